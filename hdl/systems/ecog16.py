"""The 16-channel ECoG recorder's digital part."""

from typing import Any

from amaranth import Cat, Module, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.systems.ecog16_parameters import GAIN_BITS, Ecog16Parameters
from ..converters.sar import SarControl, analog_members
from ..links.deserialiser import Deserialiser, received_word
from ..links.fsk_demodulator import FskDemodulator, received_shape
from ..links.fsk_modulator import DRIVER_PINS, FskModulator
from ..links.line_decoder import LineDecoder
from ..links.line_encoder import LineEncoder
from ..links.serialiser import Serialiser
from ..outlet import Outlet, outlet_members
from ..ports import pass_through
from ..registers import register_members


def skin_members(p: Ecog16Parameters) -> dict[str, wiring.Member]:
    return DRIVER_PINS | {"received": In(received_shape(p.demodulator))} if p.linked else {}


class Ecog16(wiring.Component):
    """The module and the receiver, which share nothing but the clock and the register bank.

    Members
    -------
    sample, comparator_strobe, comparator_reset, comparator, dac0, ..., boost : see `SarControl`
    gain : Out
        Two bits for each channel's amplifier, straight from the registers.
    source, sink : see `FskModulator`
    received : see `FskDemodulator`
    o : stream of `word`, its channel's `number`, and `damaged`; see `Deserialiser`
        With no link, the codes come straight from the converters.
    overrun : Out(1)
    """

    def __init__(self, parameters: Ecog16Parameters) -> None:
        self._parameters = p = parameters
        pins = analog_members(p.sar) | {"gain": Out(GAIN_BITS * p.count)} | skin_members(p)
        super().__init__(pins | outlet_members(received_word(p.frames)) | register_members(p.registers))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.sar = sar = SarControl(p.sar)
        pass_through(m, self, sar, analog_members(p.sar))
        m.d.comb += self.gain.eq(Cat(getattr(self, f"gain{n}") for n in range(p.count)))

        # Ahead of the link this cannot overrun, as a frame is never longer than a period.
        shape = signed(p.sar.code_bits) if p.linked else received_word(p.frames)
        m.submodules.queue = queue = Outlet(shape, p.sar.outlet_depth)
        m.d.comb += [queue.i.valid.eq(sar.o.valid), queue.i.payload.eq(Value.cast(sar.o.payload).as_unsigned())]
        if p.linked:
            self._transmit(m, queue)
            self._receive(m)
        else:
            pass_through(m, self, queue, outlet_members(shape))
        return m

    def _transmit(self, m: Module, queue: Outlet) -> None:
        p = self._parameters
        m.submodules.serialiser = serialiser = Serialiser(p.frames)
        m.submodules.encoder = encoder = LineEncoder("manchester", p.encoder)
        m.submodules.modulator = modulator = FskModulator(p.modulator)
        wiring.connect(m, queue.o, serialiser.i)
        wiring.connect(m, serialiser.o, encoder.i)
        m.d.comb += [modulator.line.eq(encoder.line), modulator.enable.eq(self.transmit)]
        pass_through(m, self, modulator, DRIVER_PINS)

    def _receive(self, m: Module) -> None:
        p = self._parameters
        m.submodules.demodulator = demodulator = FskDemodulator(p.demodulator)
        m.submodules.decoder = decoder = LineDecoder("manchester", p.decoder)
        m.submodules.deserialiser = deserialiser = Deserialiser(p.frames)
        m.d.comb += [demodulator.received.eq(self.received), decoder.line.eq(demodulator.line)]
        wiring.connect(m, decoder.o, deserialiser.i)
        pass_through(m, self, decoder, ["locked", "violation_count"])
        pass_through(m, self, deserialiser, ["fault_count", *outlet_members(0)])
