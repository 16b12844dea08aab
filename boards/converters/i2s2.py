"""Digilent Pmod I2S2: a CS5343 ADC and a CS4344 DAC, each with clocks of its own on its own row."""

import math
from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from ...golden.errors import InputError
from ...hdl.links.spi_word import captured
from ...hdl.ports import pass_through
from .conversion import AdcDriver, Conversion, ConversionModel, dac_members, samples
from .models.i2s import ADC_DELAY, DAC_DELAY, Cs4344, Cs5343
from .parts import Adc, Dac, Need, Pin
from .timing import every

_CLOCKS = {"mclk": Out(1), "lrck": Out(1, init=1), "sclk": Out(1)}


class _Dividers(NamedTuple):
    half: int
    """Clocks between MCLK's edges."""
    ratio: int
    """MCLK periods in a frame."""

    @property
    def frame(self) -> int:
        return 2 * self.half * self.ratio


class _Clocks(wiring.Component):
    """`rising` and `falling` are high on the clock before that edge of SCLK. `slot` counts its falls; 0 opens left."""

    def __init__(self, dividers: _Dividers) -> None:
        self._dividers = dividers
        super().__init__(_CLOCKS | {"rising": Out(1), "falling": Out(1), "slot": Out(6, init=63)})

    def elaborate(self, platform: Any) -> Module:
        m, (half, ratio) = Module(), self._dividers
        edges = Signal(range(ratio // 64))
        with m.If(every(m, half)):
            last = edges == ratio // 64 - 1
            m.d.sync += [self.mclk.eq(~self.mclk), edges.eq(Mux(last, 0, edges + 1)), self.sclk.eq(self.sclk ^ last)]
            m.d.comb += [self.rising.eq(last & ~self.sclk), self.falling.eq(last & self.sclk)]
        with m.If(self.falling):
            m.d.sync += self.slot.eq(self.slot + 1)
        m.d.comb += self.lrck.eq(self.slot[5])
        return m


class I2sReceiver(wiring.Component):
    """Channel 0 is left. I2S has nothing to check, so `fault` stays low."""

    def __init__(self, dividers: _Dividers) -> None:
        self._dividers = dividers
        super().__init__(_CLOCKS | {"sdout": In(1), "o": Out(samples(signed(24))), "channel": Out(1), "fault": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.clocks = clocks = _Clocks(self._dividers)
        pass_through(m, self, clocks, _CLOCKS)
        level, arrived, last = captured(m, self.sdout, clocks.rising, clocks.rising & (clocks.slot[:5] == 24))
        with m.If(arrived):
            m.d.sync += self.o.payload.eq(Cat(level, self.o.payload))
        m.d.sync += self.o.valid.eq(last)
        m.d.comb += self.channel.eq(self.lrck)
        return m


class I2sTransmitter(wiring.Component):
    """Sends each sample on both channels. `fault` means that samples came too fast, and one was lost."""

    def __init__(self, dividers: _Dividers, width: int) -> None:
        self._dividers = dividers
        super().__init__(_CLOCKS | {"sdin": Out(1)} | dac_members(width))

    def elaborate(self, platform: Any) -> Module:
        m, width = Module(), len(self.i.payload)
        m.submodules.clocks = clocks = _Clocks(self._dividers)
        pass_through(m, self, clocks, _CLOCKS)
        # With one register, samples that arrive now before and now after a frame's start would be lost.
        m.submodules.queue = queue = SyncFIFO(width=width, depth=2)
        m.d.comb += [queue.w_data.eq(self.i.payload), queue.w_en.eq(self.i.valid)]
        with m.If(self.i.valid & ~queue.w_rdy):
            m.d.sync += self.fault.eq(1)

        word = Signal(width)  # rotates once for each channel, so it is whole again if no new sample comes
        with m.If(clocks.falling):
            m.d.sync += self.sdin.eq(0)
            with m.If(clocks.slot[:5] < width):
                m.d.sync += [self.sdin.eq(word[-1]), word.eq(word.rotate_left(1))]
            with m.If((clocks.slot == 63) & queue.r_rdy):
                m.d.comb += queue.r_en.eq(1)
                m.d.sync += word.eq(queue.r_data)
        return m


def _dividers(need: Need) -> _Dividers:
    """The nearest rate that both chips allow in every edition of the manual, with MCLK from a register."""
    options = [_Dividers(half, ratio) for half in range(1, int(need.clock_hz / 2e6) + 2) for ratio in (256, 384)]
    rates = {option: need.clock_hz / option.frame for option in options}
    legal = [option for option, rate in rates.items() if 4e3 <= rate <= 24e3 or 43e3 <= rate <= 50e3]
    if not legal:
        raise InputError("the clock is too slow for an MCLK of 256 times 4 kHz")
    return min(legal, key=lambda option: abs(rates[option] - need.rate_hz))


def _pins(first: int, data: str, note: str) -> tuple[Pin, ...]:
    clocks = (Pin(name, (first + n,), name.upper()) for n, name in enumerate(_CLOCKS))
    return *clocks, Pin(data, (first + 3,), note)


def plan_adc(need: Need) -> Adc:
    dividers, hz = _dividers(need), need.clock_hz
    rate_hz, conversion = hz / dividers.frame, Conversion.mean("signed", 24, 1, need.width)
    return Adc(
        name="i2s2",
        title="Digilent Pmod I2S2, line in (CS5343)",
        rate_hz=rate_hz,
        delay_s=(ADC_DELAY + 24.5 / 64) / rate_hz + 3 / hz,
        chain=f"MCLK {hz / dividers.half / 2e6:g} MHz at {dividers.ratio}x, {conversion.describe(rate_hz)}",
        pins=_pins(7, "sdout", "data; set JP1 to SLV"),
        driver=lambda: AdcDriver(I2sReceiver(dividers), conversion),
        model=lambda: Cs5343(hz),
        golden=lambda: ConversionModel(conversion),
        startup_s=0.5,
    )


def plan_dac(need: Need) -> Dac:
    dividers, hz = _dividers(need), need.clock_hz
    rate_hz = hz / dividers.frame
    if not math.isclose(rate_hz, need.rate_hz, rel_tol=1e-9):
        raise InputError(
            f"it would drop or repeat samples at any rate but its own, of which the nearest is {rate_hz:.10g} S/s"
        )
    return Dac(
        name="i2s2",
        title="Digilent Pmod I2S2, line out (CS4344)",
        rate_hz=rate_hz,
        delay_s=(0.5 + 24.5 / 64 + DAC_DELAY) / rate_hz,  # a sample waits half a frame on average
        chain=f"MCLK {hz / dividers.half / 2e6:g} MHz at {dividers.ratio}x, {need.width} to 24 bits",
        pins=_pins(1, "sdin", "data"),
        driver=lambda: I2sTransmitter(dividers, need.width),
        model=lambda: Cs4344(hz),
    )
