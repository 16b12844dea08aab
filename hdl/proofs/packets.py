"""Following one byte of one packet, both chosen at will, through packet buffers."""

from dataclasses import dataclass

from amaranth import Cat, Mux, Signal, Value

from .monitor import Monitor, implies
from .part import Scope

PACKET_BITS = 4
"""Packets are numbered modulo 16, which is more than can be on their way."""


@dataclass(frozen=True)
class Place:
    """The packets that have passed some point, and the bytes of the next one."""

    packet: Value
    index: Value

    def ahead_of(self, packet: Value) -> Value:
        return (self.packet - packet)[:PACKET_BITS]


@dataclass(frozen=True)
class Followed:
    """The chosen byte's place and value, and its packet's last index. Each is known once it has been sent."""

    place: Place
    byte: Signal
    length: Signal


def counted(mon: Monitor, name: str, moves: Value, last: Value) -> Place:
    place = Place(Signal(PACKET_BITS, name=f"{name}_packet"), Signal(8, name=f"{name}_index"))
    with mon.m.If(moves):
        mon.m.d.sync += [place.packet.eq(place.packet + last), place.index.eq(Mux(last, 0, place.index + 1))]
    return place


def follow(mon: Monitor, sent: Place, moves: Value, byte: Value) -> Followed:
    """What holds for a byte that the solver may choose holds for every byte."""
    early = mon.free("early", 2)
    chosen = Place(mon.constant("packet", PACKET_BITS, hint=early[0]), mon.constant("index", 8, hint=early[1]))
    followed = Followed(chosen, Signal(8, name="followed_byte"), Signal(8, name="followed_length"))
    with mon.m.If(moves & (sent.packet == chosen.packet)):
        mon.m.d.sync += followed.length.eq(sent.index)
        with mon.m.If(sent.index == chosen.index):
            mon.m.d.sync += followed.byte.eq(byte)
    return followed


def buffer_lemmas(
    mon: Monitor, name: str, buffer: Scope, page_bytes: int, written: Place, read: Place, followed: Followed
) -> Value:
    """What a `PacketBuffer` holds, between the bytes that were pushed and committed and those that have left.

    Returns the last index of the packet that is leaving.
    """
    valid, last, lengths = buffer.o_valid, buffer.last, (buffer.length0, buffer.length1)
    fetched = (read.packet + (valid & last))[:PACKET_BITS]
    stored, emptying = written.ahead_of(fetched), buffer.emptying

    def length(page: Value) -> Value:
        return Mux(page, lengths[1], lengths[0])

    leaving = Signal(8, name=f"{name}_leaving")
    mon.m.d.sync += leaving.eq(Mux(buffer.reader_en, length(emptying), leaving))
    full = Mux(stored == 2, 3, Mux(stored == 1, 1 << emptying, 0))
    mon.lemma(f"{name}_pages", stored <= 2, buffer.full == full, buffer.filling == written.packet[0])
    mon.lemma(f"{name}_pages", emptying == fetched[0], *(each < page_bytes for each in lengths))
    mon.lemma(f"{name}_writing", buffer.filled == written.index[: len(buffer.filled)])
    mon.lemma(f"{name}_writing", stored < 2, length(buffer.filling) == written.index - 1, when=written.index != 0)
    mon.lemma(f"{name}_reading", buffer.emptied == Mux(valid & ~last, read.index + 1, 0), valid | (read.index == 0))
    mon.lemma(f"{name}_reading", last == (read.index == leaving), read.index <= leaving, when=valid)
    mon.lemma(f"{name}_reading", stored != 0, leaving == length(emptying), when=valid & ~last)
    mon.lemma(f"{name}_reading", leaving < page_bytes)

    chosen = followed.place
    kept = buffer.word("pages", Cat(chosen.index[: len(buffer.filled)], chosen.packet[0])) == followed.byte
    whole = (length(chosen.packet[0]) == followed.length) & implies(chosen.index <= followed.length, kept)
    mon.lemma(f"{name}_contents", whole, when=chosen.ahead_of(fetched) < stored)
    mon.lemma(f"{name}_contents", kept, when=(written.packet == chosen.packet) & (written.index > chosen.index))
    shown = implies(read.index == chosen.index, buffer.o_data[:8] == followed.byte)
    mon.lemma(f"{name}_contents", shown, leaving == followed.length, when=valid & (read.packet == chosen.packet))
    return leaving
