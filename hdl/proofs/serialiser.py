"""The deserialiser gives back the words that the serialiser was given."""

from functools import partial

from amaranth import Mux, Signal

from ...golden.links.deserialiser import DeserialiserParameters
from ...golden.links.serialiser import SerialiserParameters
from ..links.deserialiser import Deserialiser, received_word
from ..links.serialiser import Serialiser
from .monitor import Monitor, between
from .part import Part
from .proof import Proof


def serial_proofs(p: SerialiserParameters) -> list[Proof]:
    """For the entry of either end."""
    sending, hearing = p.part(SerialiserParameters), p.part(DeserialiserParameters)
    parts = {
        "serialiser": None if p == sending else partial(Serialiser, sending),
        "deserialiser": None if p == hearing else partial(Deserialiser, hearing),
    }
    return [Proof("round_trip", partial(_round_trip, hearing), parts)]


def _round_trip(p: DeserialiserParameters, mon: Monitor, sender: Part, hearer: Part) -> None:
    m, carries = mon.m, mon.free("line_carries", 1, hint=1)
    m.d.comb += [hearer.i_valid.eq(sender.o_valid & carries), hearer.i_data.eq(sender.o_data)]
    m.d.comb += [sender.o_ready.eq(carries), hearer.o_ready.eq(1), sender.i_valid.eq(mon.free("offers", 1, hint=1))]
    word = Signal(p.width)
    owed = Signal()
    number = Signal(p.index_bits)
    takes, gives, out = sender.i_valid & sender.i_ready, hearer.o_valid, received_word(p)(hearer.o_data)
    following = Mux(gives, Mux(number == p.words - 1, 0, number + 1), number)
    m.d.sync += [word.eq(Mux(takes, sender.i_data, word)), owed.eq(takes | owed & ~gives), number.eq(following)]

    right = owed & (out.word.as_unsigned() == word) & (out.number == number) & ~out.damaged
    statement = "the deserialiser gives the words that the serialiser took, numbered in order, and no others"
    mon.claim("identity", statement, right, when=gives)
    mon.claim("lossless", "each word is out by the time that the next is taken", gives | ~owed, when=takes, cover=owed)
    patience = p.group_bits + 2 * p.width + 3
    waited = mon.total("waited", range(patience + 2), mon.past(carries & ~takes), clear=mon.past(takes) | ~owed)
    mon.claim("progress", f"a word is out within {patience} bits", waited <= patience, cover=gives)
    mon.claim("quiet", "the deserialiser flags nothing", (hearer.fault_count == 0) & ~hearer.overrun)

    near, far = sender.core, hearer.core
    left, place, in_marker = near.left, near.place, ~near.framing
    at_first_guard = near.framing & ~near.opened & (place == 0)
    mon.lemma("sender", left <= p.width, place <= p.group_bits, near.number < p.words, number < p.words)
    mon.lemma("sender", near.number == following, (left != 0) == (owed & ~gives))
    mon.lemma(
        "sender", near.shifter == (word << (p.width - left).as_unsigned()[: len(left)])[: p.width], when=left != 0
    )
    mon.lemma("sender", near.started, when=left != 0)
    mon.lemma("marker", ~near.opened, near.number == 0, (left == 0) | (left == p.width), when=in_marker)
    mon.lemma("opening", place <= 1, near.number == 0, left == p.width, when=near.framing & ~near.opened)
    mon.lemma("hearer", far.opened == near.opened, far.framing == (near.framing & ~at_first_guard))
    mon.lemma("hearer", far.number == near.number, far.taken == Mux(left == 0, 0, p.width - left))
    mon.lemma("hearer", ~far.damaged, when=far.opened)
    mon.lemma("hearer", (far.shifter & ~(-1 << far.taken)) == word >> left, when=left != 0)
    seen, idling = Mux(at_first_guard, p.marker_bits, place), in_marker & (place == p.group_bits)
    mon.lemma("place", between(seen, far.place, seen + idling))
    to_open = Mux(near.framing, 2 - place, p.group_bits + 3 - place)
    remaining = 2 * left + Mux(near.opened, -(place != 0), to_open)
    mon.lemma("progress", waited + remaining <= patience, when=left != 0)
