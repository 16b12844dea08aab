"""Bits onto a line, in Miller or Manchester code."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.line_encoder import PREAMBLE, Code, LineEncoderParameters
from ...golden.outlet import OVERRUN_COUNT_BITS


class LineEncoder(wiring.Component):
    """Sends the preamble, and then a bit every `bit_clocks`. The line cannot wait: a missing bit goes as a one.

    Members
    -------
    i : stream of bits, ready for one clock in each bit
    line : Out(1)
        Straight from a register.
    underrun : Out(1)
        High from the first missing bit until reset.
    underrun_count : Out(8)
        Missing bits; stops at 255.
    """

    def __init__(self, code: Code, parameters: LineEncoderParameters) -> None:
        self._code, self._parameters = code, parameters
        flags = {"underrun": Out(1), "underrun_count": Out(OVERRUN_COUNT_BITS)}
        super().__init__({"i": In(stream.Signature(1)), "line": Out(1)} | flags)

    def elaborate(self, platform: Any) -> Module:
        m, p, miller = Module(), self._parameters, self._code == "miller"
        clock = Signal(range(p.bit_clocks))
        preamble_left = Signal(range(len(PREAMBLE)), init=len(PREAMBLE) - 1)
        sending = Signal(init=PREAMBLE[0])
        following = Signal()
        m.d.comb += following.eq(Mux(preamble_left != 0, ~sending, self.i.payload | ~self.i.valid))

        m.d.sync += clock.eq(clock + 1)
        with m.If(clock == p.chip_clocks - 1):
            m.d.sync += self.line.eq(self.line ^ sending if miller else sending)
        with m.If(clock == p.bit_clocks - 1):
            m.d.sync += [clock.eq(0), sending.eq(following)]
            m.d.sync += self.line.eq(self.line ^ ~(sending | following) if miller else ~following)
            with m.If(preamble_left != 0):
                m.d.sync += preamble_left.eq(preamble_left - 1)
            with m.Else():
                m.d.comb += self.i.ready.eq(1)

        with m.If(self.i.ready & ~self.i.valid):
            m.d.sync += self.underrun.eq(1)
            with m.If(~self.underrun_count.all()):
                m.d.sync += self.underrun_count.eq(self.underrun_count + 1)
        return m
