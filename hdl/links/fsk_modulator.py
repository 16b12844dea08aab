"""Frequency-shift keying of a current, in whole cycles that each carry no net charge."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.fsk_modulator import FskModulatorParameters

DRIVER_PINS = {"source": Out(1), "sink": Out(1)}


class FskModulator(wiring.Component):
    """Starts a cycle of the tone that `line` asks for whenever the last has ended, and always finishes it.

    Members
    -------
    line, enable : In(1)
        Synchronous.
    source, sink : Out(1)
        The driver's two switches, straight from registers. Never high together.
    """

    def __init__(self, parameters: FskModulatorParameters) -> None:
        self._parameters = parameters
        super().__init__({"line": In(1), "enable": In(1)} | DRIVER_PINS)

    def elaborate(self, platform: Any) -> Module:
        m, (space, mark) = Module(), self._parameters.cycle_clocks
        tone = Signal()
        left = Signal(range(max(space, mark)))  # clocks of the cycle after this one
        with m.If(left == 0):
            m.d.sync += [self.source.eq(self.enable), self.sink.eq(0), tone.eq(self.line)]
            with m.If(self.enable):
                m.d.sync += left.eq(Mux(self.line, mark - 1, space - 1))
        with m.Else():
            m.d.sync += left.eq(left - 1)
            with m.If(left == Mux(tone, mark - mark // 2, space - space // 2)):
                m.d.sync += self.source.eq(0)
            with m.If(left == Mux(tone, mark // 2, space // 2)):
                m.d.sync += self.sink.eq(1)
        return m
