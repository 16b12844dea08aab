"""An SPI controller that reads and writes a target's registers."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.spi_controller import SpiControllerParameters
from ..outlet import Outlet, outlet_members
from ..ports import pass_through
from .spi_target import SPI_SIGNATURE
from .spi_word import SpiWord


class SpiController(wiring.Component):
    """One frame for each word of `i`, and one word on `o` for each frame. A frame cannot pause, so nor can its reply.

    Members
    -------
    i : stream of `data`, `address` and `write`
    o : stream of what the target sent during the data
    overrun, overrun_count : Out
        A reply has found the last one still on `o`, and was lost.
    spi : the four pins. The outputs come from registers, and `cipo` is synchronised.
    """

    def __init__(self, parameters: SpiControllerParameters) -> None:
        self._parameters = p = parameters
        frames = stream.Signature(data.StructLayout({"data": p.data_bits, "address": p.address_bits, "write": 1}))
        super().__init__({"i": In(frames)} | outlet_members(p.data_bits) | {"spi": Out(SPI_SIGNATURE)})

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.shifter = shifter = SpiWord(p.frame_bits, p.half, mode=0, burst=p.burst, delay=p.read_delay)
        m.submodules.outlet = outlet = Outlet(p.data_bits)
        pass_through(m, self, outlet, outlet_members(p.data_bits))

        rest = Signal(range(p.rest_clocks))
        rested = rest == p.rest_clocks - 1
        m.d.sync += rest.eq(Mux(shifter.cs_n, rest + ~rested, 0))
        m.d.comb += [
            self.i.ready.eq((shifter.cs_n & rested) | (shifter.ending if p.burst else 0)),
            shifter.start.eq(self.i.valid & self.i.ready),
            shifter.word.eq(self.i.payload),
            self.spi.cs_n.eq(shifter.cs_n),
            self.spi.sck.eq(shifter.sclk),
            self.spi.copi.eq(shifter.copi),
            shifter.cipo.eq(self.spi.cipo),
            outlet.i.valid.eq(shifter.done),
            outlet.i.payload.eq(shifter.reply),
        ]
        return m
