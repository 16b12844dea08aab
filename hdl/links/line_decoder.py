"""Bits from an asynchronous line in Miller or Manchester code."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...golden.links.line_decoder import SYNCHRONISER_CLOCKS, VIOLATION_COUNT_BITS, LineDecoderParameters
from ...golden.links.line_encoder import LONGEST_RUN, Code
from ..outlet import Outlet, outlet_members
from ..ports import pass_through


class ClockRecovery(wiring.Component):
    """A first-order loop on a line's edges, which samples the line midway between the places where they belong.

    Members
    -------
    line : In(1)
        Asynchronous.
    middle : Out(1)
        High for one clock in each chip, when `level` is that chip.
    level : Out(1)
    silent : Out(1)
        High from reset, and after `silent_chips` with no edge, until the next edge.
    """

    def __init__(self, parameters: LineDecoderParameters) -> None:
        self._parameters = parameters
        super().__init__({"line": In(1), "middle": Out(1), "level": Out(1), "silent": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        sample = Signal()
        m.submodules.synchroniser = FFSynchronizer(self.line, sample, stages=SYNCHRONISER_CLOCKS, reset_less=False)
        filled = Signal(SYNCHRONISER_CLOCKS + 1)  # a line that is high at reset has not made an edge
        turns = Signal()
        m.d.sync += [self.level.eq(sample), filled.eq(Cat(1, filled))]
        m.d.comb += turns.eq(filled[-1] & (sample != self.level))

        # Halving moves the phase away from where it wraps, so a correction never drops or repeats a chip.
        phase = Signal(signed(p.phase_bits))
        stepped = Signal(signed(p.phase_bits))
        quiet = Signal(range(p.silent_chips + 1), init=p.silent_chips)
        wraps = Signal()
        m.d.comb += [
            self.silent.eq(quiet == p.silent_chips),
            stepped.eq(phase + p.phase_step),
            wraps.eq(~phase[-1] & stepped[-1]),
        ]
        m.d.sync += [phase.eq(stepped), self.middle.eq(wraps & ~self.silent & ~turns)]
        with m.If(turns):  # a step is at most a quarter of a turn, so this one cannot wrap
            m.d.sync += [phase.eq(Mux(self.silent, 0, phase >> 1) + p.phase_step), quiet.eq(0)]
        with m.Elif(wraps & ~self.silent):
            m.d.sync += quiet.eq(quiet + 1)
        return m


class LineDecoder(wiring.Component):
    """Recovers the clock, pairs the chips by the code's longest run, and gives the bits.

    Members
    -------
    line : In(1)
        Asynchronous.
    o : stream of bits
    overrun, overrun_count : see `Outlet`
    locked : Out(1)
        High from a longest run until the line falls silent. There are no bits while it is low.
    violation_count : Out(8)
        Longest runs that ended on the wrong half of a bit; stops at 255. Two in a row move the pairing.
    """

    def __init__(self, code: Code, parameters: LineDecoderParameters) -> None:
        self._code, self._parameters = code, parameters
        own = {"line": In(1), "locked": Out(1), "violation_count": Out(VIOLATION_COUNT_BITS)}
        super().__init__(own | outlet_members(1))

    def elaborate(self, platform: Any) -> Module:
        m, longest = Module(), LONGEST_RUN[self._code]
        m.submodules.recovery = recovery = ClockRecovery(self._parameters)
        m.submodules.outlet = outlet = Outlet(1)
        pass_through(m, self, recovery, ["line"])
        pass_through(m, self, outlet, outlet_members(0))

        chip = Signal()
        run = Signal(range(longest + 1))
        second = Signal()  # the coming chip ends a bit
        doubt = Signal()
        differs = Signal()
        ends_bit = Signal()
        m.d.comb += [differs.eq(recovery.level != chip), ends_bit.eq(self.locked & second)]
        m.d.comb += outlet.i.payload.eq(differs if self._code == "miller" else recovery.level)
        with m.If(recovery.silent):
            m.d.sync += [self.locked.eq(0), run.eq(0)]
        with m.Elif(recovery.middle):
            m.d.sync += [chip.eq(recovery.level), run.eq(Mux(differs, 1, run + (run != longest)))]
            with m.If(~differs & (run == longest - 1)):
                m.d.comb += outlet.i.valid.eq(ends_bit & ~doubt)
                m.d.sync += [self.locked.eq(1), doubt.eq(outlet.i.valid), second.eq(~outlet.i.valid)]
                with m.If(ends_bit & ~self.violation_count.all()):
                    m.d.sync += self.violation_count.eq(self.violation_count + 1)
            with m.Else():
                m.d.comb += outlet.i.valid.eq(ends_bit)
                m.d.sync += second.eq(~second)
        return m
