"""An error-feedback delta-sigma modulator."""

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed, unsigned

from ...golden.converters.dsm import DsmParameters
from ..arithmetic import round_even, saturate
from ..stream import StreamCore


class Dsm(StreamCore):
    """Requantises a sample on every clock, and shapes the error by (1 - 1/z)**order.

    The only state is the last few errors. Each is a rounding remainder or is saturated, so no input can
    make it grow or wrap, and it means the same at every order.

    Members
    -------
    i : stream of signed samples
    o : stream of signed codes; a one-bit code is unsigned, with 1 for the upper level
    order : In(2)
        Counts for the sample that is taken on the same clock.
    """

    def __init__(self, parameters: DsmParameters) -> None:
        self._parameters = p = parameters
        super().__init__(signed(p.width), unsigned(1) if p.out_width == 1 else signed(p.out_width), p.registers)

    def datapath(self, m: Module) -> None:
        p = self._parameters
        error = Signal(signed(p.error_bits))
        wanted = self._with_feedback(m, error)
        code, left = self._two_levels(m, wanted) if p.out_width == 1 else self._many_levels(m, wanted)
        m.d.sync += self.o.valid.eq(self.take)
        with m.If(self.take):
            m.d.sync += [self.o.payload.eq(code), error.eq(saturate(left, p.error_bits))]

    def _with_feedback(self, m: Module, error: Signal) -> Signal:
        """The sample plus the first `order` of: the last error, its difference, its second difference."""
        p = self._parameters
        terms = [error]
        for order in range(1, p.highest_order):
            previous = Signal.like(terms[-1], name=f"previous_{order}")
            difference = Signal(signed(len(previous) + 1), name=f"difference_{order}")
            m.d.comb += difference.eq(terms[-1] - previous)
            with m.If(self.take):
                m.d.sync += previous.eq(terms[-1])
            terms.append(difference)

        total, reach = self.i.payload, 1 << (p.width - 1)
        for order, term in enumerate(terms, 1):
            reach += 1 << (len(term) - 1)
            wanted = Signal(range(-reach, reach), name=f"wanted_{order}")
            m.d.comb += wanted.eq(Mux(self.order >= order, total + term, total))
            total = wanted
        return total

    def _many_levels(self, m: Module, wanted: Signal) -> tuple[Value, Value]:
        """The code, and the error that it leaves."""
        p = self._parameters
        bits = p.step_bits
        nearest = Signal(signed(len(wanted) - bits + 1))
        code = Signal(signed(p.out_width))
        m.d.comb += [nearest.eq(round_even(wanted, bits)), code.eq(saturate(nearest, p.out_width))]
        if p.few_bits:
            return code, Cat(wanted[:bits], wanted[bits:].as_signed() - code).as_signed()
        # Rounding leaves at most half a step, so one bit of the subtraction gives its sign.
        return code, Cat(wanted[:bits], wanted[bits] ^ nearest[0]).as_signed()

    def _two_levels(self, m: Module, wanted: Signal) -> tuple[Value, Value]:
        """The same for one bit. At second order the threshold leans against inputs beyond 3/4 scale."""
        width = self._parameters.width
        coarse = Cat(Const(0, 6), self.i.payload)[-6:]
        lean = Signal(signed(4))
        upper = Signal()
        with m.If(self.order[1] & coarse.matches("011---", "100---")):
            m.d.comb += lean.eq(Cat(coarse[:3], coarse[-1]))
        m.d.comb += upper.eq(wanted[width - 2 :].as_signed() + lean >= 0)
        half_steps = wanted[width - 1 :].as_signed() + Mux(upper, -1, 1)
        return upper, Cat(wanted[: width - 1], half_steps).as_signed()
