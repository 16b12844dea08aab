"""Codes into the system, and its words back, with nothing lost."""

import numpy as np
from numpy.typing import ArrayLike

from ...golden.errors import InputError
from ...golden.fixed import Integers
from .identity import Stream
from .port import Port
from .protocol import COMMAND_CODES, QUEUE_CODES, Action, Command, Flag, LinkError, Report

_MOST_UNANSWERED = 32
_STUCK_REPORTS = 250  # four seconds of heartbeats
_MOST_TRAILING_REPORTS = 64  # for a system that never falls quiet


class Exchange:
    """From `Connection.injecting`. Each call returns `(samples, monitor)`: what has come back since the last.

    `samples` is codes, samples x channels. `monitor` is unsigned 16-bit words. A lost word raises `LinkError`.
    """

    def __init__(self, port: Port, stream: Stream) -> None:
        self._port, self._stream = port, stream
        self._sent = self._taken = self._received = self._stuck = 0
        self._dropped = port.latest.dropped_words
        self._words: list[Integers] = []
        self._take(port.latest)

    def send(self, codes: ArrayLike) -> tuple[Integers, Integers]:
        """Queue 16-bit codes, signed or not. It returns once the board holds the last of them."""
        words = as_words(codes)
        # A pause may have filled the port with heartbeats, and what these codes bring needs the room.
        while self._port.backlog():
            self._take(self._port.receive())
        for first in range(0, len(words), COMMAND_CODES):
            piece = words[first : first + COMMAND_CODES].tolist()
            while self._sent + len(piece) - self._taken > QUEUE_CODES or len(self._port.unanswered) >= _MOST_UNANSWERED:
                self._take(self._port.receive())
            self._port.send(Command(Action.INJECT, words=piece))
            self._sent += len(piece)
        while self._port.unanswered:
            self._take(self._port.receive())
        return self._collected()

    def finish(self) -> tuple[Integers, Integers]:
        """Wait until the system has taken every code and then been quiet from one heartbeat to the next."""
        while self._taken < self._sent:
            self._take(self._port.receive())
        quiet = 0
        for _ in range(_MOST_TRAILING_REPORTS):
            report = self._port.receive()
            self._take(report)
            quiet = 0 if report.body else quiet + 1
            if quiet == 2:
                break
        return self._collected()

    def _take(self, report: Report) -> None:
        path = self._port.path
        if Flag.INJECTING not in report.flags:
            raise LinkError(f"the board on {path} was reset after {self._taken} codes. Run it again.")
        lost = (report.index - self._received) % (1 << 32)
        if report.dropped_words != self._dropped:
            raise LinkError(f"the system on {path} gave more words for its codes than the link can hold.")
        if lost:
            raise LinkError(
                f"{lost} words from {path} were lost after word {self._received}. Check the cable, and run it again."
            )
        taken = (report.taken - self._taken) % 256
        self._taken += taken
        self._stuck = 0 if taken or self._taken == self._sent or self._port.unanswered else self._stuck + 1
        if self._stuck > _STUCK_REPORTS:
            raise LinkError(f"the system on {path} stopped taking codes after {self._taken}.")
        self._words.append(report.words())
        self._received += len(self._words[-1])

    def _collected(self) -> tuple[Integers, Integers]:
        words, per_sample = np.concatenate(self._words), self._stream.words_per_sample
        samples, monitor = words[words >> 16 == 0], words[words >> 16 == 1] & 0xFFFF
        whole = len(samples) - len(samples) % per_sample
        self._words = [samples[whole:]]
        return self._stream.codes(samples[:whole]), monitor


def as_words(codes: ArrayLike) -> Integers:
    array = np.asarray(codes)
    if array.ndim != 1 or (
        array.size and (array.dtype.kind not in "iu" or array.min() < -32768 or array.max() > 65535)
    ):
        raise InputError("codes must be a row of integers from -32768 to 65535.")
    return array.astype(np.int64) & 0xFFFF
