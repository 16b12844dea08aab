"""The EEG recorder's digital part."""

from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from ...golden.converters.ads1299_setup import CHANNELS, SAMPLE_BITS
from ...golden.registers import RegisterMap
from ...golden.systems.eeg_parameters import RATES_HZ, SLOWEST_CODE, EegParameters
from ..converters.ads1299 import PINS, Ads1299Bus
from ..filters.biquad import Biquad
from ..outlet import Outlet, outlet_members
from ..ports import pass_through
from ..registers import register_members
from .on_board import WORD_BITS, send_as_words, words_out

SAMPLE = data.StructLayout({"sample": signed(SAMPLE_BITS), "channel": range(CHANNELS)})


class Eeg(wiring.Component):
    """Sets an ADS1299 up from the registers, and streams its eight channels. A changed setting is sent after a frame.

    Members
    -------
    cs_n, sclk, din, reset_n : Out(1)
        To the chip's pins of those names, each from a register. Tie its START low, and PWDN and CLKSEL high.
    dout, drdy_n : In(1)
        From the chip. Both are synchronised.
    o : stream of a signed `sample` and its `channel`
    overrun : Out(1)
        A sample has found the last one still on `o`, and was lost.
    """

    def __init__(self, parameters: EegParameters) -> None:
        self._parameters = parameters
        super().__init__(PINS | outlet_members(SAMPLE) | register_members(parameters.registers))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.bus = bus = Ads1299Bus(p.setup, {})
        m.submodules.outlet = outlet = Outlet(SAMPLE)
        shared = [register.name for register in p.registers if register.name in bus.signature.members]
        pass_through(m, self, bus, [*PINS, *shared])
        pass_through(m, self, outlet, outlet_members(SAMPLE))
        m.d.comb += [bus.rate_code.eq(SLOWEST_CODE - self.rate), outlet.i.payload.channel.eq(bus.channel)]
        m.d.comb += [outlet.i.valid.eq(bus.o.valid), outlet.i.payload.sample.eq(bus.o.payload)]
        if p.notch:
            # It is done before the next byte comes, so the bus still shows the sample.
            m.submodules.notch = notch = Biquad(p.biquad)
            m.d.comb += [notch.i.valid.eq(bus.o.valid), notch.i.payload.eq(bus.o.payload), notch.o.ready.eq(1)]
            channel = Signal.like(bus.channel, name="channel")
            with m.If(bus.o.valid):
                m.d.sync += channel.eq(bus.channel)
            m.d.comb += [outlet.i.valid.eq(notch.o.valid), outlet.i.payload.channel.eq(channel)]
            with m.If(self.notch & (self.rate == RATES_HZ.index(p.rate_hz))):
                m.d.comb += outlet.i.payload.sample.eq(notch.o.payload)
        return m


def board_registers(p: EegParameters) -> RegisterMap:
    """A capture takes its scale and its times from the build, so the settings that would change them are fixed."""
    fixed = ("rate", "gain", "single_shot", "shot")
    return RegisterMap(*(register for register in p.registers if register.name not in fixed))


class EegOnBoard(wiring.Component):
    """`Eeg` with each sample as two words for the host link, the low one first."""

    def __init__(self, parameters: EegParameters) -> None:
        self._parameters = parameters
        self._shared = PINS | {"overrun": Out(1)} | register_members(board_registers(parameters))
        super().__init__(self._shared | {"o": words_out(WORD_BITS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.eeg = eeg = Eeg(self._parameters)
        pass_through(m, self, eeg, self._shared)
        send_as_words(m, eeg.o, eeg.o.payload.sample, self.o)
        return m
