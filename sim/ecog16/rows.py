"""What a host does with the receiver's words, and how they compare with what was sent."""

import numpy as np

from ...golden.fixed import Integers
from ...golden.systems.ecog16 import word_clocks
from ...golden.systems.ecog16_parameters import Ecog16Parameters
from .loops import Periods

OPEN_ROWS = 2
"""The newest conversions, whose words may still be on their way."""


class Rows:
    """Places each word by when it came, so a lost frame shifts nothing. A lost word repeats its channel's last.

    `bits` counts the samples' bits that were sent, and `errors` those that came wrong or not at all.
    """

    def __init__(self, p: Ecog16Parameters) -> None:
        self._period, self._width, self._due = p.period, p.frames.width, word_clocks(p)
        self._open = np.zeros((3, 0, p.count), np.int64)  # sent, received, and whether it came
        self._last = np.zeros((1, p.count), np.int64)
        self._start = p.period  # of the oldest open row's conversion, from the start of the next call
        self.bits = self.errors = self.lost = 0

    def add(self, periods: Periods, clocks: int) -> Integers:
        """Takes what happened in so many clocks, and gives the rows that are now closed."""
        table = np.concatenate((self._open, periods.codes * np.array([1, 0, 0])[:, None, None]), axis=1)
        word, number, _ = periods.received
        rows = np.rint((periods.clocks - self._start - self._due[number]) / self._period).astype(np.int64)
        known = (rows >= 0) & (rows < table.shape[1])
        table[1, rows[known], number[known]], table[2, rows[known], number[known]] = word[known], 1

        closed = max(0, table.shape[1] - OPEN_ROWS)
        (sent, received, came), self._open = table[:, :closed], table[:, closed:]
        self._start += closed * self._period - clocks
        wrong = np.where(came, sent ^ received, -1)[..., None] >> np.arange(self._width) & 1
        self.bits, self.errors = self.bits + wrong.size, self.errors + int(wrong.sum())
        self.lost += int(np.sum(came == 0))

        newest = np.maximum.accumulate(came * np.arange(1, closed + 1)[:, None], axis=0)
        filled = np.take_along_axis(np.concatenate((self._last, received)), newest, axis=0)
        self._last = filled[-1:] if closed else self._last
        return filled
