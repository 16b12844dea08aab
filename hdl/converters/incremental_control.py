"""The schedule of an autoranging SAR and incremental ADC, and the logic of each column that follows it."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.converters.incremental_parameters import ANSWER_CLOCKS, DAC_CLOCKS, SEARCH, IncrementalParameters
from ..registers import register_members
from .thermometer import thermometer

TIMING_PINS = ("sample", "integrate", "strobe")


def reading_layout(p: IncrementalParameters) -> data.StructLayout:
    """The `first` count is in the range that the conversion began with, and the `second` in `coarse`."""
    return data.StructLayout({"coarse": p.coarse_bits, "first": p.count_bits, "second": p.count_bits})


def _cues(p: IncrementalParameters) -> wiring.Signature:
    """count: the answer is a cycle's. choose: the first count is whole. decide: the answer is for the bit `trying`."""
    flags = dict.fromkeys(("count", "choose", "decide", "last"), Out(1))
    return wiring.Signature(flags | {"trying": Out(p.coarse_bits)})


class Sequencer(wiring.Component):
    """Sample, read, choose a range, read again. Any number of columns can share it.

    Members
    -------
    sample : Out(1)
        Closes the sampling switch.
    integrate : Out(1)
        High during a reading. While it is low the integrator is held empty.
    strobe : Out(1)
        The comparator decides on each clock that this is high.
    cues : Out
        For the columns. `last` is high on the last clock of a period.
    """

    def __init__(self, parameters: IncrementalParameters) -> None:
        self._parameters = parameters
        super().__init__(dict.fromkeys(TIMING_PINS, Out(1)) | {"cues": Out(_cues(parameters))})

    def elaborate(self, platform: Any) -> Module:
        m, p, cues = Module(), self._parameters, self.cues
        clock = Signal(range(p.period))
        m.d.sync += [
            clock.eq(Mux(cues.last, 0, clock + 1)),
            cues.last.eq(clock == p.period - 2),
            cues.choose.eq(clock == p.choice_clock - 1),
        ]
        with m.If(clock.matches(0, p.sample_clocks)):
            m.d.sync += self.sample.eq(~self.sample)

        edges = [start - 1 + span for start in (p.first_clock, p.second_clock) for span in (0, p.reading_clocks)]
        reading_next = Signal()
        m.d.comb += reading_next.eq(self.integrate ^ clock.matches(*edges))
        m.d.sync += self.integrate.eq(reading_next)
        cycle_ends = reading_next
        if p.cycle_clocks > 1:
            phase = Signal(range(p.cycle_clocks))
            cycle_ends = phase == p.cycle_clocks - 1
            m.d.sync += phase.eq(Mux(cycle_ends, 0, phase + reading_next))

        with m.If(cues.choose | cues.decide):
            m.d.sync += cues.trying.eq(Cat(cues.trying[1:], cues.choose))
        settling = Signal(range(p.trial_clocks))
        m.d.sync += settling.eq(Mux(cues.decide, 0, settling + cues.trying.any()))
        m.d.sync += [
            self.strobe.eq(cycle_ends | (settling == DAC_CLOCKS + p.settle_clocks - 2)),
            cues.decide.eq(settling == p.trial_clocks - 2),
        ]
        asked = Signal(ANSWER_CLOCKS)
        m.d.sync += asked.eq(Cat(self.strobe & self.integrate, asked))
        m.d.comb += cues.count.eq(asked[-1])
        return m


class Column(wiring.Component):
    """The coarse code and the counter of one ADC. With `reloads`, each period begins in the range `preload`.

    Members
    -------
    comparator : In(1)
        The answer to the last clock's strobe: high if the input is above the DAC, or the integrator is full.
        It is synchronised.
    dac : Out
        From a register. A high bit switches its capacitor to the upper reference.
    reading : Out
        Whole while `cues.last` is high, which is when `preload` is taken.
    """

    def __init__(self, parameters: IncrementalParameters, *, reloads: bool = False) -> None:
        self._parameters, self._reloads = p, _ = parameters, reloads
        pins = {"comparator": In(1), "dac": Out(len(p.line_weights))}
        inner = {"cues": In(_cues(p)), "preload": In(p.coarse_bits), "reading": Out(reading_layout(p))}
        super().__init__(pins | inner | register_members(p.registers))

    def elaborate(self, platform: Any) -> Module:
        m, p, cues = Module(), self._parameters, self.cues
        arriving = Signal()
        answer = Signal()
        m.d.sync += [arriving.eq(self.comparator), answer.eq(arriving)]

        coarse = Signal(p.coarse_bits)
        first = Signal(p.count_bits)
        count = Signal(p.count_bits)
        m.d.comb += self.reading.eq(Cat(coarse, first, count))
        with m.If(cues.choose | cues.last):
            m.d.sync += count.eq(0)
        with m.Elif(cues.count & answer & ~count.all()):
            m.d.sync += count.eq(count + 1)

        searching = Signal()
        lost = (self.mode == SEARCH) | count.all() | ~count.any()
        above = count[-1]
        far = Mux(above, count[:-1], ~count[:-1]) >= self.threshold
        with m.If(cues.choose):
            m.d.sync += [first.eq(count), searching.eq(lost)]
            with m.If(lost):
                m.d.sync += coarse.eq(1 << (p.coarse_bits - 1))
            with m.Elif(far & Mux(above, ~coarse.all(), coarse.any())):
                m.d.sync += coarse.eq(coarse + Mux(above, 1, -1))
        with m.If(cues.decide & searching):
            m.d.sync += coarse.eq(Mux(answer, coarse, coarse & ~cues.trying) | cues.trying[1:])
        if self._reloads:
            with m.If(cues.last):
                m.d.sync += coarse.eq(self.preload)
        m.d.sync += self.dac.eq(Cat(thermometer(coarse[low : low + bits], 2**bits - 1) for low, bits in p.dac_levels))
        return m
