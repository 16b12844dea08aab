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
    level, early, late = Signal(), Signal(len(strobes)), [Signal() for _ in strobes]
    m.submodules += FFSynchronizer(pin, level)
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

    Members
    -------
    start, word : In
        Taken while `cs_n` is high.
    done, reply : Out
        Each bit is the level of `cipo` just before its sampling edge.
    """

    def __init__(self, width: int, half: int, mode: int) -> None:
        self._width, self._half, self._phase = width, half, mode % 2
        pins = {"cs_n": Out(1, init=1), "sclk": Out(1, init=mode // 2), "copi": Out(1), "cipo": In(1)}
        super().__init__(pins | {"start": In(1), "word": In(width), "done": Out(1), "reply": Out(width)})

    def elaborate(self, platform: Any) -> Module:
        m, width = Module(), self._width
        timer, edge, sampling = Signal(range(self._half)), Signal(range(2 * width + 1)), Signal()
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

        level, arrived, last = captured(m, self.cipo, sampling, sampling & (edge[1:] == width - 1))
        m.d.sync += self.done.eq(last)
        with m.If(arrived):
            m.d.sync += self.reply.eq(Cat(level, self.reply))
        return m
