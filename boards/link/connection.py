"""A board, as a Python program sees it."""

import os
import time
import zlib
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ...golden.errors import InputError, unknown_name
from ...golden.fixed import Integers
from .exchange import Exchange, as_words
from .identity import Identity
from .port import Port
from .protocol import Action, Command, Flag, LinkError, Report
from .timeline import Block, Timeline

_KEPT_REPORTS = 1 << 14  # for `stream`, while other calls wait; older ones become a gap
_EXCHANGE_CODES = 4096
_PAGE_ATTEMPTS = 50


@dataclass(frozen=True)
class Counters:
    """The first two are the board's, run from its reset, and stop at 255. `faults` is its four status bits."""

    board_dropped_words: int
    board_bad_frames: int
    faults: int
    host_bad_frames: int
    retries: int


class Connection:
    """Opens a serial device and reads the board's `identity`. Use it in a `with` block, from one thread.

    A port that is absent, silent or foreign raises `InputError`. Later, an unplug, or `timeout_s` with no
    frame, raises `LinkError`.
    """

    def __init__(self, port: str | os.PathLike[str], timeout_s: float = 10.0) -> None:
        self._port = Port(os.fspath(port), timeout_s)
        self._timeline: Timeline | None = None
        self._reports: deque[tuple[float, Report]] = deque(maxlen=_KEPT_REPORTS)
        self._blocks: Iterator[Block] = iter(())
        self._early_writes: list[Command] = []
        try:
            self.identity = self._identify()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._port.close()

    def read(self, name: str) -> int:
        return self._run(Command(Action.READ, self._address(name))).value

    def check_write(self, name: str, value: int) -> None:
        """Raise the `InputError` that `write` would, and write nothing."""
        register = list(self.identity.registers)[self._address(name)]
        if not register.writable:
            raise InputError(f"register {name} is a status, and cannot be written.")
        if not isinstance(value, Integral) or not 0 <= value < 1 << register.width:
            raise InputError(f"register {name} takes an integer from 0 to {(1 << register.width) - 1}, not {value!r}.")

    def write(self, name: str, value: int) -> None:
        self.check_write(name, value)
        command = Command(Action.WRITE, self._address(name), (int(value) & 0xFFFF, int(value) >> 16))
        self._run(command)
        if self._timeline is None:
            self._early_writes.append(command)

    def forget_writes(self) -> None:
        """Keep `stream` from repeating the writes made so far."""
        self._early_writes = []

    def counters(self, ask: bool = True) -> Counters:
        """As of now, or without `ask` as of the last report, which works after the link has failed too."""
        if ask:
            self._run(Command(Action.READ))
        report, port = self._port.latest, self._port
        return Counters(report.dropped_words, report.bad_frames, report.faults, port.parser.bad_frames, port.retries)

    def restart(self) -> None:
        """Reset the system, its registers included, and stream from word 0."""
        self._timeline, self._blocks, self._early_writes = None, iter(()), []
        self._restart_board()
        self._timeline = Timeline(self.identity.stream)

    def stream(self) -> Iterator[Block]:
        """Every sample since the restart, without end. A second call goes on where the first stopped.

        If there has been no restart it makes one, and repeats the writes made so far. After a reset of the
        board it restarts the system, and repeats none: a reset must be able to turn a stimulator off.
        """
        if self._timeline is None:
            writes = self._early_writes
            self.restart()
            for command in writes:
                self._run(command)
        while True:
            block = next(self._blocks, None)
            if block is None:
                self._blocks = self._next_blocks()
            else:
                yield block

    @contextmanager
    def injecting(self) -> Iterator[Exchange]:
        """Reset the system so that it takes its input from `Exchange.send`, and restart it afterwards."""
        self._timeline = None
        self._run(Command(Action.RESTART | Action.INJECTING))
        try:
            yield Exchange(self._port, self.identity.stream)
        except BaseException:
            with suppress(LinkError):  # the first failure is the one to report
                self.restart()
            raise
        self.restart()

    def exchange(
        self, codes: ArrayLike, progress: Callable[[float], None] = lambda fraction: None
    ) -> tuple[Integers, Integers]:
        """The `(samples, monitor)` that a freshly reset system makes of these codes. See `Exchange`."""
        words, parts = as_words(codes), []
        with self.injecting() as exchange:
            for first in range(0, len(words), _EXCHANGE_CODES):
                parts.append(exchange.send(words[first : first + _EXCHANGE_CODES]))
                progress(min(1, (first + _EXCHANGE_CODES) / len(words)))
            parts.append(exchange.finish())
        return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    def _address(self, name: str) -> int:
        names = [register.name for register in self.identity.registers]
        if not names:
            raise InputError(f"{self.identity.design} has no registers, so none is called {name!r}.")
        if name not in names:
            raise unknown_name("register", name, names)
        return names.index(name)

    def _receive(self) -> None:
        report = self._port.receive()
        if self._timeline is not None:
            self._reports.append((time.monotonic(), report))

    def _run(self, command: Command) -> Report:
        """The first report that acknowledges the command. It goes alone, since the board holds only one."""
        while self._port.unanswered or self._port.backlog():
            self._receive()
        self._port.send(command)
        while self._port.unanswered:
            self._receive()
        return self._port.latest

    def _restart_board(self) -> None:
        report = self._run(Command(Action.RESTART))
        self._heard_at = time.monotonic()
        self._reports.clear()
        self._reports.append((self._heard_at, report))

    def _next_blocks(self) -> Iterator[Block]:
        if self._timeline is None:
            raise InputError("a board cannot stream while it is injecting.")
        if not self._reports:
            self._receive()
        heard_at, report = self._reports.popleft()
        if Flag.STARTED in report.flags:
            self._heard_at = heard_at
            return self._timeline.add(report)
        before = self._heard_at
        self._restart_board()
        return self._timeline.add_reset(self._heard_at - before)

    def _identify(self) -> Identity:
        stored = b""
        with suppress(zlib.error, ValueError, TypeError, KeyError):
            for page in range(256):
                stored += self._identity_page(page)
                if identity := Identity.unpack(stored):
                    return identity
        raise InputError(f"the identity of the board on {self._port.path} is damaged. Build and flash it again.")

    def _identity_page(self, page: int) -> bytes:
        for _ in range(_PAGE_ATTEMPTS):  # a page is sent once, and that frame may be lost
            report = self._run(Command(Action.IDENTIFY, page))
            if Flag.IDENTITY in report.flags:
                return report.body
        raise LinkError(f"too many frames from {self._port.path} are damaged. Check the cable.")
