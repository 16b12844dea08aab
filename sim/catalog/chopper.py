"""Catalog entry of `chopper`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.signals.chopper import ChopperModel, ChopperParameters
from ...hdl.design import Design
from ...hdl.signals.chopper import Chopper
from ..stimulus import bus_waves

_LONGEST_PHASE = 4096


def _stimulus(p: ChopperParameters, rng: np.random.Generator) -> Iterator[Waves]:
    longest, half = min(2**p.counter_bits, _LONGEST_PHASE), min(p.half_clocks, _LONGEST_PHASE)
    yield bus_waves(p.registers, [], 3 * half + half // 2 + 2, rng)  # it ends while crossed
    yield bus_waves(p.registers, [(2, "half_period", longest - 1)], half + 2 * longest + 9, rng)
    # Phases about as short as the dead time, with writes at every point of them.
    short = min(longest, p.dead_clocks + 6)
    for _ in range(3):
        length = half + 60 * min(short, 30)
        writes = [(int(at), "half_period", int(rng.integers(short))) for at in (0, *rng.integers(half, length, 20))]
        writes += [(int(at), "enable", int(rng.random() < 0.7)) for at in rng.integers(half, length, 20)]
        yield bus_waves(p.registers, writes, length, rng)


CHOPPER = Design(
    name="chopper",
    summary="Chopper timing, with switch phases that never overlap",
    parameters=ChopperParameters,
    core=Chopper,
    model=ChopperModel,
    stimulus=_stimulus,
    latency=lambda p: 1,
    registers=lambda p: p.registers,
)
