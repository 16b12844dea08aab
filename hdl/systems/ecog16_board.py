"""The 16-channel ECoG recorder on a board."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import Out

from ...golden.systems.ecog16_parameters import Ecog16Parameters
from ..converters.sar import analog_members
from ..ports import pass_through
from ..registers import register_members
from .ecog16 import Ecog16, skin_members
from .on_board import WORD_BITS, words_out


class Ecog16OnBoard(wiring.Component):
    """`Ecog16` with a word a sample for the host link, scaled to the common gain. `overrun` shows a link fault too."""

    def __init__(self, parameters: Ecog16Parameters) -> None:
        self._parameters = p = parameters
        self._shared = analog_members(p.sar) | skin_members(p) | register_members(p.board_registers)
        super().__init__(self._shared | {"o": words_out(WORD_BITS), "overrun": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.chip = chip = Ecog16(p)
        pass_through(
            m, self, chip, [name for name in self._shared if name not in ("comparator", "received", "loopback")]
        )
        # The strobe is long enough for an answer to pass these.
        m.submodules.synchroniser = FFSynchronizer(self.comparator, chip.comparator)
        m.d.comb += [chip.o.ready.eq(1), self.overrun.eq(chip.overrun)]
        if p.linked:
            m.d.comb += chip.received.eq(Mux(self.loopback, chip.source, self.received))
            m.d.comb += self.overrun.eq(chip.overrun | chip.fault_count.any())

        word = chip.o.payload.word
        m.d.sync += self.o.valid.eq(chip.o.valid)
        for channel, scale in enumerate(p.scales.tolist()):
            with m.If(chip.o.payload.number == channel):
                m.d.sync += self.o.payload.eq(sum(word << n for n in range(scale.bit_length()) if scale >> n & 1))
        return m
