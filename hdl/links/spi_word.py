"""An SPI controller for one word at a time."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out


def captured(m: Module, pin: Value, *strobes: Value) -> tuple[Signal, ...]:
    """`pin` through a synchroniser, then each strobe as late as that makes it.

    While a late strobe is high, the level is the pin's at the clock edge that ended the early one.
    """
    level = Signal()
    early = Signal(len(strobes))
    late = [Signal(name=f"late_{n}") for n in range(len(strobes))]
    m.submodules.capture = FFSynchronizer(pin, level)
    m.d.sync += [early.eq(Cat(strobes)), Cat(late).eq(early)]
    return level, *late


def word_clocks(width: int, half: int) -> int:
    """How long `SpiWord` holds `cs_n` low."""
    return (2 * width + 1) * half


def reply_clocks(width: int, half: int, mode: int) -> int:
    """From the fall of `cs_n` to `done`."""
    return (2 * width - 1 + mode % 2) * half + 2


class SpiWord(wiring.Component):
    """Exchanges one word, MSB first, in SPI `mode`, with `half` clocks between edges.

    `cs_n` leads the first edge and trails the last by `half` clocks. Every output pin is a register.
    With `burst`, in modes 0 and 2, a word may also start at the last edge of the one before, and `cs_n` stays low.

    Members
    -------
    start, word : In
        Taken while `cs_n` is high, or `ending`.
    ending : Out(1)
        Only with `burst`.
    done, reply : Out
        Each bit is the level of `cipo` just before its sampling edge, or `delay` clocks later.
    """

    def __init__(self, width: int, half: int, mode: int, *, burst: bool = False, delay: int = 0) -> None:
        if burst and mode % 2:
            raise ValueError("a burst needs mode 0 or 2")
        self._width, self._half, self._phase, self._burst, self._delay = width, half, mode % 2, burst, delay
        pins = {"cs_n": Out(1, init=1), "sclk": Out(1, init=mode // 2), "copi": Out(1), "cipo": In(1)}
        words = {"start": In(1), "word": In(width), "done": Out(1), "reply": Out(width)}
        super().__init__(pins | words | ({"ending": Out(1)} if burst else {}))

    def elaborate(self, platform: Any) -> Module:
        m, width = Module(), self._width
        timer = Signal(range(self._half))
        edge = Signal(range(2 * width + 1), name="edges")
        sampling = Signal()
        outgoing = Signal(width + self._phase)  # in modes 1 and 3 the first edge shifts the MSB out
        m.d.comb += self.copi.eq(outgoing[-1])
        with m.If(self.cs_n):
            with m.If(self.start):
                m.d.sync += [self.cs_n.eq(0), outgoing.eq(self.word), edge.eq(0)]
        with m.Else():
            due = timer == self._half - 1
            m.d.sync += timer.eq(Mux(due, 0, timer + 1))
            with m.If(due & (edge == 2 * width)):
                m.d.sync += self.cs_n.eq(1)
            with m.Elif(due):
                m.d.sync += [self.sclk.eq(~self.sclk), edge.eq(edge + 1)]
                m.d.comb += sampling.eq(edge[0] == self._phase)
                with m.If(~sampling):
                    m.d.sync += outgoing.eq(outgoing << 1)
            if self._burst:
                m.d.comb += self.ending.eq(due & (edge == 2 * width - 1))
                with m.If(self.ending & self.start):
                    m.d.sync += [outgoing.eq(self.word), edge.eq(0)]

        strobes: Value = Cat(sampling, sampling & (edge[1:] == width - 1))
        for stage in range(self._delay):
            later = Signal(2, name=f"strobes_{stage}")
            m.d.sync += later.eq(strobes)
            strobes = later
        level, arrived, last = captured(m, self.cipo, strobes[0], strobes[1])
        m.d.sync += self.done.eq(last)
        with m.If(arrived):
            m.d.sync += self.reply.eq(Cat(level, self.reply))
        return m
