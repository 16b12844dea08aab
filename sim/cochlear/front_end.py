"""The analog model ahead of the cochlear chip's logic, which every engine shares."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ...golden.audio.bank import SAMPLE_RATE_HZ
from ...golden.audio.cis_parameters import ADC_BITS
from ...golden.systems.cochlear_parameters import CochlearParameters
from ..analog.sar_adc import sar_adc
from ..recordings import Recording, resampled

FULL_SCALE = 1 << (ADC_BITS - 1)
_OVERSAMPLING = 2
"""The sensor's filters run at twice the ADC's rate, so what they let through above 8 kHz aliases as it would."""


def noise_floor(p: CochlearParameters) -> float:
    """The sensor's noise and the ADC's rounding, as an rms fraction of the input's full scale."""
    return math.sqrt(10 ** (-p.dynamic_range_db / 10) / 2 + FULL_SCALE**-2 / 12) / 10 ** (p.input_gain_db / 20)


class FrontEnd:
    """One chip, with the mismatch and noise that `seed` gives it. `adc` is state for the kernels of `sar_adc`."""

    def __init__(self, p: CochlearParameters, seed: int) -> None:
        self._noise_rng, adc_rng = np.random.default_rng(seed).spawn(2)
        self.adc = sar_adc(p.sar, adc_rng, inl_lsb=p.adc_inl_lsb, offset_lsb=0, noise_lsb=p.comparator_noise_lsb)
        rate = _OVERSAMPLING * SAMPLE_RATE_HZ
        corners = ((1, p.high_pass_hz, "highpass"), (2, p.low_pass_hz, "lowpass"))
        self._sections = np.concatenate([signal.butter(*corner, fs=rate, output="sos") for corner in corners])
        self._gain = FULL_SCALE * 10 ** (p.input_gain_db / 20)
        self._noise = FULL_SCALE / math.sqrt(2) / 10 ** (p.dynamic_range_db / 20)

    def inputs(self, recording: Recording, *, block: int, length: int) -> Iterator[NDArray]:
        """Blocks of what the ADC samples, in codes. Past the recording's end, its last value holds.

        The high-pass starts settled on the first value, so an offset in the file makes no click.
        """
        pieces = resampled(recording, _OVERSAMPLING * SAMPLE_RATE_HZ, block=_OVERSAMPLING * block)
        state, last = None, 0.0
        for start in range(0, length, block):
            sound = next(pieces, np.zeros(0))
            last = sound[-1] if len(sound) else last
            sound = np.pad(sound, (0, _OVERSAMPLING * block - len(sound)), constant_values=last)
            state = signal.sosfilt_zi(self._sections) * sound[0] if state is None else state
            filtered, state = signal.sosfilt(self._sections, sound, zi=state)
            codes = self._gain * filtered[::_OVERSAMPLING][: length - start]
            noisy = codes + self._noise * self._noise_rng.standard_normal(len(codes))
            yield np.clip(noisy, -2 * FULL_SCALE, 2 * FULL_SCALE)
