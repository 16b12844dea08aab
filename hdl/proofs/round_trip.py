"""An encoder followed by its decoder is the identity."""

from collections.abc import Callable
from dataclasses import dataclass

from amaranth import Cat, Mux, Signal, Value

from .monitor import Monitor
from .part import Part
from .proof import Build, Proof


@dataclass(frozen=True)
class Link:
    """The two ends, and the bits that the encoder took and the decoder has yet to give.

    Those are the lowest `owed` of `bits`, with the oldest highest.
    """

    encoder: Part
    decoder: Part
    bits: Signal
    owed: Signal

    def oldest(self, width: int, skip: Value | int = 0) -> Value:
        """The `width` bits that are due after `skip` others."""
        return self.bits.bit_select((self.owed - skip - width)[: len(self.owed)], width)


def wire(mon: Monitor, link: Link) -> None:
    """The channel that changes nothing."""
    mon.m.d.comb += link.decoder.i_data.eq(link.encoder.o_data)


def round_trip(
    encoder: Build | None,
    decoder: Build | None,
    *,
    channel: Callable[[Monitor, Link], object] = wire,
    most_words: int = 3,
    patience: int = 8,
    depth: int | None = None,
) -> Proof:
    """The decoder gives the bits that the encoder took, high bits first, under any stalls. None is the entry's own.

    channel: drives or constrains the decoder's `i_data`, and states any lemmas.
    most_words: of the encoder's input, that can be on their way at once.
    patience: the most clocks with no stall that owed bits wait for the next output.
    depth: as in `Proof`. With one, a pair needs no lemmas.
    """

    def monitor(mon: Monitor, encoder: Part, decoder: Part) -> None:
        m, word, piece = mon.m, len(encoder.i_data), len(decoder.o_data)
        carries = mon.free("line_carries", 1)
        m.d.comb += [decoder.i_valid.eq(encoder.o_valid & carries), encoder.o_ready.eq(decoder.i_ready & carries)]

        bits = Signal(most_words * word)
        owed = Signal(range(len(bits) + word + 1))
        takes, gives = encoder.i_valid & encoder.i_ready, decoder.o_valid & decoder.o_ready
        m.d.sync += owed.eq(owed + Mux(takes, word, 0) - Mux(gives, piece, 0))
        m.d.sync += bits.eq(Mux(takes, Cat(encoder.i_data, bits), bits))
        link = Link(encoder, decoder, bits, owed)
        channel(mon, link)

        right = (owed >= piece) & (decoder.o_data.as_unsigned() == link.oldest(piece))
        statement = "the decoder gives the bits that the encoder took, in order, and no others"
        mon.claim(
            "identity", statement, (owed <= len(bits)) & (right | ~decoder.o_valid), cover=gives & decoder.o_data.any()
        )
        keeps_moving(mon, owed >= piece, gives | ~carries | ~decoder.o_ready, patience, gives)

    parts = {"encoder": encoder, "decoder": decoder}
    return Proof("round_trip", monitor, parts, steps=patience + 1, depth=depth)


def keeps_moving(mon: Monitor, owed: Value, excused: Value, patience: int, delivered: Value) -> Value:
    """Without this, a decoder that gave nothing more would never be wrong. Returns the clocks waited."""
    waited = mon.total("waited", range(patience + 2), 1, clear=excused | ~owed)
    statement = f"unless it is stalled, what is owed moves on within {patience} clocks"
    mon.claim("progress", statement, waited <= patience, cover=delivered)
    return waited
