"""The line from a framer to a deframer, and the invariants that tie each end to what has crossed it."""

import zlib
from dataclasses import dataclass, fields

from amaranth import Const, Mux, Signal, Value

from ...golden.links.deframer import SYNC_WORD, DeframerParameters
from ...golden.links.framer import CRC_BYTES, HEADER_BYTES, LEAD_IN
from .crc import after_own_bytes, crc_step, processor_step
from .monitor import Monitor, between, every, implies
from .packets import PACKET_BITS, Followed, Place, buffer_lemmas
from .part import Part

# The parts of a frame. Each is one byte, except the payload.
_LENGTH = len(LEAD_IN)
_PAYLOAD = _LENGTH + HEADER_BYTES
_LAST = _PAYLOAD + CRC_BYTES
_LEAD_IN_BITS = 8 * len(LEAD_IN)


@dataclass(frozen=True)
class Line:
    """How far the frames have come: whole ones, then parts, bytes of the payload, and symbols of a byte.

    `length` is the frame's own field, and `crc` is that of its header and payload so far.
    """

    packet: Value
    part: Value
    index: Value
    symbols: Value
    length: Value
    crc: Value


def join(p: DeframerParameters, mon: Monitor, framer: Part, deframer: Part, delivered: Place) -> tuple[Line, Value]:
    """Cut the bytes into symbols, with any pauses. Also returns whether it pauses now.

    The deframer cannot wait, so no frame starts while two packets are undelivered.
    """
    m, each = mon.m, 8 // p.symbol_bits
    shapes = {"packet": PACKET_BITS, "part": range(_LAST + 1), "index": 8, "symbols": range(max(2, each)), "length": 8}
    line = Line(**{name: Signal(shape, name=f"line_{name}") for name, shape in (shapes | {"crc": 32}).items()})
    undelivered = (line.packet - delivered.packet)[:PACKET_BITS]
    room = undelivered < 2
    paused = mon.free("line_paused", 1)
    carries, byte = room & ~paused, framer.o_data
    m.d.comb += [
        deframer.i_valid.eq(framer.o_valid & carries),
        deframer.i_data.eq((byte << p.symbol_bits * line.symbols)[8 - p.symbol_bits : 8]),
        framer.o_ready.eq(carries & (line.symbols == each - 1)),
    ]
    crc = crc_step(mon, line.crc, byte).crc
    with m.If(framer.o_valid & framer.o_ready):
        part, index = _following(line)
        m.d.sync += [line.part.eq(part), line.index.eq(index), line.symbols.eq(0)]
        with m.If(line.part == _LENGTH):
            m.d.sync += line.length.eq(byte)
        with m.If(between(_LENGTH, line.part, _PAYLOAD)):
            m.d.sync += line.crc.eq(crc)
        with m.If(line.part == _LAST):
            m.d.sync += [line.packet.eq(line.packet + 1), line.crc.eq(0)]
    with m.Elif(deframer.i_valid):
        m.d.sync += line.symbols.eq(line.symbols + 1)

    started = (line.part != 0) | (line.symbols != 0)
    mon.lemma("line", line.part <= _LAST, line.symbols < each, framer.o_valid | (line.symbols == 0))
    mon.lemma("line", undelivered + started <= 2)
    mon.lemma("line", line.index <= Mux(line.part == _PAYLOAD, line.length, 0), line.length < p.payload_bytes)
    mon.lemma("line", line.crc == 0, when=line.part <= _LENGTH)
    return line, paused


def framer_lemmas(
    p: DeframerParameters, mon: Monitor, line: Line, framer: Part, sent: Place, followed: Followed
) -> None:
    core, valid, byte, chosen = framer.core, framer.o_valid, framer.o_data, followed.place
    part, index = (Mux(valid, *pair) for pair in zip(_following(line), (line.part, line.index), strict=True))
    read = Place((line.packet + ((part > _PAYLOAD) | (valid & (part == 0))))[:PACKET_BITS], index)
    length = buffer_lemmas(mon, "framer", core.buffer, p.payload_bytes, sent, read, followed)
    mon.lemma("framer", core.part == part, core.buffer.length == length, sent.index < p.payload_bytes)
    mon.lemma("framer", core.buffer.o_valid, when=between(1, part, _PAYLOAD))
    mon.lemma("framer", length == line.length, when=(line.part > _LENGTH) & between(1, part, _PAYLOAD))
    is_chosen = (line.packet == chosen.packet) & (line.part > _LENGTH)
    mon.lemma("framer", line.length == followed.length, when=is_chosen)

    known = {**dict(enumerate(LEAD_IN)), _LENGTH: length, _PAYLOAD - 1: line.crc[:8]}
    known |= {_PAYLOAD + 1 + n: line.crc.word_select(n, 8) for n in range(CRC_BYTES)}
    for at, value in known.items():
        mon.lemma("frame", byte == value, when=valid & (line.part == at))
    mon.lemma(
        "frame", byte == followed.byte, when=every(valid, is_chosen, line.part == _PAYLOAD, line.index == chosen.index)
    )

    summed = valid & between(_LENGTH, line.part, _PAYLOAD)
    check, step = core.submodule("crc"), crc_step(mon, line.crc, byte)
    mon.lemma("framer", summed, when=check.valid)
    mon.lemma(
        "framer_crc", step.sums == Mux(check.valid, processor_step(mon, check).sums, mon.past(step.sums)), when=summed
    )
    crc = Mux(summed & ~check.valid, step.crc, line.crc)
    mon.lemma("framer_crc", check.crc == crc, when=(part > 1) | (line.part > 1), apart=True)


