"""The COOK decoder gives back what the encoder was given."""

from functools import partial

from amaranth import Mux, Signal, Value

from ...golden.links.cook import (
    DECAY_SHIFT,
    DECODER_LATENCY,
    SYMBOL_CYCLES,
    CookDecoderParameters,
    CookEncoderParameters,
)
from ..links.cook import CookDecoder, CookEncoder
from ..registers import WithRegisters
from .monitor import Monitor
from .part import Scope
from .proof import Build, Proof
from .round_trip import Link, round_trip


def encoder_proofs(p: CookEncoderParameters) -> list[Proof]:
    decoder = p.part(CookDecoderParameters)
    return [_round_trip(decoder, None, partial(_exported_decoder, decoder))]


def decoder_proofs(p: CookDecoderParameters) -> list[Proof]:
    return [_round_trip(p, partial(CookEncoder, p.part(CookEncoderParameters)), None)]


def cook_round_trip(encoder: CookEncoderParameters, decoder: CookDecoderParameters) -> Proof:
    return _round_trip(decoder, partial(CookEncoder, encoder), partial(_exported_decoder, decoder))


def encoder_lemmas(p: CookEncoderParameters, mon: Monitor, encoder: Scope) -> None:
    mon.lemma("encoder", encoder.busy == (encoder.o_valid & (encoder.cycle != p.cycles_per_byte - 1)))
    mon.lemma("encoder", encoder.cycle == 0, when=~encoder.o_valid)


def _exported_decoder(p: CookDecoderParameters) -> WithRegisters:
    return WithRegisters(CookDecoder(p), p.registers)


def _round_trip(p: CookDecoderParameters, encoder: Build | None, decoder: Build | None) -> Proof:
    patience = SYMBOL_CYCLES + DECODER_LATENCY - 1
    return round_trip(encoder, decoder, channel=partial(_peaks, p), most_words=2, patience=patience)


def _peaks(p: CookDecoderParameters, mon: Monitor, link: Link) -> None:
    """Any peaks that rise by more than the squelch in just the shorted cycles, and there by over half the most.

    The first peak after reset has nothing to rise from, so that cycle has no short.
    """
    m, encoder, decoder = mon.m, link.encoder.core, link.decoder.core
    least = mon.constant("least_rise", p.width - 1, hint=(1 << (p.width - 1)) - 1)

    def fits(rise: Value, squelch: Value, shorted: Value) -> Value:
        return (rise <= 2 * least + 1) & Mux(shorted, (rise > squelch) & (rise > least), rise <= squelch)

    shorted, peak = link.encoder.o_data, link.decoder.i_data
    last_peak = Signal(p.width)
    heard = Signal()
    takes = link.decoder.i_valid & link.decoder.i_ready
    with m.If(takes):
        m.d.sync += [last_peak.eq(peak), heard.eq(1)]
    mon.assume(fits(Mux(heard, peak - last_peak, 0), decoder.squelch, shorted), when=takes)
    m.d.comb += [
        peak.eq(mon.free("peak", p.width, hint=shorted.replicate(p.width))),
        link.decoder.reg_write.eq(mon.free("writes", 1, hint=0)),
        link.encoder.i_data.eq(mon.free("byte", 8, hint=0x1B)),
    ]

    width, stages = p.symbol_bits, decoder.valid
    encoder_lemmas(p.part(CookEncoderParameters), mon, encoder)
    symbols_sent, place_sent = encoder.cycle[2:], encoder.cycle[:2]
    mon.lemma("byte", encoder.byte == (link.bits[:8] << width * symbols_sent)[:8], when=encoder.o_valid)
    newest = decoder.place + sum(stages)
    unsent = Mux(encoder.o_valid, 8 - width * symbols_sent, 0)
    mon.lemma("owed", newest[:2] == place_sent, link.owed == unsent + width * (newest[2:] + decoder.o_valid))

    def symbol(later: Value | int) -> Value:
        return link.oldest(width, width * (decoder.o_valid + later))

    def is_short(ahead: Value | int) -> Value:
        place = decoder.place + ahead
        return symbol(place[2:]) == place[:2] + 1

    mon.lemma("symbol", decoder.symbol == Mux(symbol(0) <= decoder.place, symbol(0), 0))
    mon.lemma("decision", decoder.shorted == is_short(0), when=stages[2])
    mon.lemma("rise", fits(decoder.rise.as_signed(), decoder.floor, is_short(stages[2])), when=stages[1])
    rise = Mux(decoder.started, decoder.peak - decoder.previous, 0)
    mon.lemma("peak", fits(rise, decoder.squelch_held, is_short(sum(stages[1:]))), heard, when=stages[0])
    mon.lemma("peak", decoder.previous == last_peak, decoder.started == heard, when=~stages[0])
    mon.lemma("peak", decoder.peak == last_peak)
    mon.lemma("threshold", decoder.strongest[DECAY_SHIFT:] <= 2 * least + 1)
