"""The multiply and accumulate that the FIR filters share."""

from typing import Any

from amaranth import Module, Shape, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.fixed import Integers
from ..arithmetic import Multiplier, delayed, round_from_half, saturate


def weight_shape(weights: Integers) -> Shape:
    return Shape.cast(range(min(-2, int(weights.min())), int(weights.max()) + 1))


class ProductSum(wiring.Component):
    """Sums a term a clock, for any row of `responses`. Sums are at least one idle clock apart.

    Members
    -------
    sample, weight : In
    counts : In(1)
        Without it the term is left out, and may be unknown.
    last : In(1)
        Comes with a sum's last term, whether or not that counts.
    ending : Out(1)
        The clock before `done`.
    done, result : Out
        Four clocks after `last`. The sum over 2**shift, rounded to even and saturated, stays until the next one.
    """

    def __init__(self, width: int, weights: Shape, responses: Integers, *, shift: int, out_width: int) -> None:
        self._shift, self._half = shift, 1 << shift >> 1
        most = max(1, int(abs(responses).sum(axis=-1).max())) << (width - 1)
        self._total_bits = max(shift + 2, Shape.cast(range(-most, most + self._half + 1)).width)
        terms = {"sample": In(signed(width)), "weight": In(weights), "counts": In(1), "last": In(1)}
        super().__init__(terms | {"ending": Out(1), "done": Out(1), "result": Out(signed(out_width))})

    def elaborate(self, platform: Any) -> Module:
        m, shift = Module(), self._shift
        m.submodules.multiplier = multiplier = Multiplier(len(self.sample), len(self.weight))
        m.d.comb += [multiplier.a.eq(self.sample), multiplier.b.eq(self.weight)]
        ends = delayed(m, "last", self.last, Multiplier.LATENCY)
        counts = delayed(m, "counts", self.counts, Multiplier.LATENCY)
        clearing = Signal(init=1)
        m.d.sync += [self.ending.eq(ends), clearing.eq(ends), self.done.eq(self.ending)]

        # `clearing` stands in for the reset. A second way to clear would break the iCE40's carry chain.
        total = Signal(signed(self._total_bits), reset_less=True)
        with m.If(clearing):
            m.d.sync += total.eq(self._half)
        with m.Elif(counts):
            m.d.sync += total.eq(total + multiplier.product)
        with m.If(self.ending):
            m.d.sync += self.result.eq(saturate(round_from_half(total, shift), len(self.result)))
        return m
