"""The output of a source that cannot wait."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..golden.outlet import OVERRUN_COUNT_BITS


def outlet_members(shape: ShapeLike) -> dict[str, wiring.Member]:
    return {"o": Out(stream.Signature(shape)), "overrun": Out(1), "overrun_count": Out(OVERRUN_COUNT_BITS)}


class Outlet(wiring.Component):
    """Holds `depth` samples, a power of two, for a sink that may stall. One that finds it full is lost, and counted.

    Members
    -------
    i : stream, always ready
    o : stream
    overrun : Out(1)
        High from the first loss until reset.
    overrun_count : Out(8)
        Lost samples; stops at 255.
    """

    def __init__(self, shape: ShapeLike, depth: int = 1) -> None:
        self._depth = depth
        super().__init__({"i": In(stream.Signature(shape, always_ready=True))} | outlet_members(shape))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        free = ~self.o.valid | self.o.ready
        room = self._queue(m, free) if self._depth > 1 else self._register(m, free)
        with m.If(self.i.valid & ~room):
            m.d.sync += self.overrun.eq(1)
            with m.If(~self.overrun_count.all()):
                m.d.sync += self.overrun_count.eq(self.overrun_count + 1)
        return m

    def _register(self, m: Module, free: Value) -> Value:
        with m.If(free):
            m.d.sync += self.o.valid.eq(self.i.valid)
            with m.If(self.i.valid):
                m.d.sync += self.o.payload.eq(self.i.payload)
        return free

    def _queue(self, m: Module, free: Value) -> Value:
        """A ring with one place always empty, ahead of the RAM's own output register."""
        m.submodules.queue = ram = Memory(shape=len(Value.cast(self.i.payload)), depth=self._depth, init=[])
        writer, reader = ram.write_port(), ram.read_port()
        head = Signal(exact_log2(self._depth))
        tail = Signal(exact_log2(self._depth))
        room = (head + 1)[: len(head)] != tail
        m.d.comb += [writer.addr.eq(head), writer.data.eq(self.i.payload), writer.en.eq(self.i.valid & room)]
        m.d.comb += [reader.addr.eq(tail), reader.en.eq(free & (head != tail))]
        m.d.comb += self.o.payload.eq(Mux(self.o.valid, reader.data, 0))
        m.d.sync += [head.eq(head + writer.en), tail.eq(tail + reader.en), self.o.valid.eq(reader.en | ~free)]
        return room
