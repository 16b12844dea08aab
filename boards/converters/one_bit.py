"""One-bit streams: a PDM microphone, the AMC1306 isolated modulator, and a DAC on one pin."""

from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.converters.dsm import DsmParameters
from ...golden.durations import clocks
from ...golden.errors import InputError
from ...golden.filters.cic import CicParameters
from ...golden.filters.halfband import HalfbandParameters
from ...hdl.converters.dsm import Dsm
from ...hdl.links.spi_word import captured
from .conversion import AdcDriver, Conversion, ConversionModel, Rescale, dac_members, samples
from .models.discrete import RC_S, RcFilter
from .models.modulators import Amc1306, PdmMicrophone
from .parts import Adc, Dac, Need, Pin
from .timing import every, require_clocks

_AMC_CLIPPING_VOLTS = 0.320


class BitBus(wiring.Component):
    """Gives a clock, and takes the level just before each of its rises, whichever edge launched it.

    With `longest_run`, more equal bits than that in a row are a `fault`.
    """

    def __init__(self, half: int, longest_run: int | None = None) -> None:
        self._half, self._longest_run = half, longest_run
        super().__init__({"clock": Out(1), "data": In(1), "o": Out(samples(1)), "fault": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        toggle, asked = every(m, self._half), Signal()  # no bit is there before the first rise
        with m.If(toggle):
            m.d.sync += [self.clock.eq(~self.clock), asked.eq(1)]
        level, arrived = captured(m, self.data, toggle & ~self.clock & asked)
        m.d.comb += [self.o.payload.eq(level), self.o.valid.eq(arrived)]
        if self._longest_run:
            previous, repeats = Signal(), Signal(range(self._longest_run))
            with m.If(arrived & (level != previous)):
                m.d.sync += [previous.eq(level), repeats.eq(0)]
            with m.Elif(arrived):
                m.d.sync += [repeats.eq(repeats + 1), self.fault.eq(self.fault | (repeats == self._longest_run - 1))]
        return m


class PinDriver(wiring.Component):
    """Holds each sample, and gives a second-order bit on every clock."""

    def __init__(self, width: int) -> None:
        super().__init__({"density": Out(1)} | dac_members(width))

    def elaborate(self, platform: Any) -> Module:
        m, width = Module(), len(self.i.payload)
        m.submodules.dsm = dsm = Dsm(DsmParameters(width=width, out_width=1, order=2))
        held = Signal(signed(width))
        with m.If(self.i.valid):
            m.d.sync += held.eq(self.i.payload)
        m.d.comb += [dsm.order.eq(2), dsm.i.payload.eq(held), dsm.i.valid.eq(1), dsm.o.ready.eq(1)]
        m.d.comb += self.density.eq(dsm.o.payload)
        return m


def plan_pdm(need: Need) -> Adc:
    hz = need.clock_hz
    # Every microphone of the manual's table takes 1.2 to 2.475 MHz.
    halves = range(clocks(0.5 / 2.475e6, hz), int(hz / 2.4e6) + 1)
    if not halves:
        raise InputError("no even fraction of the clock is from 1.2 to 2.475 MHz")
    options = [(half, ratio) for half in halves for ratio in (128, 64, 32)]
    half, ratio = min(options, key=lambda option: abs(4 * option[0] * option[1] / need.period - 1))
    cic = CicParameters(width=2, order=4, ratio=ratio)
    halfband = HalfbandParameters(width=16, taps=35, pass_edge=0.2, coefficient_bits=14, out_width=need.width)
    # All ones is +full_gain, which alone needs the CIC's top bit.
    conversion = Conversion("density", 1, (cic, Rescale(cic.full_width - 1, 16), halfband))
    bit_hz = hz / (2 * half)
    return Adc(
        name="pdm",
        title="PDM microphone",
        rate_hz=bit_hz / (2 * ratio),
        delay_s=conversion.delay_s(bit_hz, hz) + (half + 1) / hz,
        chain=conversion.describe(bit_hz),
        pins=(Pin("clock", None, "CLK"), Pin("data", None, "DAT; tie the select pin low")),
        driver=lambda: AdcDriver(BitBus(half), conversion),
        model=lambda: PdmMicrophone(hz),
        golden=lambda: ConversionModel(conversion),
        startup_s=0.05,
    )


def plan_amc1306(need: Need) -> Adc:
    hz = need.clock_hz
    half = int(hz / 10e6)  # the slowest clock that is 5 MHz or more, which leaves the most time for each bit
    if half == 0:
        raise InputError("the clock is too slow, as CLKIN is at most half of it and must be 5 MHz or more")
    bit_hz = hz / (2 * half)
    cic = CicParameters(width=2, order=3, ratio=min(max(32, round(bit_hz / need.rate_hz)), 8192))
    # Any ratio gives the rate without a multiplier, if its gain of 1 to 2 is left to set the full scale.
    bits = cic.full_gain.bit_length()
    span = (1 << (bits - 1)) / cic.full_gain
    conversion = Conversion("density", 1, (cic, Rescale(bits, need.width)))
    return Adc(
        name="amc1306",
        title="TI AMC1306M25 isolated modulator",
        rate_hz=bit_hz / cic.ratio,
        delay_s=conversion.delay_s(bit_hz, hz) + (2 * half + 1) / hz,
        chain=conversion.describe(bit_hz),
        pins=(Pin("clock", None, "CLKIN, pin 7 of the chip"), Pin("data", None, "DOUT, pin 6 of the chip")),
        # Even when it clips, the chip breaks a run every 128 bits.
        driver=lambda: AdcDriver(BitBus(half, longest_run=256), conversion),
        model=lambda: Amc1306(hz, span),
        golden=lambda: ConversionModel(conversion),
        startup_s=(32 + 3 * cic.ratio) / bit_hz,
        full_scale_volts=_AMC_CLIPPING_VOLTS * span,
    )


def plan_pin(need: Need) -> Dac:
    require_clocks(64, need.period)
    if need.clock_hz * RC_S < 16:
        raise InputError("the clock is too slow for the RC filter to smooth")
    return Dac(
        name="pin",
        title="One-bit delta-sigma DAC on a pin",
        rate_hz=need.rate_hz,
        delay_s=2 * RC_S + 3 / need.clock_hz,
        chain=f"dsm order 2 at {need.clock_hz / 1e6:g} Mbit/s, two RC sections of {RC_S * 1e6:g} us",
        pins=(Pin("density", None, "into 1 kohm and 4.7 nF, then 10 kohm and 470 pF"),),
        driver=lambda: PinDriver(need.width),
        model=lambda: RcFilter(need.clock_hz),
    )
