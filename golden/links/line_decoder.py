"""Clock recovery from an oversampled line, and Miller or Manchester decoding of the chips that it finds."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..cycles import Delay, Waves
from ..errors import InputError
from ..fixed import Integers
from ..kernel import Record, kernel, record
from ..outlet import OutletModel
from ..parameters import Parameters, parameter
from .line_encoder import LONGEST_RUN, Code

LEAST_BIT_CLOCKS, MOST_BIT_CLOCKS = 8, 1 << 16
VIOLATION_COUNT_BITS = 8
SYNCHRONISER_CLOCKS = 2
DECODER_LATENCY = SYNCHRONISER_CLOCKS + 2
"""From the sample that decides a bit, in the middle of its second half, to `o_valid`."""


@dataclass(frozen=True, kw_only=True)
class LineDecoderParameters(Parameters):
    clock_hz: float = parameter(12e6, "The clock, which samples the line.", within=(1600, 1e9))
    bit_hz: float = parameter(1e6, "The nominal rate. A bit need not be a whole number of clocks.", within=(200, 1e8))
    silent_chips: int = parameter(8, "Half bits with no edge that mean the signal has gone.", within=(5, 255))

    def check(self) -> None:
        low, high = self.clock_hz / MOST_BIT_CLOCKS, self.clock_hz / LEAST_BIT_CLOCKS
        if not low <= self.bit_hz <= high:
            raise InputError(
                f"bit_hz must be from {low:.10g} to {high:.10g} at this clock_hz, so that a bit has "
                f"{LEAST_BIT_CLOCKS} to {MOST_BIT_CLOCKS} samples, not {self.bit_hz:.10g}."
            )

    @property
    def phase_bits(self) -> int:
        """A chip is one turn of the phase. These bits hold the step to 0.2 %."""
        return int(np.ceil(np.log2(self.clock_hz / self.bit_hz / 2))) + 8

    @property
    def phase_step(self) -> int:
        return round(2 * self.bit_hz / self.clock_hz * (1 << self.phase_bits))


@kernel
def _recover(s: Record, levels: Integers) -> Integers:
    """Rows: whether a clock is the middle of a chip, and whether the line is silent after it.

    Edges belong at phase zero, and each halves the error. One that ends a silence removes all of it.
    """
    rows = np.zeros((2, len(levels)), np.int64)
    for clock, level in enumerate(levels):
        if s.unfilled:
            s.unfilled -= 1
        elif level != s.level:
            s.phase, s.quiet = (0 if s.quiet == s.silent else s.phase // 2), 0
        s.level = level
        s.phase += s.step
        if s.phase >= s.turn // 2:
            s.phase -= s.turn
            rows[0, clock] = s.quiet < s.silent
            s.quiet = min(s.quiet + 1, s.silent)
        rows[1, clock] = s.quiet == s.silent
    return rows


@kernel
def _decode(s: Record, middle: Integers, silent: Integers, levels: Integers) -> Integers:
    """Rows: whether a bit ends, the bit, `locked` and the count of violations.

    A longest run shows which chips are first halves. One that disagrees may be noise, so it takes two to slip.
    """
    rows = np.zeros((4, len(levels)), np.int64)
    for clock, level in enumerate(levels):
        rows[2, clock], rows[3, clock] = s.locked, s.violations
        if silent[clock]:
            s.locked = s.run = 0
        elif middle[clock]:
            s.run, s.level, s.first = (s.run + 1 if level == s.level else 1), level, 1 - s.first
            if s.run == s.longest:
                violates = s.locked != 0 and s.first == 0
                s.violations = min(s.violations + violates, (1 << VIOLATION_COUNT_BITS) - 1)
                s.doubt = violates and not s.doubt
                s.locked, s.first = 1, 1 - s.doubt
            rows[0, clock] = s.locked and not s.first
            rows[1, clock] = s.run == 1 if s.miller else level
    return rows


class LineDecoderModel:
    """A decoder on every clock. It gives nothing until a longest run has shown where bits begin."""

    def __init__(self, code: Code, p: LineDecoderParameters) -> None:
        clock = {"step": p.phase_step, "turn": 1 << p.phase_bits, "unfilled": SYNCHRONISER_CLOCKS + 1}
        self._clock = record(phase=0, level=0, quiet=p.silent_chips, silent=p.silent_chips, **clock)
        flags = dict.fromkeys(("run", "level", "first", "locked", "doubt", "violations"), 0)
        self._state = record(longest=LONGEST_RUN[code], miller=code == "miller", **flags)
        self._synchroniser, self._outlet = Delay(SYNCHRONISER_CLOCKS), OutletModel()
        self._registers = [Delay(1, before) for before in (0, 1, 0)]

    def _rows(self, line: ArrayLike) -> Integers:
        levels = self._synchroniser(np.asarray(line, np.int64))
        found = (*_recover(self._clock, levels), levels)
        return _decode(self._state, *(register(wave) for register, wave in zip(self._registers, found, strict=True)))

    def process(self, line: ArrayLike) -> Integers:
        """The bits that these samples of the line complete. State carries over."""
        ends, bits, _, _ = self._rows(line)
        return bits[ends != 0]

    def predict(self, inputs: Waves) -> Waves:
        ends, bits, locked, violations = self._rows(inputs["line"])
        waves = self._outlet.predict(np.flatnonzero(ends), bits[ends != 0], inputs["o_ready"])
        return waves | {"locked": locked, "violation_count": violations}
