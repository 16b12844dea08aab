"""The timing of a chopper's switches."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ...golden.signals.chopper import ChopperParameters
from ..registers import register_members


class Chopper(wiring.Component):
    """A square wave of equal halves, and two switch controls that never overlap. All come straight from registers.

    Members
    -------
    polarity : Out(1)
        Leads the switches by a clock, so that a DAC's bits can be XORed with it and then registered.
    straight, crossed : Out(1)
        Close the switches of polarity 0 and 1. Both are low in reset, and for the dead time after it.
    half_period, enable : In
        Read as each phase starts, so a write never cuts one short.
    """

    def __init__(self, parameters: ChopperParameters) -> None:
        self._parameters = parameters
        pins = {"polarity": Out(1), "straight": Out(1), "crossed": Out(1)}
        super().__init__(pins | register_members(parameters.registers))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        left = Signal(p.counter_bits)
        odd = Signal()
        dead = Signal(range(max(2, p.dead_clocks + 1)), init=p.dead_clocks)
        m.d.sync += [left.eq(left - 1), dead.eq(dead - dead.any())]
        with m.If(left == 0):
            m.d.sync += [left.eq(self.half_period), odd.eq(~odd), self.polarity.eq(odd & self.enable)]
            with m.If(self.polarity != (odd & self.enable)):
                m.d.sync += dead.eq(p.dead_clocks)
        m.d.sync += [self.straight.eq(~self.polarity & ~dead.any()), self.crossed.eq(self.polarity & ~dead.any())]
        return m
