"""The bench of `spike`: counters that give chosen samples, with the loop open."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.filters.servo import GAIN_BITS
from ...golden.fixed import Integers
from ...golden.systems.spike_parameters import CLOCKS_PER_SAMPLE, SpikeParameters
from ..oscillators.stimulus import count_waves
from ..stimulus import Write, bus_waves, hard_samples


def spike_stimulus(p: SpikeParameters, rng: np.random.Generator) -> Iterator[Waves]:
    adc, settled = p.loop.adc, p.settling_samples

    def waves(samples: Integers, writes: list[Write], readiness: float, cut: int = 0) -> Waves:
        """A write's time is a sample's number. It lands about when that sample takes the settings."""
        counts = count_waves(adc, samples[:, None], rng)["counts0"]
        counts = counts[: len(counts) - cut]
        timed = [((n + 1) * CLOCKS_PER_SAMPLE + int(rng.integers(5, 11)), name, value) for n, name, value in writes]
        ready = 1 * (rng.random(len(counts)) < readiness)
        return bus_waves(p.registers, timed, len(counts), rng) | {"counts0": counts, "o_ready": ready}

    def small(count: int) -> Integers:
        return rng.integers(-20, 20, count)

    yield waves(np.concatenate((small(settled + 20), hard_samples(adc.width, 30, rng, dwell=2))), [], 1.0, cut=40)
    # Into each limit of the fine DAC, which arms a search: once when it is due, and once before.
    rails = [np.concatenate((small(settled + 8), np.full(14, rail))) for rail in (511, -511, -511)]
    writes = [(1, "interval", 15), (2, "gain", 1 << (GAIN_BITS - 1)), (2 * settled + 20, "interval", 32)]
    yield waves(np.concatenate([*rails, small(20)]), writes, 0.02)
    # Searches that repeat by order, gains that change, and a sink that stalls until the count of losses fills.
    gains = [(int(n), "gain", int(rng.integers(1 << GAIN_BITS))) for n in rng.integers(0, 270, 30)]
    repeats = [(n, "repeat", n // 20 % 2) for n in range(20, 270, 20)]
    yield waves(small(270) << rng.integers(0, 5, 270), [(0, "interval", 25), *gains, *repeats], 0.0)
    yield waves(small(8), [], 1.0, cut=97)
    yield waves(small(4), [], 1.0)
