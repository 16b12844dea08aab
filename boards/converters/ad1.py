"""Digilent Pmod AD1: the first of its two AD7476A."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.durations import ROUND_TRIP_S, clocks
from ...golden.errors import InputError
from ...hdl.links.spi_word import SpiWord, reply_clocks, word_clocks
from .conversion import AdcDriver, Conversion, ConversionModel, samples
from .models.ad7476a import Ad7476a
from .parts import Adc, Need, Pin
from .timing import every, oversampling

_MODE = 2


class Ad1Bus(wiring.Component):
    """A conversion every `period` clocks. `fault` means that a frame did not open with four zeros."""

    def __init__(self, half: int, period: int) -> None:
        self._half, self._period = half, period
        pins = {"cs_n": Out(1, init=1), "d0": In(1), "sclk": Out(1, init=1)}
        super().__init__(pins | {"o": Out(samples(12)), "fault": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.spi = spi = SpiWord(16, self._half, _MODE)
        m.d.comb += [self.cs_n.eq(spi.cs_n), self.sclk.eq(spi.sclk), spi.cipo.eq(self.d0)]
        m.d.comb += spi.start.eq(every(m, self._period))
        # A reset in mid-frame can power the chip down. The first frame only wakes it.
        awake = Signal()
        m.d.comb += [self.o.payload.eq(spi.reply[:12]), self.o.valid.eq(spi.done & awake)]
        with m.If(spi.done):
            m.d.sync += awake.eq(1)
        with m.If(self.o.valid & spi.reply[12:].any()):
            m.d.sync += self.fault.eq(1)
        return m


def plan(need: Need) -> Adc:
    hz = need.clock_hz
    # The first bit has half a period to arrive. The others take 40 ns, but have a whole one.
    half = clocks(22e-9 + ROUND_TRIP_S, hz)
    if hz / (2 * half) < 20e3:
        raise InputError("the clock is too slow for SCLK, which must be 20 kHz or more")
    shortest = max(word_clocks(16, half) + clocks(86e-9, hz), clocks(1e-6, hz))
    ratio, period = oversampling(need.period, shortest, longest=hz)
    conversion = Conversion.mean("offset", 12, ratio, need.width)
    return Adc(
        name="ad1",
        title="Digilent Pmod AD1 (AD7476A)",
        rate_hz=hz / (ratio * period),
        delay_s=reply_clocks(16, half, _MODE) / hz + conversion.delay_s(hz / period, hz),
        chain=conversion.describe(hz / period),
        pins=(Pin("cs_n", (1,), "CS"), Pin("d0", (2,), "D0, the result for input A0"), Pin("sclk", (4,), "SCLK")),
        driver=lambda: AdcDriver(Ad1Bus(half, period), conversion),
        model=lambda: Ad7476a(hz),
        golden=lambda: ConversionModel(conversion),
        startup_s=(ratio + 2) * period / hz,
    )
