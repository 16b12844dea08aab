"""Numbered words to samples that keep their place in time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ...golden.fixed import Integers
from .identity import Stream
from .protocol import PAGE_WORDS, Flag, Report

_BLOCK_WORDS = 1 << 16


@dataclass(frozen=True)
class Gap:
    """Lost words, counted through all channels from the restart.

    The cause is `link` for lost frames, `board` for words that the line had no time for, or `reset`.
    """

    first_word: int
    words: int
    cause: Literal["link", "board", "reset"]

    @property
    def estimated(self) -> bool:
        """A reset clears the board's count, so its length comes from the host's clock."""
        return self.cause == "reset"


@dataclass(frozen=True)
class Block:
    """`codes` and `missing` are samples x channels, from sample `start`. A missing code reads zero.

    `gap` is set on the first block of each gap. A block may be empty.
    """

    start: int
    codes: Integers
    missing: NDArray[np.bool_]
    gap: Gap | None = None


class Timeline:
    """Takes the reports that follow a restart, in order."""

    def __init__(self, stream: Stream) -> None:
        self._stream, self._per_sample = stream, stream.words_per_sample
        self._words = 0  # placed so far, lost ones included
        self._origin = 0  # where the board's word 0 lies
        self._partial = np.zeros(0, np.int64)  # the start of a sample; -1 stands for a lost word
        self._after_full_page: int | None = None

    def add(self, report: Report) -> Iterator[Block]:
        if Flag.IDENTITY in report.flags:
            return
        lost = (report.index - (self._words - self._origin)) % (1 << 32)
        if lost >= 1 << 31:  # a frame that has been seen before
            return
        if lost:
            yield from self._skip(
                Gap(self._words, lost, "board" if report.sequence == self._after_full_page else "link")
            )
        words = report.words()
        self._after_full_page = (report.sequence + 1) % 256 if len(words) == PAGE_WORDS else None
        yield self._place(words)

    def add_reset(self, seconds: float) -> Iterator[Block]:
        """The board was reset, and has been restarted this long after its last word."""
        lost = -self._words % self._per_sample + max(1, round(seconds * self._stream.rate_hz)) * self._per_sample
        self._origin, self._after_full_page = self._words + lost, None
        yield from self._skip(Gap(self._words, lost, "reset"))

    def _skip(self, gap: Gap) -> Iterator[Block]:
        for done in range(0, gap.words, _BLOCK_WORDS):
            yield self._place(np.full(min(gap.words - done, _BLOCK_WORDS), -1), None if done else gap)

    def _place(self, words: Integers, gap: Gap | None = None) -> Block:
        start = self._words // self._per_sample
        self._words += len(words)
        words = np.concatenate([self._partial, words])
        whole = len(words) - len(words) % self._per_sample
        rows, self._partial = words[:whole], words[whole:]
        missing: NDArray = (rows < 0).reshape(-1, len(self._stream.channels), self._stream.words_per_code).max(axis=2)
        return Block(start, np.where(missing, 0, self._stream.codes(rows)), missing, gap)
