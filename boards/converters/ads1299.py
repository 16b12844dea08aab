"""Texas Instruments ADS1299, on its internal oscillator and reference, at a gain of 24."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...golden.durations import ROUND_TRIP_S, clocks
from ...hdl.links.spi_word import SpiWord, reply_clocks, word_clocks
from .conversion import AdcDriver, Conversion, ConversionModel, samples
from .models.ads1299 import Ads1299
from .parts import Adc, Need, Pin
from .timing import require_clocks

_MARGIN = 1.1  # for the chip's oscillator, which is not locked to our clock
_TCLK_S = _MARGIN / 2.048e6
_POWER_UP_S, _REFERENCE_S = 2**18 * _TCLK_S, 0.150
_START, _RDATAC, _SDATAC, _RREG, _WREG = 0x08, 0x10, 0x11, 0x20, 0x40
_ID, _CONFIG1, _CONFIG3, _CH1SET = 0x00, 0x01, 0x03, 0x05
_MODE = 1


class _Byte(NamedTuple):
    value: int
    mask: int = 0
    reply: int = 0
    settles: bool = False
    """Whether the wait for the reference follows it."""


def _start_up(rate_code: int, channels: int) -> list[_Byte]:
    def write(address: int, *values: int) -> list[_Byte]:
        return [_Byte(byte) for byte in (_WREG | address, len(values) - 1, *values)]

    def check(address: int, reply: int, mask: int = 0xFF, settles: bool = False) -> list[_Byte]:
        return [_Byte(_RREG | address), _Byte(0), _Byte(0, mask, reply, settles)]

    return [
        _Byte(_SDATAC),
        *check(_ID, 0x1E, mask=0x1F),
        *write(_CONFIG3, 0xE0),
        *write(_CONFIG1, 0x90 | rate_code),
        *write(_CH1SET, *[0x60] * channels, *[0x81] * (8 - channels)),  # the rest are shorted and powered down
        *check(_CONFIG1, 0x90 | rate_code),
        *check(_CH1SET, 0x60, settles=True),
        _Byte(_START),
        _Byte(_RDATAC),
    ]


class Ads1299Bus(wiring.Component):
    """Sets the chip up for 16 kS/s / 2**rate_code, with the first `channels` on, and gives all eight of each frame.

    A wrong identity, register or status word, or a DRDY that stops, sets `fault` and starts again from power-up.
    `wait_scale` shortens the waits for power-up and for the reference, in simulation.
    """

    def __init__(self, clock_hz: float, rate_code: int, channels: int, wait_scale: float = 1.0) -> None:
        self._clock_hz, self._rate_code, self._script = clock_hz, rate_code, _start_up(rate_code, channels)
        self._power_up = clocks(_POWER_UP_S * wait_scale, clock_hz)
        self._reference = clocks(_REFERENCE_S * wait_scale + 4 * _TCLK_S, clock_hz)
        pins = {"cs_n": Out(1, init=1), "sclk": Out(1), "din": Out(1), "dout": In(1)}
        pins |= {"drdy_n": In(1, init=1), "reset_n": Out(1, init=1)}
        super().__init__(pins | {"o": Out(samples(signed(24))), "channel": Out(3), "fault": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, hz = Module(), self._clock_hz
        m.submodules.spi = spi = SpiWord(8, _half(hz), _MODE)
        m.d.comb += [self.sclk.eq(spi.sclk), self.din.eq(spi.copi), spi.cipo.eq(self.dout)]
        drdy_n, was_high = Signal(), Signal()
        m.submodules.synchroniser = FFSynchronizer(self.drdy_n, drdy_n, init=1)
        m.d.sync += [was_high.eq(drdy_n), self.o.valid.eq(0)]

        step, mask, expected, settles = Signal(range(len(self._script) + 1)), Signal(8), Signal(8), Signal()
        with m.Switch(step):  # past its end the word is 0, as DIN must be while a frame is read
            for index, byte in enumerate(self._script):
                with m.Case(index):
                    m.d.comb += spi.word.eq(byte.value)
                    m.d.sync += [mask.eq(byte.mask), expected.eq(byte.reply), settles.eq(byte.settles)]

        gap, patience = clocks(4 * _TCLK_S, hz), clocks(16 * 2**self._rate_code / 16e3, hz)
        timer = Signal(range(max(self._power_up, self._reference, patience) + 1), init=self._power_up)
        expired, place, slot = timer == 0, Signal(range(3)), Signal(range(10))
        with m.If(~expired):
            m.d.sync += timer.eq(timer - 1)
        m.d.comb += self.channel.eq(slot - 2)  # past the status word, and past the sample that is on `o`

        with m.FSM():
            with m.State("power"), m.If(expired):
                m.d.sync += [self.reset_n.eq(0), timer.eq(gap)]
                m.next = "reset"
            with m.State("reset"), m.If(expired):
                m.d.sync += [self.reset_n.eq(1), timer.eq(clocks(18 * _TCLK_S, hz)), step.eq(0)]
                m.next = "command"
            with m.State("command"), m.If(expired & spi.cs_n):
                m.d.sync += self.cs_n.eq(0)
                m.d.comb += spi.start.eq(1)
                m.next = "reply"
            with m.State("reply"), m.If(spi.done):
                m.d.sync += [step.eq(step + 1), timer.eq(gap)]
                with m.If(settles):
                    m.d.sync += timer.eq(self._reference)
                m.next = "command"
                with m.If(spi.reply & mask != expected):
                    m.d.sync += timer.eq(gap)
                    m.next = "fail"
                with m.Elif(step == len(self._script) - 1):
                    m.next = "deselect"
            with m.State("deselect"), m.If(expired):
                m.d.sync += [self.cs_n.eq(1), timer.eq(patience), place.eq(0), slot.eq(0)]
                m.next = "idle"
            with m.State("idle"):
                with m.If(was_high & ~drdy_n):
                    m.next = "ask"
                with m.Elif(expired):
                    m.next = "fail"
            with m.State("ask"), m.If(spi.cs_n):
                m.d.sync += self.cs_n.eq(0)
                m.d.comb += spi.start.eq(1)
                m.next = "take"
            with m.State("take"), m.If(spi.done):
                m.d.sync += [self.o.payload.eq(Cat(spi.reply, self.o.payload)), place.eq(place + 1), timer.eq(gap)]
                with m.If(place == 2):
                    m.d.sync += [place.eq(0), slot.eq(slot + 1), self.o.valid.eq(slot != 0)]
                m.next = "ask"
                with m.If((slot == 0) & (place == 0) & (spi.reply[4:] != 0b1100)):
                    m.next = "fail"
                with m.Elif((slot == 8) & (place == 2)):
                    m.next = "deselect"
            with m.State("fail"), m.If(expired):
                m.d.sync += [self.fault.eq(1), self.cs_n.eq(1), timer.eq(self._power_up)]
                m.next = "power"
        return m


def _half(clock_hz: float) -> int:
    return clocks(17e-9 + ROUND_TRIP_S, clock_hz)


def plan(need: Need, *, wait_scale: float = 1.0) -> Adc:
    hz, half = need.clock_hz, _half(need.clock_hz)
    rate_code = min(range(7), key=lambda code: abs(16e3 / 2**code - need.rate_hz))
    rate_hz, conversion = 16e3 / 2**rate_code, Conversion.mean("signed", 24, 1, need.width)
    byte = max(word_clocks(8, half) + 1, reply_clocks(8, half, _MODE) + 2)
    # CS must be high again, and have been for 2 tCLK, before the next frame.
    require_clocks(round(_MARGIN * (27 * byte + 6 + clocks(6 * _TCLK_S, hz))), hz / rate_hz)
    script_s = len(_start_up(rate_code, 1)) * ((byte + 1) / hz + 4 * _TCLK_S) + 26 * _TCLK_S
    return Adc(
        name="ads1299",
        title="TI ADS1299",
        rate_hz=rate_hz,
        delay_s=1.5 / rate_hz + (6 * byte + 4) / hz,  # its sinc3 filter, then the status word and channel 0
        chain=f"gain 24, {conversion.describe(rate_hz)}",
        pins=(
            Pin("cs_n", None, "CS"),
            Pin("sclk", None, "SCLK"),
            Pin("din", None, "DIN"),
            Pin("dout", None, "DOUT"),
            Pin("drdy_n", None, "DRDY"),
            Pin("reset_n", None, "RESET; tie PWDN and CLKSEL high, and START low"),
        ),
        driver=lambda: AdcDriver(Ads1299Bus(hz, rate_code, 1, wait_scale), conversion),
        model=lambda: Ads1299(hz, wait_scale),
        golden=lambda: ConversionModel(conversion),
        startup_s=(_POWER_UP_S + _REFERENCE_S) * wait_scale + script_s + 5 / rate_hz,
        full_scale_volts=4.5 / 24,
    )
