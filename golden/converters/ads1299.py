"""The controller of an ADS1299, as a script in time."""

from collections.abc import Callable, Generator

import numpy as np

from ..cycles import Delay, Waves, held
from ..fixed import Integers
from .ads1299_setup import FRAME_BYTES, SETTINGS, Ads1299Setup, Byte, setup_values

_Step = Generator[None, None, int]
"""Yields while it waits for more input, and returns a clock or a value."""
_RESET = {"cs_n": 1, "reset_n": 1, "fault": 0, "lead_off_p": 0, "lead_off_n": 0}
_NEVER = 1 << 62
_SEARCH = 4096


class _Fault(Exception):
    """Its argument is the clock that deselects the chip."""


class Ads1299BusModel:
    """Clocks count from reset. A pin changes on the clock after the one that decides it."""

    def __init__(self, setup: Ads1299Setup) -> None:
        self._setup, self._script = setup, setup.script
        self._reply, self._period = setup.reply_clocks, setup.byte_clocks
        self._sampled = 2 * setup.half * np.arange(1, 9)
        self._synchroniser, self._before = Delay(2, 1), Delay(1, 0)
        self._inputs: Waves = {}
        self._first = self._end = self._needed = 0
        self._levels = dict(_RESET)
        self._changes: dict[str, list[tuple[int, int]]] = {pin: [] for pin in _RESET}
        self._bytes: list[tuple[int, int]] = []
        self._samples: list[tuple[int, int]] = []
        self._life = self._live()

    def predict(self, inputs: Waves) -> tuple[Waves, Integers, Integers]:
        """The pins and the status; and each sample with its clock within these waves, which may lie beyond them."""
        start, length = self._end, len(inputs["dout"])
        ready_n = self._synchroniser(inputs["drdy_n"])
        fresh = {name: inputs[name] for name in ("dout", "shot", "skip_waits", *SETTINGS)}
        fresh["ready"] = self._before(ready_n) & ~ready_n
        keep = min(start, self._needed)
        self._inputs = {
            name: np.concatenate((self._inputs[name][keep - self._first :], wave)) if keep < start else wave
            for name, wave in fresh.items()
        }
        self._first, self._end = keep, start + length
        next(self._life)

        waves = self._serial(start, length)
        for pin, changes in self._changes.items():
            clocks, values = (
                np.array([change for change in changes if change[0] < self._end], np.int64).reshape(-1, 2).T
            )
            waves[pin] = held(self._levels[pin], clocks - start, values, length)
            self._levels[pin], self._changes[pin] = int(waves[pin][-1]), changes[len(clocks) :]
        clocks, samples = np.array(self._samples, np.int64).reshape(-1, 2).T
        self._samples = []
        return waves, clocks - start, samples

    def _live(self) -> Generator[None, None, None]:
        setup, now = self._setup, 0
        while True:
            now = yield from self._long_wait(now, setup.power_up)
            self._set("reset_n", now, 0)
            self._set("reset_n", now + 1 + setup.gap, 1)
            try:
                yield from self._serve(now + 1 + setup.gap)
            except _Fault as fault:
                self._set("fault", fault.args[0], 1)
                self._set("cs_n", fault.args[0], 1)
                now = fault.args[0] + 1

    def _serve(self, now: int) -> _Step:
        """From the clock that ends the reset pulse, until a fault."""
        setup, cold, wait = self._setup, True, self._setup.after_reset
        while True:
            yield from self._reach(now)
            chosen = {name: self._at(name, now) for name in (*SETTINGS, "shot")}
            now = yield from self._commands(now + 1 + wait, self._script[:-2], chosen)
            now = (yield from self._long_wait(now + 1, setup.reference)) if cold else now
            now = yield from self._commands(now + 1 + setup.gap, self._script[-2:], chosen)
            now, cold, wait = (yield from self._frames(now, chosen)), False, setup.gap

    def _frames(self, replied: int, chosen: dict[str, int]) -> _Step:
        """Read frames until the settings change. Returns the clock that notices."""
        gap, due = self._setup.gap, True

        def changed(names: tuple[str, ...]) -> Callable[[slice], Integers]:
            return lambda span: sum(self._inputs[name][span] != chosen[name] for name in names)  # type: ignore[return-value]

        while True:
            self._set("cs_n", now := replied + 1 + gap, 1)
            yield from self._reach(now)
            # Only just after a frame is the bus sure to be clear of the next one.
            if not due and changed(tuple(SETTINGS))(self._span(now, now + 1))[0]:
                return now
            if chosen["single_shot"] and not due:
                now = yield from self._find(now + 1, _NEVER, changed((*SETTINGS, "shot")))
                if changed(tuple(SETTINGS))(self._span(now, now + 1))[0]:
                    return now
                chosen["shot"] = self._at("shot", now)
                replied, due = (yield from self._commands(now + 1 + gap, self._script[-2:], chosen)), True
                continue
            limit = now + 1 + self._setup.patience(chosen["rate_code"])
            now = yield from self._find(now + 1, limit, lambda span: self._inputs["ready"][span])
            if not self._at("ready", now):
                raise _Fault(now + 1)
            replied, due = (yield from self._frame(now + 1)), False

    def _frame(self, now: int) -> _Step:
        """Returns the clock of the last reply."""
        word = 0
        self._set("cs_n", now, 0)
        for number in range(FRAME_BYTES):
            start = now + number * self._period
            word, replied = word % 65536 * 256 + (yield from self._exchange(start, 0)), start + self._reply
            if number == 0 and word >> 4 != 0b1100:
                raise _Fault(replied + 1 + self._setup.gap)
            if number == 2:
                self._set("lead_off_p", replied, word >> 12 & 255)
                self._set("lead_off_n", replied, word >> 4 & 255)
            elif number % 3 == 2:
                self._samples.append((replied + 1, word - (word >> 23 << 24)))
        return replied

    def _commands(self, now: int, script: list[Byte], chosen: dict[str, int]) -> _Step:
        """Returns the clock of the last reply."""
        values = setup_values(chosen)
        self._set("cs_n", now, 0)
        for byte in script:
            sent, expected = (values[each] if isinstance(each, str) else each for each in (byte.value, byte.reply))
            reply, replied = (yield from self._exchange(now, sent)), now + self._reply
            now = replied + 1 + self._setup.gap
            if reply & byte.mask != expected:
                raise _Fault(now)
        return replied

    def _exchange(self, start: int, value: int) -> _Step:
        self._bytes.append((start, value))
        yield from self._reach(start + self._sampled[-1], keep=start)
        return int(np.packbits(self._inputs["dout"][start - self._first + self._sampled] != 0)[0])

    def _long_wait(self, now: int, clocks: int) -> _Step:
        return (yield from self._find(now, now + clocks, lambda span: self._inputs["skip_waits"][span]))

    def _find(self, now: int, limit: int, holds: Callable[[slice], Integers]) -> _Step:
        """The first clock from `now` on which something holds, or else `limit`."""
        while True:
            yield from self._reach(now)
            stop = min(limit + 1, self._end, now + _SEARCH)
            if len(found := np.flatnonzero(holds(self._span(now, stop)))) or stop > limit:
                return now + int(found[0]) if len(found) else limit
            now = stop

    def _reach(self, clock: int, keep: int | None = None) -> Generator[None, None, None]:
        self._needed = clock if keep is None else keep
        while clock >= self._end:
            yield

    def _span(self, start: int, stop: int) -> slice:
        return slice(start - self._first, stop - self._first)

    def _at(self, name: str, clock: int) -> int:
        return int(self._inputs[name][clock - self._first])

    def _set(self, pin: str, deciding: int, value: int) -> None:
        self._changes[pin].append((deciding + 1, value))

    def _serial(self, start: int, length: int) -> Waves:
        """SPI mode 1. DIN is low until a byte's first rise, and keeps its last bit until the next byte starts."""
        starts, values = np.array([(-_NEVER, 0), *self._bytes], np.int64).T
        begun = max(0, int(np.searchsorted(starts, self._end)) - 2)
        self._bytes = self._bytes[begun:]
        edges = (starts[1:, None] + 1 - start + self._setup.half * np.arange(17)).clip(0)
        bits = np.pad(values[1:, None] >> 7 - np.arange(16) // 2 & 1, ((0, 0), (1, 0)))
        sclk = np.broadcast_to(np.arange(17) % 2, edges.shape)
        return {
            name: held(0, edges.ravel(), levels.ravel(), length) for name, levels in (("sclk", sclk), ("din", bits))
        }
