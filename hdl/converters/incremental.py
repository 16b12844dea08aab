"""Control of an autoranging SAR and incremental ADC."""

from typing import Any

from amaranth import Module, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.converters.incremental_parameters import IncrementalParameters
from ..outlet import Outlet, outlet_members
from ..ports import pass_through
from ..registers import register_members
from .incremental_control import TIMING_PINS, Column, Sequencer
from .stitcher import Stitcher


class Incremental(wiring.Component):
    """One ADC on one input. Every analog pin comes straight from a register.

    Members
    -------
    sample, integrate, strobe : Out(1)
        As `Sequencer` describes them.
    comparator : In(1)
    dac : Out
        As `Column` describes them.
    o : stream of signed samples
    overrun, overrun_count : Out
    """

    def __init__(self, parameters: IncrementalParameters) -> None:
        self._parameters = p = parameters
        pins = dict.fromkeys(TIMING_PINS, Out(1)) | {"comparator": In(1), "dac": Out(len(p.line_weights))}
        super().__init__(pins | outlet_members(signed(p.width)) | register_members(p.registers))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.sequencer = sequencer = Sequencer(p)
        m.submodules.column = column = Column(p)
        m.submodules.stitcher = stitcher = Stitcher(p)
        m.submodules.outlet = outlet = Outlet(signed(p.width))
        pass_through(m, self, sequencer, TIMING_PINS)
        pass_through(m, self, column, ["comparator", "dac", "mode", "threshold"])
        pass_through(m, self, outlet, outlet_members(signed(p.width)))
        wiring.connect(m, sequencer.cues, column.cues)
        wiring.connect(m, stitcher.o, outlet.i)

        m.d.sync += stitcher.start.eq(sequencer.cues.last)
        with m.If(sequencer.cues.last):
            m.d.sync += [stitcher.reading.eq(column.reading), stitcher.mode.eq(self.mode)]
        with m.If(stitcher.o.valid):
            m.d.sync += stitcher.before.eq(stitcher.after)
        return m
