"""The members by which a system meets a board's converters and host link."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.hdl import ShapeLike
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

WORD_BITS = 16


def words_out(shape: ShapeLike) -> wiring.Member:
    return Out(stream.Signature(shape, always_ready=True))


def injection_members() -> dict[str, wiring.Member]:
    return {"inject": In(stream.Signature(WORD_BITS)), "injecting": In(1)}


def source_members(adc_bits: int) -> dict[str, wiring.Member]:
    return {"adc": In(stream.Signature(signed(adc_bits)))} | injection_members()


def choose_source(m: Module, core: wiring.Component, sink: stream.Interface, code: Value) -> None:
    """Feed `sink` the host's codes while it injects, and otherwise the `code` that `core.adc`'s sample gives."""
    m.d.comb += [
        sink.valid.eq(Mux(core.injecting, core.inject.valid, core.adc.valid)),
        sink.payload.eq(Mux(core.injecting, core.inject.payload, code)),
        core.inject.ready.eq(sink.ready),
        core.adc.ready.eq(sink.ready | core.injecting),
    ]


def send_as_words(m: Module, source: stream.Interface, code: Value, words: stream.Interface) -> None:
    """Put the `code` of each of `source`'s samples on `words`. A wide one takes two, the low one first."""
    m.d.comb += [words.valid.eq(source.valid), words.payload.eq(code), source.ready.eq(1)]
    if len(code) > WORD_BITS:
        high = Signal()
        m.d.sync += high.eq(source.valid & ~high)
        m.d.comb += [words.payload.eq(Mux(high, code[WORD_BITS:], code)), source.ready.eq(high)]
