"""Miller and Manchester codes. Each sends a bit as two levels, or chips, of half a bit each."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..cycles import Waves
from ..errors import InputError
from ..fixed import Integers
from ..outlet import OVERRUN_COUNT_BITS
from ..parameters import Parameters, parameter

Code = Literal["miller", "manchester"]
LONGEST_RUN = {"miller": 4, "manchester": 2}
"""The most equal chips in a row. In both codes, such a run ends on the first half of a bit."""
PREAMBLE = (1, 0, 1, 0, 1, 0, 1)
"""Sent after reset. It is made of longest runs, so a decoder that listens is in step for any data."""
ENCODER_LATENCY = 1


@dataclass(frozen=True, kw_only=True)
class LineEncoderParameters(Parameters):
    clock_hz: float = parameter(12e6, "The clock.", within=(1e3, 1e9))
    bit_hz: float = parameter(1e6, "Bits a second. Half a bit is a whole number of clocks.", within=(1, 5e8))
    tolerance: float = parameter(1e-6, "The relative error of the rate that is allowed for that.", within=(1e-9, 0.1))

    def check(self) -> None:
        if self.chip_clocks < 1 or abs(self.clock_hz / self.bit_hz / self.bit_clocks - 1) > self.tolerance:
            nearest = self.clock_hz / max(2, self.bit_clocks)
            raise InputError(
                f"bit_hz must be clock_hz over an even number, such as {nearest:.10g}, not {self.bit_hz:.10g}."
            )

    @property
    def chip_clocks(self) -> int:
        return round(self.clock_hz / self.bit_hz / 2)

    @property
    def bit_clocks(self) -> int:
        return 2 * self.chip_clocks


def chips(code: Code, bits: ArrayLike, bit_before: int = 1, level_before: int = 0) -> Integers:
    """Manchester rises in the middle of a one and falls in a zero. Miller turns in a one, and between two zeros."""
    bits = np.asarray(bits, np.int64)
    if code == "manchester":
        return np.column_stack((1 - bits, bits)).ravel()
    earlier = np.concatenate(([bit_before], bits))[:-1]
    return (level_before + np.cumsum(np.column_stack((earlier + bits == 0, bits)))) % 2


class LineEncoderModel:
    """An encoder on every clock. It takes a bit on the last clock of the one before, or sends a one for want of it."""

    def __init__(self, code: Code, parameters: LineEncoderParameters) -> None:
        self._code, self._parameters = code, parameters
        self._clock = self._underruns = 0
        self._bit, self._chips = PREAMBLE[0], chips(code, PREAMBLE[:1])

    def predict(self, inputs: Waves) -> Waves:
        p, length = self._parameters, len(inputs["i_valid"])
        number, within = np.divmod(self._clock + np.arange(length), p.bit_clocks)
        ends = within == p.bit_clocks - 1
        ready = ends & (number >= len(PREAMBLE) - 1)
        bits = np.where(inputs["i_valid"], inputs["i_data"], 1)[ends]
        opening = PREAMBLE[self._clock // p.bit_clocks + 1 :][: len(bits)]
        bits[: len(opening)] = opening

        levels = np.concatenate((self._chips, chips(self._code, bits, self._bit, self._chips[-1])))
        line = levels[(self._clock % p.bit_clocks + np.arange(length)) // p.chip_clocks]
        missed = np.cumsum(np.concatenate(([self._underruns], ready & (inputs["i_valid"] == 0))))
        count = np.minimum(missed[:-1], (1 << OVERRUN_COUNT_BITS) - 1)

        self._clock, self._underruns, self._chips = self._clock + length, missed[-1], levels[-2:]
        self._bit = bits[-1] if len(bits) else self._bit
        return {"i_ready": 1 * ready, "line": line, "underrun": np.minimum(count, 1), "underrun_count": count}
