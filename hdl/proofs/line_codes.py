"""A Miller or Manchester decoder gives back what its encoder was given."""

from functools import partial

from amaranth import Array, Mux, Signal

from ...golden.errors import InputError
from ...golden.links.line_decoder import SYNCHRONISER_CLOCKS, LineDecoderParameters
from ...golden.links.line_encoder import LONGEST_RUN, PREAMBLE, Code, LineEncoderParameters
from ..links.line_decoder import LineDecoder
from ..links.line_encoder import LineEncoder
from .monitor import Monitor, between
from .part import Part
from .proof import Proof

_LOCKING_BITS = 3
"""Induction looks back this far, so it needs no lemma for the time before lock."""


def line_proofs(code: Code, p: LineEncoderParameters | LineDecoderParameters) -> list[Proof]:
    """Both ends share one clock here, so there is a proof only at a bit rate that both can have."""
    try:
        sending, hearing = p.part(LineEncoderParameters), p.part(LineDecoderParameters)
    except InputError:
        return []
    parts = {
        "encoder": None if p == sending else partial(LineEncoder, code, sending),
        "decoder": None if p == hearing else partial(LineDecoder, code, hearing),
    }
    steps = _LOCKING_BITS * sending.bit_clocks + SYNCHRONISER_CLOCKS + 2
    return [Proof("round_trip", partial(_round_trip, code, sending, hearing), parts, steps=steps)]


def _round_trip(
    code: Code, p: LineEncoderParameters, hearing: LineDecoderParameters, mon: Monitor, encoder: Part, decoder: Part
) -> None:
    m, longest = mon.m, LONGEST_RUN[code]
    m.d.comb += [decoder.line.eq(encoder.line), decoder.o_ready.eq(1)]
    clock = Signal(range(p.bit_clocks))
    number = Signal(range(len(PREAMBLE) + 2))  # of the bit on the line; it stops once that is not the first of data
    sent = Signal(init=PREAMBLE[0])
    last = Signal()
    before_last = Signal()
    m.d.sync += clock.eq(clock + 1)
    with m.If(clock == p.bit_clocks - 1):
        following = Mux(encoder.i_ready, encoder.i_data | ~encoder.i_valid, Array([*PREAMBLE[1:], 0, 0, 0])[number])
        m.d.sync += [clock.eq(0), number.eq(number + (number <= len(PREAMBLE)))]
        m.d.sync += [sent.eq(following), last.eq(sent), before_last.eq(last)]

    # On this clock a bit's first sample leaves the synchroniser, and the last bit must have come out.
    turn = clock == SYNCHRONISER_CLOCKS
    due = Mux(clock <= SYNCHRONISER_CLOCKS, last, sent)
    given = mon.total("given", 2, decoder.o_valid, clear=mon.past(turn))  # not that clock's, which `right` rules out
    right = ~mon.past(turn) & (decoder.o_data == due)
    statement = "the decoder gives the bits that the encoder took, with a one for each that it lacked"
    mon.claim("identity", statement, right, when=decoder.o_valid, cover=number > len(PREAMBLE))
    statement = "from within the preamble on, each bit comes out once, before the next is half over"
    mon.claim("progress", statement, given == (number > longest // 2), when=turn, cover=given)
    quiet = (decoder.violation_count == 0) & ~decoder.overrun
    mon.claim("quiet", "the decoder flags nothing", quiet)

    sender, core, recovery = encoder.core, decoder.core, decoder.core.recovery
    mon.lemma("encoder", sender.clock == clock, clock < p.bit_clocks, sender.sending == sent)
    mon.lemma("encoder", number <= len(PREAMBLE) + 1)
    mon.lemma("encoder", sender.preamble_left == Mux(number < len(PREAMBLE), len(PREAMBLE) - 1 - number, 0))
    run = Mux(last, 1, 2 + before_last) if code == "miller" else 1
    drift = abs(p.chip_clocks * hearing.phase_step - (1 << hearing.phase_bits))
    error = (longest + run) * drift + 2
    in_step = [core.locked, ~core.second, ~core.doubt, core.chip == recovery.level, core.run == run]
    tracking = [recovery.quiet == run, between(-error, recovery.phase.as_signed(), error)]
    mon.lemma("decoder", *in_step, *tracking, when=turn & (number >= _LOCKING_BITS))
