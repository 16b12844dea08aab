"""The bench of `ecog64`: counters that give chosen samples, with the loops open."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.filters.servo import GAIN_BITS
from ...golden.fixed import Integers, limits
from ...golden.systems.ecog64_parameters import CHOP_BITS, MOST_CHANNELS, TRIM_BITS, Ecog64Parameters
from ..oscillators.stimulus import count_waves
from ..stimulus import Write, bus_waves, hard_samples


def ecog64_stimulus(p: Ecog64Parameters, rng: np.random.Generator) -> Iterator[Waves]:
    adc, period = p.loop.adc, p.loop.dac.period

    def waves(samples: Integers, writes: list[Write], readiness: float, cut: int = 0) -> Waves:
        counts = {port: wave[: len(wave) - cut] for port, wave in count_waves(adc, samples, rng).items()}
        length = len(counts["counts0"])
        return counts | bus_waves(p.registers, writes, length, rng) | {"o_ready": 1 * (rng.random(length) < readiness)}

    def mixed(rows: int) -> Integers:
        return rng.choice(hard_samples(adc.width, 200, rng, dwell=4), (rows, p.count))

    # Acquisition is cut short, every trim is written, some in use, and the chopper takes each rate.
    writes = [(0, "acquire", 1), (4 * period + 99, "gain", int(rng.integers(1 << GAIN_BITS)))]
    writes += [(5 * period + 300, "clear", 1), (5 * period + 400, "clear", 0)]
    for channel in (*range(MOST_CHANNELS), *rng.integers(0, p.count, 32)):
        writes.append((int(rng.integers(4 * period)), "trim", int(channel << TRIM_BITS | rng.integers(1 << TRIM_BITS))))
    writes += [(n * period * 3 // 4, "chop_rate", int(rate)) for n, rate in enumerate(rng.permutation(2**CHOP_BITS), 1)]
    yield waves(mixed(7), writes, 0.1, cut=p.count * adc.spacing_clocks // 2)
    # Each DAC climbs or falls as fast as it can, while the sink stalls.
    rails = np.tile(np.resize(limits(adc.width), p.count), (5, 1)) + rng.integers(-4000, 4000, (5, p.count))
    trims = [(n, "trim", n << TRIM_BITS | 200) for n in range(p.count)]
    yield waves(rails, [(0, "acquire", 0), (1, "gain", 2**GAIN_BITS - 1), *trims], 0.0)
    yield waves(mixed(1), [], 1.0)
