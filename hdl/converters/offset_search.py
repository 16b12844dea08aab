"""A binary search for the code of an offset DAC."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data

from ...golden.converters.offset_search import OffsetSearchParameters
from ..stream import StreamCore


class OffsetSearch(StreamCore):
    """Searches after reset, from mid-scale, and again when `interval` has passed and it is `armed`.

    Members
    -------
    i : stream of signed samples, which a higher code lowers
    o : stream of the `code` to apply next, and whether the sample was taken while `searching`
    interval, armed : In
    code : Signal
        Not a port. The register behind `o`'s field, at mid-scale from reset, for a design around the core.
    """

    def __init__(self, parameters: OffsetSearchParameters) -> None:
        self._parameters = p = parameters
        super().__init__(signed(p.width), data.StructLayout({"code": p.bits, "searching": 1}), p.registers)
        self.code = Signal(p.bits, init=1 << (p.bits - 1))

    def datapath(self, m: Module) -> None:
        p, code = self._parameters, self.code
        trial = Signal(p.bits, init=code.init)  # one-hot, and zero once every bit is settled
        ignoring = Signal(range(max(2, p.settle_samples + 1)), init=p.settle_samples)
        rested = Signal(p.interval_bits, init=1)  # with this sample; it stops at its highest
        searching = Signal()
        m.d.comb += [self.o.payload.code.eq(code), self.o.payload.searching.eq(searching)]
        m.d.sync += self.o.valid.eq(self.take)
        with m.If(self.take):
            m.d.sync += searching.eq(1)
            with m.If(ignoring.any()):
                m.d.sync += ignoring.eq(ignoring - 1)
            with m.Elif(trial.any()):
                kept = Mux(self.i.payload[-1], code ^ trial, code)
                m.d.sync += [code.eq(kept | trial[1:]), trial.eq(trial[1:]), ignoring.eq(ignoring.init)]
            with m.Elif(self.armed & self.interval.any() & (rested >= self.interval)):
                m.d.sync += [each.eq(each.init) for each in (code, trial, ignoring, rested)]
            with m.Else():
                m.d.sync += [searching.eq(0), rested.eq(rested + ~rested.all())]
