"""The spike recorder's analog model, with its loops closed by the golden model or by RTL."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ...golden.converters.dsm import dsm_state
from ...golden.fixed import Integers
from ...golden.kernel import Record, kernel
from ...golden.systems.oscillator_loop import DELAY
from ...golden.systems.spike import SETTINGS, spike_state, spike_step, unpack
from ...golden.systems.spike_parameters import (
    CLOCKS_PER_SAMPLE,
    COARSE_BITS,
    COARSE_STEP_VOLTS,
    SpikeParameters,
)
from ..analog.mismatch import binary_dac_levels
from ..analog.noise import FlickerNoise
from ..analog.oscillators import Circuit, channel_states
from ..engines import CheckedRtl
from ..oscillators.loops import PinLoop, convert
from ..recorders.recorder import Figure, Findings
from ..stimulus import stream_outputs

OVERSAMPLING = 5
_NOISE_BAND_HZ, _FLICKER_CORNER_HZ = (300, 10_000), 6000
_SFDR_DB = 58
_NO_CHOPPER = 62


class SpikeChain:
    """Besides "output" it gives "settling", a flag for each sample."""

    def __init__(self, p: SpikeParameters, seed: int, rtl: CheckedRtl | None) -> None:
        self._parameters, (parts, noise) = p, np.random.default_rng(seed).spawn(2)
        # A cubic makes a third harmonic of a quarter of the gain that it takes.
        compression = 4 * 10 ** (-_SFDR_DB / 20) / (1e-3 * p.full_scale_mvpp / 2) ** 2
        circuit = Circuit(step_volts=p.step_volts, dac_mismatch=p.dac_mismatch, compression=compression)
        self._channels = channel_states(p.loop, circuit, np.ones(1), parts)
        self._coarse_volts = COARSE_STEP_VOLTS * binary_dac_levels(COARSE_BITS, p.coarse_dnl_lsb, parts)
        rate_hz = OVERSAMPLING * p.rate_hz
        self._noise = FlickerNoise(rate_hz, 1e-6 * p.noise_uv, _NOISE_BAND_HZ, _FLICKER_CORNER_HZ, noise)
        hold = CLOCKS_PER_SAMPLE // OVERSAMPLING
        self._pins = rtl and PinLoop(p.loop, self._channels, rtl, hold, [], self._coarse_volts)
        self._digital, self._dac = spike_state(p), (p.loop.dac.state(), dsm_state(p.loop.dac.dsm))
        self._feedback = np.array([(0, 2 ** (COARSE_BITS - 1))] * DELAY)
        self._held = np.zeros(0, np.int64)
        self._rows = self._beyond = self._railed = self._searches = self._settling = 0

    def run(self, volts: NDArray) -> Mapping[str, Integers]:
        p = self._parameters
        noisy = volts[:, 0] + 1e-3 * p.offset_mv
        self._noise.add_to(noisy)
        if self._pins:
            words = np.concatenate([stream_outputs(trace) for trace in self._pins.run(noisy[:, None])])
        else:
            settings = np.array([p.registers.reset_values()[name] for name in SETTINGS])
            analog = (self._channels[0], *self._dac, self._coarse_volts, self._feedback)
            words = np.append(
                self._held, _golden_loop(*analog, *self._digital, settings, noisy.reshape(-1, OVERSAMPLING))
            )
            words, self._held = words[:-1], words[-1:]  # as the RTL gives a sample during the next one
        bands, settling = unpack(words)
        self._watch(bands, settling)
        return {"output": bands, "settling": settling.astype(np.int8)}

    def findings(self) -> Findings:
        p, repeats = self._parameters, max(0, self._searches - 1)
        beyond, railed = (count / max(1, self._rows) for count in (self._beyond, self._railed))
        notices = []
        if beyond:
            notices.append(
                f"{beyond:.2%} of the samples lie beyond {p.full_scale_mvpp:g} mVpp. Check --unit and full_scale_mvpp, "
                "and that the offset is within +-50 mV."
            )
        if railed:
            notices.append(f"The field potential is at the fine DAC's limit in {railed:.2%} of the samples.")
        if repeats:
            blank_ms = 1e3 * p.settling_samples / p.rate_hz
            notices.append(
                f"Repeated offset searches: {repeats}. Each blanks {blank_ms:.2g} ms, and re-centres the field."
            )
        figures = [
            Figure("clipped_fraction", "Samples beyond the ADC's linear range", beyond, "{:.2%}"),
            Figure("railed_fraction", "Samples with the fine DAC at its limit", railed, "{:.2%}"),
            Figure("repeated_searches", "Offset searches after the first", repeats, "{}"),
        ]
        return Findings(figures, notices)

    def _watch(self, bands: Integers, settling: Integers) -> None:
        loop = self._parameters.loop
        self._rows += len(bands)
        self._beyond += int(np.count_nonzero(np.abs(bands[:, 0]) > 2 ** (loop.adc.bits - 1)))
        self._railed += int(np.count_nonzero(np.abs(bands[:, 1]) == loop.dac.word_limit << loop.servo.step_bits))
        flags = np.append(self._settling, settling)
        self._searches, self._settling = self._searches + int(np.count_nonzero(np.diff(flags) > 0)), flags[-1]


@kernel
def _golden_loop(
    channel: Record,
    dac: Record,
    dsm: Record,
    coarse_volts: NDArray,
    feedback: Integers,
    s: Record,
    search: Record,
    servo: Record,
    loops: Integers,
    settings: Integers,
    frames: NDArray,
) -> Integers:
    """`feedback` has the fine word and the coarse code of this frame and of the next."""
    words = np.empty(len(frames), np.int64)
    for n in range(len(frames)):
        sample = convert(channel, dac, dsm, feedback[0, 0], frames[n], coarse_volts[feedback[0, 1]], _NO_CHOPPER)
        words[n] = spike_step(s, search, servo, loops, settings, sample)
        feedback[0] = feedback[1]
        feedback[1, 0], feedback[1, 1] = s.word, search.code
    return words