def deframer_lemmas(
    p: DeframerParameters, mon: Monitor, now: Line, byte: Value, deframer: Part, delivered: Place, followed: Followed
) -> None:
    """Its window follows the line at once, and the rest of it a clock later."""
    core, width = deframer.core, p.symbol_bits
    check = core.submodule("crc")
    line = Line(*(mon.past(getattr(now, field.name)) for field in fields(now)))
    for count in range(1, 8 // width):
        mon.lemma("window", core.window[: count * width] == byte[-count * width :], when=now.symbols == count)
    for bits in range(width, _LEAD_IN_BITS + 1, width):
        mon.lemma("window", core.window[:bits] == _lead_in(bits) % (1 << 32), when=_bits(p, now) == bits)

    def in_frame(part: Value | int, symbols: Value | int) -> Value:
        return every(core.in_frame, core.part == part, width == 8 or core.symbols == symbols)

    mon.lemma("parts", in_frame(1 << (line.part - _LENGTH)[:4], line.symbols), when=line.part >= _LENGTH)
    mon.lemma("parts", core.left == line.length - line.index, when=between(_LENGTH + 1, line.part, _PAYLOAD))
    mon.lemma("parts", core.storing, when=line.part >= _PAYLOAD)
    mon.lemma("parts", width == 8 or implies(~core.in_frame, core.symbols == 0))
    same_sums = processor_step(mon, check).sums == mon.past(crc_step(mon, now.crc, byte).sums)
    mon.lemma("deframer_crc", same_sums, when=check.valid & between(_LENGTH, line.part, _PAYLOAD))
    summed = between(_LENGTH + 1, line.part, _PAYLOAD + 1)
    mon.lemma("deframer_crc", check.crc == line.crc, when=summed, apart=True)
    for count in range(1, CRC_BYTES):
        rest = check.crc == after_own_bytes(line.crc, count)
        mon.lemma("residue", rest, when=line.part == _PAYLOAD + 1 + count)

    # A frame's last bits and the next preamble's first can spell the sync word. That header then fails its check.
    misled = Const(0)
    for start in (bits for bits in range(width, 32, width) if _lead_in(bits) == SYNC_WORD % (1 << bits)):
        header = _lead_in(start + 8 * HEADER_BYTES).to_bytes(8)[-HEADER_BYTES:]
        for bits in range(0, 8 * HEADER_BYTES, width):
            whole, rest = divmod(bits, 8)
            crc = whole == 0 or check.crc == zlib.crc32(header[:whole])
            misled |= every(_bits(p, line) == start + bits, in_frame(1 << whole, rest // width), crc)
    mon.lemma("hunting", ~core.in_frame | misled, when=line.part < _LENGTH)

    judging = core.ended | core.good
    finished = mon.past(line.packet) != line.packet
    mon.lemma("verdict", core.ended == finished, core.good == mon.past(finished), ~core.bad)
    mon.lemma("verdict", core.storing, line.part <= core.good, when=judging)
    mon.lemma("verdict", check.match_detected, when=core.ended)
    pushed = Mux(judging | (line.part > _PAYLOAD), line.length + 1, line.index)
    written = Place((line.packet - judging)[:PACKET_BITS], pushed)
    mon.lemma("verdict", line.length == followed.length, when=judging & (written.packet == followed.place.packet))
    buffer_lemmas(mon, "deframer", core.buffer, p.payload_bytes, written, delivered, followed)


def _following(line: Line) -> tuple[Value, Value]:
    """The part and index of the byte after the one on the line."""
    more = (line.part == _PAYLOAD) & (line.index != line.length)
    return Mux(more, line.part, Mux(line.part == _LAST, 0, line.part + 1)), Mux(more, line.index + 1, 0)


def _bits(p: DeframerParameters, line: Line) -> Value:
    return 8 * line.part + p.symbol_bits * line.symbols


def _lead_in(bits: int) -> int:
    return int.from_bytes(LEAD_IN) >> (_LEAD_IN_BITS - bits)
