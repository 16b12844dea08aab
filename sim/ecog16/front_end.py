"""The amplifiers and the converters' analog halves."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ...golden.systems.ecog16_parameters import GAINS, LSB_VOLTS, Ecog16Parameters
from ..analog.noise import FlickerNoise
from ..analog.sar_adc import sar_adc

NOISE_BAND_HZ = (1, 500)
_NOISE_CORNER_HZ = 1240
"""Where a floor of 47 nV per root hertz must meet the 1/f noise to give the published 4.26 uV in that band."""
_DNL_PER_INL = 0.5 / 0.75
CODES_PER_VOLT = np.array(list(GAINS.values())) / LSB_VOLTS
"""By gain code."""


class FrontEnd:
    """Every channel has its own noise and its own mismatch. Zero volts in is the middle of the converter's range."""

    def __init__(self, p: Ecog16Parameters, rng: np.random.Generator) -> None:
        errors = {"inl_lsb": p.adc_inl_lsb, "noise_lsb": p.comparator_noise_lsb, "lift_error_lsb": p.lift_error_lsb}
        streams = rng.spawn(p.count)
        adcs = [sar_adc(p.sar, each, offset_lsb=0, dnl_per_inl=_DNL_PER_INL, **errors) for each in streams]
        self.adcs = np.array(adcs, adcs[0].dtype)
        noise = (p.rate_hz, 1e-6 * p.noise_uv, NOISE_BAND_HZ, _NOISE_CORNER_HZ)
        self._noises = [FlickerNoise(*noise, each) for each in streams]
        self._highpass = signal.butter(1, p.high_pass_hz, "highpass", fs=p.rate_hz) if p.high_pass_hz else None
        self._state: NDArray | None = None

    def referred(self, volts: NDArray) -> NDArray:
        """Samples x channels as the amplifiers pass them, before the gain. They start settled on the first row."""
        if self._highpass is not None:
            if self._state is None:
                self._state = signal.lfilter_zi(*self._highpass)[:, None] * volts[0]
            volts, self._state = signal.lfilter(*self._highpass, volts, axis=0, zi=self._state)
        columns = np.array(volts.T, order="C")
        for column, noise in zip(columns, self._noises, strict=True):
            noise.add_to(column)
        return np.ascontiguousarray(np.clip(columns.T, -1, 1))  # far past any rail, and safe as an integer
