"""Catalog entry of `oscillator-adc`."""

from collections.abc import Iterator

import numpy as np

from ...golden.converters.oscillator_adc import LATENCY, OscillatorAdcModel, OscillatorAdcParameters
from ...golden.cycles import Waves
from ...golden.outlet import OVERRUN_COUNT_BITS
from ...hdl.converters.oscillator_adc import OscillatorAdc
from ...hdl.design import Design
from ..oscillators.stimulus import count_waves
from ..stimulus import hard_samples

_CLOCKS_PER_RUN, _LONGEST_STALL = 3000, 28_000


def _stimulus(p: OscillatorAdcParameters, rng: np.random.Generator) -> Iterator[Waves]:
    period = p.clocks_per_sample
    rows = max(3, _CLOCKS_PER_RUN // period)
    filling = min((2**OVERRUN_COUNT_BITS + 8) // p.channels + 3, max(3, _LONGEST_STALL // period))
    for count, readiness in ((rows, 1.0), (rows, 1.5 * p.channels / period), (filling, 0.0)):
        waves = count_waves(p, rng.choice(hard_samples(p.width, 64, rng, dwell=2), (count, p.channels)), rng)
        yield waves | {"o_ready": 1 * (rng.random(len(waves["counts0"])) < readiness)}
    # Noise shows a count that is taken on the wrong clock. Each run ends at another step of the work.
    for extra in range(LATENCY + 1):
        length = p.start_clocks + period * (1 + (period < 200)) + extra + (extra == 0) * (period + LATENCY)
        noise = {port: rng.integers(0, 1 << 2 * p.counter_bits, length) for port in p.ports}
        yield noise | {"o_ready": np.ones(length, np.int64)}


OSCILLATOR_ADC = Design(
    name="oscillator-adc",
    summary="Back end of an oscillator-counter ADC, with a Gray-coded clock crossing",
    parameters=OscillatorAdcParameters,
    core=OscillatorAdc,
    model=OscillatorAdcModel,
    stimulus=_stimulus,
    latency=lambda p: LATENCY,
    presets={"default": {}, "narrow": {"bits": 10, "pin_bits": 5, "channels": 3, "clocks_per_sample": 48}},
)
