"""Catalog entry of `pll`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.links.pll import LOCK_CYCLES, PIN_DELAY, PllModel, PllParameters
from ...hdl.design import Design
from ...hdl.links.pll import Pll
from ...hdl.proofs.pll import pll_proofs
from ..stimulus import bus_waves, cut_short, held_until_taken, random_writes

SETTLING_CYCLES = LOCK_CYCLES + 200


def carrier_samples(
    p: PllParameters, cycles: int, error: float, rng: np.random.Generator, ramp: bool = False
) -> Integers:
    """A comparator's samples, clocks by lanes, on a carrier that is off by the fraction `error`, or drifts to that."""
    count = round(cycles * p.clock_hz / p.carrier_hz) * p.lanes
    time = np.arange(count)
    phase = (
        rng.random()
        + (time * (1 + error * (time / (2 * count) if ramp else 1)) + rng.normal(0, 0.1, count)) / p.samples_per_cycle
    )
    return (phase % 1 < 0.5).astype(np.int64).reshape(-1, p.lanes)


def lane_words(samples: Integers) -> Integers:
    return samples @ (1 << np.arange(samples.shape[1]))


def _stimulus(p: PllParameters, rng: np.random.Generator) -> Iterator[Waves]:
    per_cycle = round(p.clock_hz / p.carrier_hz)
    for error, fault in ((0.02, "noise"), (-0.02, "silence"), (0.0, "settings"), (0.005, "silence")):
        samples = carrier_samples(p, SETTLING_CYCLES + 120, error, rng)
        length, late = len(samples), len(samples) - 60 * per_cycle
        # Single faults must be ridden out, and a lasting one must end the lock.
        samples[rng.integers(late - 60 * per_cycle, late, 8), rng.integers(0, p.lanes, 8)] ^= 1
        if fault != "settings":
            samples[late:] = rng.integers(0, 1 + (fault == "noise"), samples[late:].shape)
        writes = [
            (late + clock, name, value) for clock, name, value in random_writes(p.registers, length - late, 8, rng)
        ]
        bus = bus_waves(p.registers, writes if fault == "settings" else [], length, rng)
        others = bus | {"comparator": lane_words(samples), "mask_in": 1 * (rng.random(length) < 0.05 / per_cycle)}
        waves = held_until_taken(lambda: PllModel(p), others, 1 * (rng.random(length) < 0.3), 1.5 / per_cycle, rng)
        yield waves
        yield from cut_short(waves, 4, 40 * per_cycle, rng)
    for error in (-0.1, 0.1):  # beyond the trim's range
        reference = lane_words(carrier_samples(p, 800, error, rng, ramp=True))
        idle = np.zeros(len(reference), np.int64)
        yield {"comparator": reference, "mask_in": idle, "i_valid": idle, "i_data": idle} | bus_waves(
            p.registers, [], len(idle), rng
        )


PLL = Design(
    name="pll",
    summary="All-digital PLL that times a tank's shorts and rectifier",
    parameters=PllParameters,
    core=Pll,
    model=PllModel,
    stimulus=_stimulus,
    latency=lambda p: PIN_DELAY,
    proofs=pll_proofs,
    registers=lambda p: p.registers,
    presets={"paper": {}, "slow": {"carrier_hz": 400e3, "clock_hz": 12e6, "lanes": 1}},
)
