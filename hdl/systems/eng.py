"""The nerve recorder's digital part: the chip's end of the link, and the controller's."""

from typing import Any

from amaranth import Cat, EnableInserter, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ...golden.registers import RegisterMap
from ...golden.systems.eng_parameters import CHANNELS, SAMPLE_BITS, EngParameters
from ..links.spi_controller import SpiController
from ..outlet import Outlet, outlet_members
from ..ports import pass_through
from ..registers import register_members
from .eng_chip import ANALOG_PINS, EngChip
from .eng_frames import SAMPLE, Commands, Decimator
from .on_board import words_out

_PINS = ANALOG_PINS | {"spi_cs_n": Out(1, init=1), "spi_sck": Out(1), "spi_copi": Out(1), "spi_cipo": Out(1)}


class Eng(wiring.Component):
    """SCK is half the clock, so the chip, whose own clock it would be, runs on the clocks that find it high.

    Members
    -------
    the analog pins of `EngChip`
    spi_cs_n, spi_sck, spi_copi, spi_cipo : Out(1)
        The link between the two ends, to watch.
    o : stream of a signed `sample`, its `channel`, and whether it was `blanked`. One sample of each channel can wait.
    overrun : Out(1)
    """

    def __init__(self, parameters: EngParameters) -> None:
        self._parameters = parameters
        super().__init__(_PINS | outlet_members(SAMPLE) | register_members(parameters.registers))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        link, chip, commands = SpiController(p.controller), EngChip(), Commands(p)
        m.submodules.link = link
        m.submodules.chip = EnableInserter(link.spi.sck)(chip)
        m.submodules.commands = EnableInserter(link.i.ready)(commands)
        m.submodules.decimator = decimator = Decimator(p)
        m.submodules.outlet = outlet = Outlet(SAMPLE, CHANNELS)
        pass_through(m, self, chip, ANALOG_PINS)
        pass_through(m, self, commands, commands.registers)
        pass_through(m, self, outlet, outlet_members(SAMPLE))

        m.d.comb += [chip.cs_n.eq(link.spi.cs_n), chip.copi.eq(link.spi.copi), link.spi.cipo.eq(chip.cipo)]
        m.d.comb += [getattr(self, f"spi_{wire}").eq(getattr(link.spi, wire)) for wire in link.spi.signature.members]
        m.d.comb += [link.i.valid.eq(1), link.i.payload.eq(commands.word), link.o.ready.eq(1)]
        m.d.comb += [decimator.i.valid.eq(link.o.valid), decimator.i.payload.eq(link.o.payload)]
        m.d.comb += decimator.blanking.eq(commands.blanking)
        wiring.connect(m, decimator.o, outlet.i)
        return m


def board_registers(p: EngParameters) -> RegisterMap:
    """A capture takes its scale from the build, so the gain is fixed."""
    return RegisterMap(*(register for register in p.registers if register.name != "gain"))


class EngOnBoard(wiring.Component):
    """`Eng`, with the samples of `board_channels` as words for the host link."""

    def __init__(self, parameters: EngParameters) -> None:
        self._parameters = parameters
        self._shared = _PINS | {"overrun": Out(1)} | register_members(board_registers(parameters))
        super().__init__(self._shared | {"o": words_out(SAMPLE_BITS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.eng = eng = Eng(self._parameters)
        pass_through(m, self, eng, self._shared)
        sent = Cat(eng.o.payload.channel == n for n in self._parameters.board_channels).any()
        m.d.sync += [self.o.valid.eq(eng.o.valid & sent), self.o.payload.eq(eng.o.payload.sample)]
        m.d.comb += eng.o.ready.eq(1)
        return m
