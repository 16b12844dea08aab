"""Packets into frames."""

from typing import Any

from amaranth import Array, Module, Signal
from amaranth.lib import crc, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.framer import CRC_BYTES, HEADER_BYTES, LEAD_IN, SEQUENCE_BITS, FramerParameters
from .packets import PACKET_BYTE, PacketBuffer


def byte_crc() -> crc.Processor:
    return crc.catalog.CRC32_ETHERNET(data_width=8).create()


class Framer(wiring.Component):
    """Stores a packet, to learn its length, and sends it as a frame: at most one byte every two clocks.

    Members
    -------
    i : stream of `byte` and `last`
    o : stream of 8 bits
    """

    def __init__(self, parameters: FramerParameters) -> None:
        self._parameters = parameters
        super().__init__({"i": In(stream.Signature(PACKET_BYTE)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.buffer = buffer = PacketBuffer(self._parameters.payload_bytes)
        m.d.comb += [
            self.i.ready.eq(buffer.room),
            buffer.push.eq(self.i.valid & buffer.room),
            buffer.byte.eq(self.i.payload.byte),
            buffer.commit.eq(buffer.push & (self.i.payload.last | buffer.at_last_place)),
        ]

        # The CRC takes a byte on the clock after it is loaded, which is in time for the next one.
        m.submodules.crc = check = byte_crc()
        m.d.comb += check.data.eq(self.o.payload)
        sequence = Signal(SEQUENCE_BITS)
        header = [buffer.length, sequence[8:], sequence[:8], check.crc[:8]]
        trailer = [check.crc.word_select(n, 8) for n in range(CRC_BYTES)]
        byte = Signal(8, reset_less=True)  # a block RAM's output is too late to pass the choice of parts as well
        m.d.sync += byte.eq(buffer.o.payload.byte)
        parts = [*LEAD_IN, *header, byte, *trailer]
        payload = len(LEAD_IN) + HEADER_BYTES

        part = Signal(range(len(parts)))
        loads = Signal()
        m.d.comb += [loads.eq(~self.o.valid & (buffer.o.valid | (part > payload))), check.start.eq(part == 1)]
        m.d.comb += buffer.o.ready.eq(~self.o.valid & (part == payload))
        m.d.sync += [self.o.valid.eq(loads | (self.o.valid & ~self.o.ready)), check.valid.eq(0)]
        with m.If(loads):
            m.d.sync += [
                self.o.payload.eq(Array(parts)[part]),
                check.valid.eq((part >= len(LEAD_IN)) & (part <= payload)),
            ]
            with m.If(part == len(parts) - 1):
                m.d.sync += [part.eq(0), sequence.eq(sequence + 1)]
            with m.Elif((part != payload) | buffer.o.payload.last):
                m.d.sync += part.eq(part + 1)
        return m
