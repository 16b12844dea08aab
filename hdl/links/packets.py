"""A buffer of two packets: one fills while the other leaves."""

from typing import Any

from amaranth import Array, Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

PACKET_BYTE = data.StructLayout({"byte": 8, "last": 1})


class PacketBuffer(wiring.Component):
    """Nothing of a packet leaves until all of it has been committed.

    Members
    -------
    room : Out(1)
        A packet can be written. It stays high until that packet's `commit`.
    push, byte : In
    at_last_place : Out(1)
        The next push fills the page.
    commit, discard : In(1)
        End the packet, with any byte pushed on the same clock, or forget it.
    o : stream of `byte` and `last`
    length : Out
        With `o`: the bytes in its packet, less one.
    """

    def __init__(self, page_bytes: int) -> None:
        self._page_bytes = page_bytes
        write = {"push": In(1), "byte": In(8), "commit": In(1), "discard": In(1)}
        state = {"room": Out(1, init=1), "at_last_place": Out(1)}
        super().__init__(write | state | {"o": Out(stream.Signature(PACKET_BYTE)), "length": Out(range(page_bytes))})

    def elaborate(self, platform: Any) -> Module:
        m, places = Module(), range(self._page_bytes)
        filling = Signal()
        filled = Signal(places)
        emptying = Signal()
        emptied = Signal(places)
        full = Signal(2)
        lengths = Array(Signal(places, name=f"length{page}") for page in range(2))
        m.submodules.pages = pages = Memory(shape=8, depth=2 << len(filled), init=[])
        writer, reader = pages.write_port(), pages.read_port()

        m.d.comb += [self.room.eq(~full.bit_select(filling, 1)), self.at_last_place.eq(filled == places[-1])]
        m.d.comb += [writer.en.eq(self.push), writer.addr.eq(Cat(filled, filling)), writer.data.eq(self.byte)]
        with m.If(self.push):
            m.d.sync += [filled.eq(filled + 1), lengths[filling].eq(filled)]
        with m.If(self.commit | self.discard):
            m.d.sync += filled.eq(0)

        free = ~self.o.valid | self.o.ready
        waiting = full.bit_select(emptying, 1)
        last = Signal()
        m.d.comb += [reader.en.eq(free & waiting), reader.addr.eq(Cat(emptied, emptying))]
        m.d.comb += [self.o.payload.byte.eq(reader.data), self.o.payload.last.eq(last)]
        with m.If(free):
            m.d.sync += self.o.valid.eq(waiting)
        with m.If(reader.en):
            m.d.sync += [emptied.eq(emptied + 1), self.length.eq(lengths[emptying]), last.eq(0)]
            with m.If(emptied == lengths[emptying]):
                m.d.sync += [last.eq(1), emptied.eq(0), emptying.eq(~emptying), waiting.eq(0)]
        with m.If(self.commit):
            m.d.sync += [full.bit_select(filling, 1).eq(1), filling.eq(~filling)]
        return m
