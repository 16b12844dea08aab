"""Frames back into packets."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.deframer import SYNC_WORD, DeframerParameters
from ...golden.links.framer import CRC_BYTES, HEADER_BYTES, SEQUENCE_BITS, SYNC
from ..ports import pass_through
from ..registers import register_members
from .framer import byte_crc
from .packets import PACKET_BYTE, PacketBuffer

# A frame's parts, one-hot: the header's bytes, the payload, and the CRC's bytes.
_LENGTH, _SEQUENCE_HIGH, _SEQUENCE_LOW, _CHECK, _PAYLOAD = range(HEADER_BYTES + 1)


class Deframer(wiring.Component):
    """Hunts for the sync word at every symbol, and holds each payload back until its CRC has proved right.

    Members
    -------
    i : stream of symbols, always ready
    o : stream of `byte` and `last`
    overrun : Out(1)
        A good frame has found both pages of the buffer full since reset.
    the registers of `DeframerParameters.registers`, which stop at their highest value
    """

    def __init__(self, parameters: DeframerParameters) -> None:
        self._parameters = p = parameters
        streams = {"i": In(stream.Signature(p.symbol_bits)), "o": Out(stream.Signature(PACKET_BYTE))}
        super().__init__(streams | {"overrun": Out(1)} | register_members(p.registers))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.buffer = buffer = PacketBuffer(p.payload_bytes)
        m.submodules.crc = check = byte_crc()
        pass_through(m, self, buffer, ["o"])
        with m.If(~buffer.o.valid):  # the RAM's output is unknown until its first read
            m.d.comb += self.o.payload.byte.eq(0)

        window = Signal(8 * len(SYNC))
        fresh = Signal()
        synced = Signal()
        m.d.comb += self.i.ready.eq(1)
        m.d.sync += [
            fresh.eq(self.i.valid),
            synced.eq(self.i.valid & (Cat(self.i.payload, window)[: len(window)] == SYNC_WORD)),
        ]
        with m.If(self.i.valid):
            m.d.sync += window.eq(Cat(self.i.payload, window))

        part = Signal(HEADER_BYTES + 1 + CRC_BYTES)
        symbols = Signal(range(8 // p.symbol_bits))
        in_frame = Signal()
        byte = window[:8]
        has_byte = Signal()
        m.d.comb += has_byte.eq(fresh & in_frame & symbols.all())
        m.d.comb += [check.start.eq(has_byte & part[_LENGTH]), check.valid.eq(has_byte), check.data.eq(byte)]
        with m.If(fresh & in_frame):
            m.d.sync += symbols.eq(symbols + 1)
        with m.Elif(synced):
            m.d.sync += [in_frame.eq(1), part.eq(1)]

        left = Signal(8)
        sequence = Signal(SEQUENCE_BITS)
        storing = Signal()
        too_long = Signal()
        bad_header = Signal()
        ended = Signal()
        m.d.sync += [bad_header.eq(0), ended.eq(has_byte & part[-1]), too_long.eq(left >= p.payload_bytes)]
        m.d.comb += [buffer.push.eq(has_byte & part[_PAYLOAD] & storing), buffer.byte.eq(byte)]
        with m.If(has_byte):
            with m.If(part[_PAYLOAD] & (left != 0)):
                m.d.sync += left.eq(left - 1)
            with m.Else():
                m.d.sync += part.eq(part << 1)
            with m.If(part[_LENGTH]):
                m.d.sync += left.eq(byte)
            with m.If(part[_SEQUENCE_HIGH] | part[_SEQUENCE_LOW]):
                m.d.sync += sequence.eq(Cat(byte, sequence))
            with m.If(part[_CHECK]):
                wrong = too_long | (byte != check.crc[:8])
                m.d.sync += [storing.eq(buffer.room), bad_header.eq(wrong), in_frame.eq(~wrong)]
            with m.If(part[-1]):
                m.d.sync += in_frame.eq(0)

        good = Signal()
        bad = Signal()
        damaged = Signal()
        m.d.sync += [good.eq(ended & check.match_detected), bad.eq(ended & ~check.match_detected)]
        m.d.sync += damaged.eq(bad_header)
        m.d.comb += [buffer.commit.eq(good & storing), buffer.discard.eq(bad)]
        self._count(m, good, bad | damaged, storing, sequence)
        return m

    def _count(self, m: Module, good: Value, damaged: Value, stored: Value, sequence: Value) -> None:
        # The sequence number came many clocks before its frame's verdict, so these have settled.
        expected = Signal(SEQUENCE_BITS)
        skipped = Signal(SEQUENCE_BITS)
        lost = Signal(len(self.lost) + 1)
        m.d.sync += [skipped.eq(sequence - expected), lost.eq(self.lost + skipped)]
        with m.If(good):
            m.d.sync += [expected.eq(sequence + 1), self.lost.eq(Mux(lost[-1], -1, lost))]
        for count, event in ((self.frames, good), (self.damaged, damaged), (self.overrun_count, good & ~stored)):
            with m.If(event & ~count.all()):
                m.d.sync += count.eq(count + 1)
        with m.If(good & ~stored):
            m.d.sync += self.overrun.eq(1)
