"""The deframer gives back the packets that the framer was given."""

from functools import partial

from amaranth import Mux

from ...golden.links.deframer import DEFRAMER_LATENCY, DeframerParameters
from ...golden.links.framer import FramerParameters
from ..links.deframer import Deframer
from ..links.framer import Framer
from ..registers import WithRegisters
from .frame_line import deframer_lemmas, framer_lemmas, join
from .monitor import Monitor, between, every, implies
from .packets import counted, follow
from .part import Part
from .proof import Build, Proof
from .round_trip import keeps_moving

_MOST_PACKETS = 5
"""Two in the framer's pages, one leaving them, and two beyond."""


def framer_proofs(p: FramerParameters) -> list[Proof]:
    deframer = p.part(DeframerParameters)
    return [_proof(deframer, None, partial(_exported_deframer, deframer))]


def deframer_proofs(p: DeframerParameters) -> list[Proof]:
    return [_proof(p, partial(Framer, p.part(FramerParameters)), None)]


def framing_round_trip(framer: FramerParameters, deframer: DeframerParameters) -> Proof:
    return _proof(deframer, partial(Framer, framer), partial(_exported_deframer, deframer))


def _exported_deframer(p: DeframerParameters) -> WithRegisters:
    return WithRegisters(Deframer(p), p.registers)


def _proof(p: DeframerParameters, framer: Build | None, deframer: Build | None) -> Proof:
    return Proof("framing", partial(_packets, p), {"framer": framer, "deframer": deframer}, steps=2)


def _packets(p: DeframerParameters, mon: Monitor, framer: Part, deframer: Part) -> None:
    takes, gives = framer.i_valid & framer.i_ready, deframer.o_valid & deframer.o_ready
    ends = mon.let("ends", framer.i_data[8])
    sent = counted(mon, "sent", takes, ends)
    mon.m.d.comb += ends.eq(framer.i_data[8] | (sent.index == p.payload_bytes - 1))
    byte, last = deframer.o_data[:8], deframer.o_data[8]
    delivered, followed = counted(mon, "delivered", gives, last), follow(mon, sent, takes, framer.i_data[:8])
    line, paused = join(p, mon, framer, deframer, delivered)

    owed = sent.ahead_of(delivered.packet)
    in_packet = deframer.o_valid & (delivered.packet == followed.place.packet)
    at_byte = in_packet & (delivered.index == followed.place.index)
    right = every(
        between(deframer.o_valid, owed, _MOST_PACKETS),
        implies(in_packet, last == (delivered.index == followed.length)),
        implies(at_byte, byte == followed.byte),
    )
    statement = "the deframer gives the packets that the framer took, whole and in order, and no others"
    mon.claim("identity", statement, right & ~deframer.overrun, cover=at_byte & gives)
    moves = gives | deframer.i_valid | ~deframer.o_ready | (paused & framer.o_valid)
    waited = keeps_moving(mon, owed != 0, moves, DEFRAMER_LATENCY - 1, gives & last)
    crossed, parser = line.packet != delivered.packet, deframer.core
    arriving = Mux(parser.has_byte, 1, Mux(parser.ended, 2, Mux(parser.good, 3, 4)))
    mon.lemma("patience", waited <= Mux(crossed, arriving, 1 + framer.core.buffer.o_valid))

    framer_lemmas(p, mon, line, framer, sent, followed)
    deframer_lemmas(p, mon, line, framer.o_data, deframer, delivered, followed)
