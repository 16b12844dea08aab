"""Frequency-shift keying of a current, in whole cycles that each carry no net charge."""

from dataclasses import dataclass

import numpy as np

from ..cycles import Waves
from ..errors import InputError
from ..fixed import Integers
from ..kernel import Record, kernel, record
from ..parameters import Parameters, parameter

FEWEST_CYCLE_CLOCKS, MOST_CYCLE_CLOCKS = 3, 4096
MODULATOR_LATENCY = 1


@dataclass(frozen=True, kw_only=True)
class FskModulatorParameters(Parameters):
    clock_hz: float = parameter(12e6, "The clock. A cycle of each tone is 3 to 4096 whole clocks.", within=(9e3, 1e9))
    space_hz: float = parameter(2e6, "The tone for a low line.", within=(3e3, 4e8))
    mark_hz: float = parameter(4e6, "The tone for a high line.", within=(3e3, 4e8))
    tolerance: float = parameter(
        1e-6, "The relative error of a tone that is allowed, to fit whole clocks.", within=(1e-9, 0.1)
    )

    def check(self) -> None:
        for name, clocks in zip(("space_hz", "mark_hz"), self.cycle_clocks, strict=True):
            nearest, given = self.clock_hz / clocks, getattr(self, name)
            if abs(nearest / given - 1) > self.tolerance:
                raise InputError(
                    f"{name} must be clock_hz over a whole number from {FEWEST_CYCLE_CLOCKS} to {MOST_CYCLE_CLOCKS}, "
                    f"such as {nearest:.10g}, not {given:.10g}."
                )
        if len(set(self.cycle_clocks)) == 1:
            raise InputError(f"mark_hz must differ from space_hz, which is {self.space_hz:.10g} too.")

    @property
    def cycle_clocks(self) -> tuple[int, ...]:
        """Of the space and of the mark."""
        ratios = (round(self.clock_hz / hertz) for hertz in (self.space_hz, self.mark_hz))
        return tuple(min(max(ratio, FEWEST_CYCLE_CLOCKS), MOST_CYCLE_CLOCKS) for ratio in ratios)


@kernel
def _run(s: Record, line: Integers, enable: Integers) -> Integers:
    """A cycle is out for its first half and back for its last, with a rest between if its length is odd."""
    current = np.empty(len(line), np.int64)
    for clock in range(len(line)):
        current[clock] = np.sign(s.length - 1 - 2 * s.at)
        s.at += 1
        if s.at == s.length:
            s.at, s.length = 0, s.cycle_clocks[line[clock]] if enable[clock] else 1
    return current


class FskModulatorModel:
    """The `fsk-modulator` core. The inputs count only on a cycle's last clock, and while there is no cycle."""

    def __init__(self, parameters: FskModulatorParameters) -> None:
        self._state = record(at=0, length=1, cycle_clocks=np.array(parameters.cycle_clocks))

    def process(self, line: Integers, enable: Integers | None = None) -> Integers:
        """The current on each clock: 1, 0 or -1. State carries over."""
        return _run(self._state, line, np.ones_like(line) if enable is None else np.array(enable))

    def predict(self, inputs: Waves) -> Waves:
        current = self.process(inputs["line"], inputs["enable"])
        return {"source": 1 * (current > 0), "sink": 1 * (current < 0)}
