"""One chip of the array recorder: its column ADCs, and its stretch of the daisy chain."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.systems.hybrid_parameters import HybridParameters
from ..converters.incremental_control import TIMING_PINS, Column, Sequencer
from ..ports import pass_through
from ..registers import register_members


def column_members(p: HybridParameters, count: int) -> dict[str, wiring.Member]:
    return {"comparator": In(count)} | {f"dac{n}": Out(len(p.adc.line_weights)) for n in range(count)}


def chain_members(p: HybridParameters) -> dict[str, wiring.Member]:
    return {"chain_in": In(p.lanes), "chain_out": Out(p.lanes)}


class HybridChip(wiring.Component):
    """At the end of each period, each column swaps its reading for the coarse code in its word of the chain.

    With one row it keeps its own code. Chips stay in step because they share the clock and the reset.

    Members
    -------
    sample, integrate, strobe, comparator, dac0, dac1, ...
        As `Sequencer` and `Column` describe them.
    last : Out(1)
        High on the last clock of a period.
    shift : In(1)
        Moves the chain on. Column 0's word leaves first, from its low bit.
    chain_in : In(lanes)
    chain_out : Out(lanes)
    """

    def __init__(self, parameters: HybridParameters) -> None:
        self._parameters = p = parameters
        timing = dict.fromkeys((*TIMING_PINS, "last"), Out(1)) | {"shift": In(1)}
        super().__init__(timing | column_members(p, p.columns) | chain_members(p) | register_members(p.registers))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.sequencer = sequencer = Sequencer(p.adc)
        pass_through(m, self, sequencer, TIMING_PINS)
        chain = Signal(p.columns * p.word_bits)
        m.d.comb += [self.last.eq(sequencer.cues.last), self.chain_out.eq(chain[: p.lanes])]

        readings = []
        for n in range(p.columns):
            m.submodules[f"column{n}"] = column = Column(p.adc, reloads=p.rows > 1)
            wiring.connect(m, sequencer.cues, column.cues)
            pass_through(m, self, column, ["mode", "threshold"])
            m.d.comb += [column.comparator.eq(self.comparator[n]), getattr(self, f"dac{n}").eq(column.dac)]
            m.d.comb += column.preload.eq(chain.word_select(n, p.word_bits))
            readings.append(column.reading)
        with m.If(self.last):
            m.d.sync += chain.eq(Cat(readings))
        with m.Elif(self.shift):
            m.d.sync += chain.eq(Cat(chain[p.lanes :], self.chain_in))
        return m
