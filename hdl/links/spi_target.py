"""An SPI target that turns frames into accesses to a register bus."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.spi_target import SpiTargetParameters
from ...golden.parameters import AUTO
from ..registers import sized_bus

SPI_SIGNATURE = wiring.Signature({"cs_n": Out(1, init=1), "sck": Out(1), "copi": Out(1), "cipo": In(1)})
"""The controller's side."""


class SpiTarget(wiring.Component):
    """Every frame reads a register as its header ends. A write follows its last bit, so a short frame does nothing.

    With `synchronise`, the pins are sampled, and `spi.sck` is no clock. Without it they belong to this clock, and
    `spi.sck` is an enable: tie it high where SCK itself is the clock.

    Members
    -------
    spi : the four pins
    bus : the host's side of a register bus
    busy : Out(1)
        The frame needs the bus. Another host may have it at other times.
    """

    def __init__(self, parameters: SpiTargetParameters) -> None:
        self._parameters = p = parameters
        super().__init__({"spi": In(SPI_SIGNATURE), "bus": Out(sized_bus(p.address_bits, p.data_bits)), "busy": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, p, bus = Module(), self._parameters, self.bus
        deselected, rises, copi = self._pins(m)
        count = Signal(range(p.frame_bits + (not p.burst)))
        header = Signal(p.header_bits)
        reply = Signal(p.data_bits)
        fetching = Signal(1 + p.synchronise)
        header_ends, frame_ends = count == p.header_bits - 1, count == p.frame_bits - 1

        # With no clock to spare, the address goes out while its last bit is still on the pin, and the bank's own
        # register gives the first bit of the reply.
        asking = fetching[0] if p.synchronise else header_ends
        request = header if p.synchronise else Mux(asking, Cat(copi, header[:-1]), header)
        sending = reply if p.synchronise else Mux(fetching, bus.read_data, reply)
        m.d.comb += [bus.address.eq(request), self.spi.cipo.eq(sending[-1])]
        m.d.comb += self.busy.eq(asking | bus.write | (count >= p.header_bits))
        if p.write_reply != AUTO:
            with m.If(asking & request[-1]):
                m.d.comb += bus.address.eq(p.write_reply)

        m.d.sync += [bus.write.eq(0), fetching.eq(fetching << 1), reply.eq(sending)]
        with m.If(~deselected & rises & (p.burst or count != p.frame_bits)):
            m.d.sync += [
                count.eq(Mux(frame_ends, 0, count + 1) if p.burst else count + 1),
                fetching[0].eq(header_ends),
                bus.write.eq(frame_ends & header[-1]),
            ]
            with m.If(count < p.header_bits):
                m.d.sync += header.eq(Cat(copi, header))
            with m.Else():
                m.d.sync += [bus.write_data.eq(Cat(copi, bus.write_data)), reply.eq(sending << 1)]
        if p.synchronise:
            with m.If(fetching[1]):
                m.d.sync += reply.eq(bus.read_data)
        with m.If(deselected):
            m.d.sync += [count.eq(0), fetching.eq(0), reply.eq(0)]
        return m

    def _pins(self, m: Module) -> tuple[Value, Value, Value]:
        """`cs_n`, whether there is a bit to take, and the bit."""
        if not self._parameters.synchronise:
            return self.spi.cs_n, self.spi.sck, self.spi.copi
        deselected = Signal()
        sck = Signal()
        copi = Signal()
        sck_before = Signal()
        pins = Cat(self.spi.cs_n, self.spi.sck, self.spi.copi)
        m.submodules.pins = cdc.FFSynchronizer(pins, Cat(deselected, sck, copi), init=1, reset_less=False)
        m.d.sync += sck_before.eq(sck)
        return deselected, sck & ~sck_before, copi
