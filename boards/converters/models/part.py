"""What every part's model is made of: edges, timing checks and garbage."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....golden.durations import ROUND_TRIP_S, clocks
from ..conversion import Rescale, samples

ANALOG_BITS = 24


class Edges(NamedTuple):
    """Each is high on the first clock that shows the new level."""

    rise: Value
    fall: Value
    change: Value


def adc_members(raw: ShapeLike) -> dict[str, wiring.Member]:
    return {"analog": In(signed(ANALOG_BITS)), "raw": Out(samples(raw))}


def dac_members(init: int = 0) -> dict[str, wiring.Member]:
    return {"analog": Out(signed(ANALOG_BITS), init=init)}


def quantised(analog: Value, bits: int) -> Value:
    """The nearest signed code."""
    return Rescale(ANALOG_BITS, bits).hardware(analog)


def level_of(code: Value) -> Value:
    """What a straight-binary code stands for."""
    return (code << (ANALOG_BITS - len(code))) - (1 << (ANALOG_BITS - 1))


class PartModel(wiring.Component):
    """A part as its pins see it, on the driver's clock. Times are therefore whole clocks.

    Members
    -------
    the driver's pins, flipped
    analog : signed(24)
        An ADC's input or a DAC's output. Full scale is that of the driver's stream.
    raw : stream, ADC only
        Each code or bit that channel 0 converts.
    violations : Out
        Bit n stays high once `rules[n]` has been broken. With no rules it is one bit, always low.
    """

    rules: tuple[str, ...] = ()

    def __init__(self, clock_hz: float, members: Mapping[str, wiring.Member]) -> None:
        self.clock_hz = clock_hz
        self.garbage = Signal(32, init=0x2545F491)
        self.excused = Signal()  # while a bench holds this high, no rule counts as broken
        super().__init__({**members, "violations": Out(max(1, len(self.rules)))})

    def behave(self, m: Module) -> None:
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        first = (self.garbage ^ (self.garbage << 13))[:32]  # Marsaglia's xorshift
        second = first ^ (first >> 17)
        m.d.sync += self.garbage.eq(second ^ (second << 5))
        self.behave(m)
        return m

    @staticmethod
    def edges(m: Module, pin: Signal) -> Edges:
        before = Signal.like(pin, name=f"{pin.name}_before")
        m.d.sync += before.eq(pin)
        return Edges(pin & ~before, ~pin & before, pin != before)

    @staticmethod
    def count(m: Module, event: Value, clear: Value, most: int) -> Signal:
        """Events since `clear`, up to `most`. One on this clock is counted already."""
        now, before = Signal(range(most + 1)), Signal(range(most + 1))
        m.d.comb += now.eq(Mux(clear, 0, before + (event & (before != most))))
        m.d.sync += before.eq(now)
        return now

    def lately(self, m: Module, event: Value, seconds: float, *, from_reset: bool = False) -> Value:
        """Whether `event` came on an earlier clock, and less than `seconds` ago."""
        span = max(0, clocks(seconds, self.clock_hz) - 1)
        if not span:
            return Const(0)
        left = Signal(range(span + 1), init=span * from_reset)
        m.d.sync += left.eq(Mux(event, span, left - left.any()))
        return left.any()

    def forbid(self, m: Module, rule: str, condition: Value) -> None:
        with m.If(condition & ~self.excused):
            m.d.sync += self.violations[self.rules.index(rule)].eq(1)

    def apart(self, m: Module, rule: str, first: Value, second: Value, seconds: float) -> None:
        """`second` comes at least `seconds` after `first`. On the same clock is too soon."""
        self.forbid(m, rule, second & (first | self.lately(m, first, seconds)))

    def period_at_least(self, m: Module, rule: str, event: Value, seconds: float) -> None:
        self.forbid(m, rule, event & self.lately(m, event, seconds))

    def period_at_most(self, m: Module, rule: str, event: Value, seconds: float, active: Value = 1) -> None:
        """From the first `event` on, for as long as `active` stays high."""
        most = int(seconds * self.clock_hz + 1e-9)
        running = self.count(m, event, clear=active == 0, most=1)
        self.forbid(m, rule, self.count(m, running, clear=event | ~running, most=most + 1) >= most)

    def levels_at_least(self, m: Module, rule: str, clock: Edges, seconds: float, active: Value = 1) -> None:
        """High and low each last this long."""
        self.period_at_least(m, rule, clock.change & active, seconds)

    def duty_at_least(self, m: Module, rule: str, clock: Edges, percent: int, active: Value = 1) -> None:
        """High and low each take this much of a period."""
        length, previous = Signal(20), Signal(20)
        m.d.sync += length.eq(length + ~length.all())
        with m.If(clock.change):
            m.d.sync += [length.eq(1), previous.eq(length)]
        measured = self.count(m, clock.change, clear=active == 0, most=3) == 3
        shorter = Mux(length < previous, length, previous)
        self.forbid(m, rule, clock.change & measured & (100 * shorter < percent * (length + previous)))

    def on_its_way(self, m: Module, launch: Value, delay_s: float) -> Value:
        """Whether what `launch` sent could miss the edge that ends this clock."""
        arrival_s = delay_s + ROUND_TRIP_S
        if clocks(arrival_s, self.clock_hz) == 1:
            return Const(0)
        return launch | self.lately(m, launch, arrival_s - 1 / self.clock_hz)

    def drive(self, m: Module, pin: Signal, bit: Value, *, driven: Value, launch: Value, delay_s: float) -> None:
        """Show `bit`, but garbage while the pin floats or the bit is on its way."""
        m.d.comb += pin.eq(Mux(driven & ~self.on_its_way(m, launch, delay_s), bit, self.garbage[0]))

    @staticmethod
    def delayed(m: Module, value: Value, advance: Value, length: int) -> Signal:
        """A stand-in for a part's filter: on a clock with `advance`, the value of `length` advances before."""
        for _ in range(length):
            later = Signal(value.shape())
            with m.If(advance):
                m.d.sync += later.eq(value)
            value = later
        return value
