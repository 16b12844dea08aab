"""An SPI port on a register bank."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...golden.links.spi import ADDRESS_BITS, DATA_BITS, PORT
from ..ports import pass_through
from .spi_target import SPI_SIGNATURE, SpiTarget


class WithSpi(wiring.Component):
    """`design`, whose bus `reg` an SPI port shares. The frame is described in `golden.links.spi`.

    The pins are synchronised and sampled, so `spi.sck` is no clock. From a frame's 8th bit to its end the
    port has the bus, and `reg` is ignored: use one host at a time.
    """

    def __init__(self, design: wiring.Component) -> None:
        if len(design.reg.address) > ADDRESS_BITS or len(design.reg.write_data) > DATA_BITS:
            raise ValueError(f"an SPI frame holds {ADDRESS_BITS} bits of address and {DATA_BITS} of data")
        self._design = design
        super().__init__(dict(design.signature.members) | {"spi": In(SPI_SIGNATURE)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.bank = design = self._design
        pass_through(m, self, design, design.signature.members)
        m.submodules.target = target = SpiTarget(PORT)
        pass_through(m, self, target, ["spi"])
        bus, reg = target.bus, design.reg
        mapped = ~bus.address[len(reg.address) :].any()
        m.d.comb += bus.read_data.eq(Mux(mapped, reg.read_data, 0))
        with m.If(target.busy):
            m.d.comb += [reg.address.eq(bus.address), reg.write_data.eq(bus.write_data)]
            m.d.comb += reg.write.eq(bus.write & mapped)
        return m
