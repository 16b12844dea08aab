"""Frames of words as a bit stream, behind a marker that no data can imitate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..cycles import Waves
from ..fixed import Integers
from ..kernel import Record, kernel, record
from ..parameters import Parameters, parameter

DATA = -1
"""In a layout, the place of a word's bit."""


@dataclass(frozen=True, kw_only=True)
class SerialiserParameters(Parameters):
    words: int = parameter(64, "Words in a frame.", within=(1, 1024))
    width: int = parameter(15, "Bits in a word, which is signed.", within=(2, 32))

    @cached_property
    def group_bits(self) -> int:
        """Bits from each guard to the next: the number that makes the frame shortest."""
        body = 1 + self.words * self.width
        return min(range(1, body + 1), key=lambda group: group + -(-body // group))

    @property
    def marker_bits(self) -> int:
        return self.group_bits + 1

    @property
    def layout(self) -> Integers:
        """A frame's bits: the marker's ones, then a one and the words, with a zero ahead of each group of those."""
        body = np.array([1] + [DATA] * (self.words * self.width), np.int64)
        guarded = np.insert(body, np.arange(0, len(body), self.group_bits), 0)
        return np.concatenate((np.ones(self.marker_bits, np.int64), guarded))

    @property
    def frame_bits(self) -> int:
        return len(self.layout)


def serialise(p: SerialiserParameters, words: ArrayLike) -> Integers:
    """Whole frames of words as bits, with no idle time between them."""
    frames = np.asarray(words, np.int64).reshape(-1, p.words)
    bits = np.tile(p.layout, len(frames))
    bits[bits == DATA] = (frames[..., None] >> np.arange(p.width)[::-1] & 1).ravel()
    return bits


@kernel
def _run(s: Record, layout: Integers, valid: Integers, words: Integers, ready: Integers) -> Integers:
    """`s.at` is the place in the layout of the bit on offer, and `s.left` the bits of `s.word` yet to go."""
    rows = np.empty((3, len(valid)), np.int64)
    for clock in range(len(valid)):
        empty, is_data = s.left == 0, layout[s.at] == DATA
        offers, s.started = s.started != 0 and not (is_data and empty), 1
        rows[0, clock], rows[1, clock] = empty, offers
        rows[2, clock] = s.word >> max(s.left - 1, 0) & 1 if is_data else layout[s.at]
        if offers and ready[clock]:
            s.left -= is_data
            if not (empty and s.at == s.marker_bits - 1):
                s.at = (s.at + 1) % len(layout)
        if empty and valid[clock]:
            s.word, s.left = words[clock], s.width
    return rows


class SerialiserModel:
    """The `serialiser` core on every clock. The marker's last one repeats until a frame's first word is in."""

    def __init__(self, p: SerialiserParameters) -> None:
        self._layout = p.layout
        self._state = record(started=0, at=0, word=0, left=0, width=p.width, marker_bits=p.marker_bits)

    def predict(self, inputs: Waves) -> Waves:
        rows = _run(self._state, self._layout, inputs["i_valid"], inputs["i_data"], inputs["o_ready"])
        return dict(zip(("i_ready", "o_valid", "o_data"), rows, strict=True))
