"""The COOK link testing itself on a board."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.pll import PHASE_BITS
from ...golden.systems.cook_parameters import PEAK_BITS, STEADY_PEAK, CookParameters
from ..links.pll import tank_members
from ..ports import pass_through
from ..registers import register_members
from .cook import Cook
from .on_board import WORD_BITS, injection_members, words_out

_SWITCHES = ("tank_short", "gate_p", "gate_n")
_LOOPBACK_RISE = 300
_LOOPBACK_ERROR = 0.005


class CookOnBoard(wiring.Component):
    """Sends pseudo-random frames without pause, as a serial port is too slow for real data.

    Members as `sim.hardware.Hardware` describes them, and the link's pins. For each good frame, `o` gives the
    count `lost`. Injected codes are peak samples: `o` then gives the bytes received, one with each later code,
    and `monitor` the symbols.
    """

    def __init__(self, parameters: CookParameters) -> None:
        self._parameters = p = parameters
        pins = {"comparator": In(p.pll.lanes), **tank_members(p.pll), "peak": In(PEAK_BITS), "peak_strobe": In(1)}
        outputs = {"o": words_out(WORD_BITS), "monitor": words_out(p.encoder.symbol_bits), "overrun": Out(1)}
        super().__init__(pins | injection_members() | outputs | register_members(p.board_registers))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.link = link = Cook(p)
        pass_through(m, self, link, ["locked", "overrun", *register_members(p.registers)])
        m.d.comb += [getattr(self, name).eq(Mux(self.loopback, 0, getattr(link, name))) for name in _SWITCHES]
        m.d.comb += link.comparator.eq(Mux(self.loopback, self._carrier(m), self.comparator))

        # Eight steps of x^15 + x^14 + 1 for each byte.
        sequence = Signal(15, init=1)
        with m.If(link.i.ready):
            m.d.sync += sequence.eq(Cat(sequence[7:] ^ sequence[6:14], sequence))
        m.d.comb += [link.i.valid.eq(1), link.i.payload.byte.eq(sequence)]

        injected = Signal()
        pause = Signal(3)  # injected peaks come no faster than real ones
        m.d.comb += [self.inject.ready.eq(pause == 0), injected.eq(self.inject.valid & self.inject.ready)]
        m.d.sync += pause.eq(pause + (injected | pause.any()))
        with m.If(self.injecting):
            m.d.sync += [link.peak.eq(self.inject.payload), link.peak_strobe.eq(injected)]
        with m.Elif(self.loopback):  # `sending` comes in the middle of a cycle
            rise = Mux(link.tank_short[0], _LOOPBACK_RISE, 0)
            m.d.sync += [link.peak.eq(STEADY_PEAK + rise), link.peak_strobe.eq(link.sending)]
        with m.Else():
            m.d.sync += [link.peak.eq(self.peak), link.peak_strobe.eq(self.peak_strobe)]

        received = link.o
        m.d.comb += received.ready.eq(~self.injecting | link.peak_strobe)
        m.d.sync += [
            self.o.valid.eq(received.valid & Mux(self.injecting, link.peak_strobe, received.payload.last)),
            self.o.payload.eq(Mux(self.injecting, received.payload.byte, link.lost)),
        ]
        wiring.connect(m, link.symbol, wiring.flipped(self.monitor))
        return m

    def _carrier(self, m: Module) -> Value:
        """A comparator's samples, half a percent off the nominal carrier so that the PLL has work to do."""
        pll, bits = self._parameters.pll, PHASE_BITS + 4
        step = round(2**bits * (1 + _LOOPBACK_ERROR) / pll.samples_per_cycle)
        phase = Signal(bits)
        samples = Signal(pll.lanes)
        m.d.sync += phase.eq(phase + pll.lanes * step)
        m.d.sync += samples.eq(Cat((phase + lane * step)[bits - 1] for lane in range(pll.lanes)))
        return samples
