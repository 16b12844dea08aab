"""The host's side of a stimulator: timed register writes, with the heartbeat kept going."""

import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress

from ..golden.errors import CheckError, InputError
from .link import Connection, LinkError
from .link.interrupts import Interrupted, Interrupts

__all__ = ["play"]

_BEATS_PER_WATCHDOG = 5
_LONGEST_BEAT_S, _LONGEST_SLEEP_S = 0.1, 0.01
_HALTS = {"stopped": "its stop pin was raised", "timed_out": "its watchdog ran out, as the host was too slow"}


def play(
    board: Connection, writes: Iterable[tuple[float, str, int]], *, clock: Callable[[], float] = time.monotonic
) -> float:
    """Make each write of `(seconds, register, value)` at its time. Returns how late the latest was, in seconds.

    Writes with one time keep their order. All are checked before the first is made. `enable` is cleared before
    the first, and after the last, an error, Ctrl-C or SIGTERM. A board that halts itself raises `CheckError`.
    """
    script = sorted(writes, key=lambda write: write[0])
    for seconds, name, value in [(0, "enable", 0), (0, "heartbeat", 0), *script]:
        if not 0 <= seconds < float("inf"):
            raise InputError(f"a write's time must be 0 seconds or more, not {seconds!r}.")
        board.check_write(name, value)
    with Interrupts() as interrupts, ExitStack() as after:
        after.callback(board.forget_writes)  # or a later `stream` would stimulate again, with no waits
        try:
            lateness = _run(board, script, clock, interrupts)
        except BaseException as error:
            with suppress(LinkError):  # the first failure is the one to report, and the watchdog remains
                board.write("enable", 0)
            if not isinstance(error, Interrupted):
                raise
        else:
            board.write("enable", 0)
            return lateness
    raise CheckError("the writes were interrupted, and the stimulator is disabled.")  # if a handler let it pass


def _run(
    board: Connection, script: list[tuple[float, str, int]], clock: Callable[[], float], interrupts: Interrupts
) -> float:
    watchdog_s = 1e-3 * board.identity.parameters.get("watchdog_ms", 0)
    beat_s = min(_LONGEST_BEAT_S, watchdog_s / _BEATS_PER_WATCHDOG or _LONGEST_BEAT_S)
    board.write("enable", 0)
    beat, enabled, lateness = board.read("heartbeat"), 0, 0.0
    began = beaten = clock()
    for seconds, name, value in script:
        while True:
            if clock() - beaten >= beat_s:
                beat, beaten = 1 - beat, clock()
                board.write("heartbeat", beat)
                _check_running(board, enabled)
            wait = began + seconds - clock()
            with interrupts.allowed():
                if wait <= 0:
                    break
                time.sleep(min(wait, beat_s, _LONGEST_SLEEP_S))
        if name == "enable":
            _check_running(board, enabled)  # clearing it clears the cause of a halt, and setting it would undo one
            enabled = value
        board.write(name, value)
        lateness = max(lateness, clock() - began - seconds)
    _check_running(board, enabled)
    return lateness


def _check_running(board: Connection, enabled: int) -> None:
    if not enabled:
        return
    known = {register.name for register in board.identity.registers}
    causes = [cause for name, cause in _HALTS.items() if name in known and board.read(name)]
    if causes := causes or ["it was reset"] * (not board.read("enable")):
        raise CheckError(f"{board.identity.design} stopped stimulating: {causes[0]}. The later writes were not made.")
