"""An SPI port on a register bank."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.spi import ADDRESS_BITS, DATA_BITS, FRAME_BITS, HEADER_BITS
from ..ports import pass_through

SPI_SIGNATURE = wiring.Signature({"cs_n": Out(1, init=1), "sck": Out(1), "copi": Out(1), "cipo": In(1)})
"""The controller's side."""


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

        deselected = Signal()
        sck = Signal()
        copi = Signal()
        sck_before = Signal()
        pins = Cat(self.spi.cs_n, self.spi.sck, self.spi.copi)
        m.submodules.pins = cdc.FFSynchronizer(pins, Cat(deselected, sck, copi), init=1, reset_less=False)
        m.d.sync += sck_before.eq(sck)

        count = Signal(range(FRAME_BITS + 1))
        header = Signal(HEADER_BITS)
        received = Signal(len(design.reg.write_data))
        reply = Signal(DATA_BITS)
        commit = Signal()
        fetching = Signal(2)
        mapped = ~header[len(design.reg.address) : ADDRESS_BITS].any()
        m.d.comb += self.spi.cipo.eq(reply[-1])
        m.d.sync += [commit.eq(0), fetching.eq(fetching << 1)]
        with m.If(~deselected & sck & ~sck_before & (count != FRAME_BITS)):
            m.d.sync += [
                count.eq(count + 1),
                fetching[0].eq(count == HEADER_BITS - 1),
                commit.eq((count == FRAME_BITS - 1) & header[-1] & mapped),
            ]
            with m.If(count < HEADER_BITS):
                m.d.sync += header.eq(Cat(copi, header))
            with m.Else():
                m.d.sync += [received.eq(Cat(copi, received)), reply.eq(reply << 1)]
        with m.If(fetching[1] & mapped):
            m.d.sync += reply.eq(design.reg.read_data)
        with m.If(deselected):
            m.d.sync += [count.eq(0), fetching.eq(0), reply.eq(0)]

        with m.If(count >= HEADER_BITS):
            m.d.comb += [design.reg.address.eq(header), design.reg.write.eq(commit), design.reg.write_data.eq(received)]
        return m
