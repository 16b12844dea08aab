"""The serialiser's bit stream back into numbered words."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..cycles import Waves
from ..fixed import Integers
from ..kernel import Record, kernel, record
from ..outlet import OutletModel
from .serialiser import DATA, SerialiserParameters

FAULT_COUNT_BITS = 8
DESERIALISER_LATENCY = 1


@dataclass(frozen=True, kw_only=True)
class DeserialiserParameters(SerialiserParameters):
    @property
    def index_bits(self) -> int:
        return max(1, (self.words - 1).bit_length())


class Received(NamedTuple):
    """The fields of `o_data`, lowest first."""

    word: Integers
    number: Integers
    damaged: Integers


def unpack(p: DeserialiserParameters, data: Integers) -> Received:
    sign = 1 << (p.width - 1)
    word = (data + sign) % (2 * sign) - sign
    return Received(word, (data >> p.width) % (1 << p.index_bits), data >> (p.width + p.index_bits))


@kernel
def _run(s: Record, layout: Integers, valid: Integers, bits: Integers) -> Integers:
    """Rows: whether a word ends, its fields, and the count of faults. `s.at` bits of the layout have been seen."""
    rows = np.zeros((3, len(valid)), np.int64)
    for clock in range(len(valid)):
        rows[2, clock], bit = s.faults, bits[clock]
        if not valid[clock] or (s.at == s.marker_bits and bit):
            continue
        expected, opening = layout[s.at], s.at <= s.marker_bits + 1
        wrong = expected != DATA and bit != expected
        if wrong and not s.damaged:
            s.damaged, s.faults = 1, min(s.faults + 1, (1 << FAULT_COUNT_BITS) - 1)
        if s.at == s.marker_bits + 1 and not wrong:
            s.damaged, s.taken = 0, 0
        s.at = 0 if wrong and opening else (s.at + 1) % len(layout)
        if expected == DATA:
            s.word, s.taken = (2 * s.word + bit) % (1 << s.width), s.taken + 1
            if s.taken % s.width == 0:
                rows[0, clock] = 1
                rows[1, clock] = s.word | (s.taken // s.width - 1 | s.damaged << s.index_bits) << s.width
    return rows


class DeserialiserModel:
    """The `deserialiser` core. A frame that has opened always gives all its words, so their order holds."""

    def __init__(self, p: DeserialiserParameters) -> None:
        self._parameters, self._layout, self._outlet = p, p.layout, OutletModel()
        sizes = {"width": p.width, "index_bits": p.index_bits, "marker_bits": p.marker_bits}
        self._state = record(at=0, word=0, taken=0, damaged=1, faults=0, **sizes)

    def process(self, bits: ArrayLike) -> Received:
        """The words that these bits complete. State carries over."""
        bits = np.array(bits, np.int64)
        ends, data, _ = _run(self._state, self._layout, np.ones_like(bits), bits)
        return unpack(self._parameters, data[ends != 0])

    def predict(self, inputs: Waves) -> Waves:
        ends, data, faults = _run(self._state, self._layout, inputs["i_valid"], inputs["i_data"])
        waves = self._outlet.predict(np.flatnonzero(ends), data[ends != 0], inputs["o_ready"])
        return waves | {"i_ready": np.ones_like(ends), "fault_count": faults}
