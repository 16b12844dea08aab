"""Intan RHD2132, on CMOS levels."""

import math
from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.durations import ROUND_TRIP_S, clocks
from ...hdl.links.spi_word import SpiWord, reply_clocks, word_clocks
from .conversion import AdcDriver, Conversion, ConversionModel, samples
from .models.rhd2132 import Rhd2132
from .parts import Adc, Need, Pin
from .timing import every, oversampling

_CALIBRATE = 0x5500
_IDENTITY = dict(enumerate(b"INTAN", 40)) | {61: 1, 62: 32, 63: 1}
# Registers 8 to 11 for each upper cutoff.
_UPPER_CUTOFFS = {
    20000: (8, 0, 4, 0),
    10000: (17, 0, 16, 0),
    7500: (22, 0, 23, 0),
    5000: (33, 0, 37, 0),
    3000: (3, 1, 13, 1),
    1000: (46, 2, 30, 3),
    500: (30, 5, 43, 6),
    250: (42, 10, 5, 13),
    100: (38, 26, 5, 31),
}


class _Step(NamedTuple):
    command: int
    reply: int | None = None


def _read(register: int, value: int | None = None) -> _Step:
    return _Step(0xC000 | register << 8, value)


def _start_up(channels: int, cutoff_hz: int, word_s: float) -> list[_Step]:
    # Biases that suit every rate, two's complement, no digital high-pass, and a lower cutoff of 0.1 Hz.
    registers = [0xDE, 0x02, 0x04, 0x00, 0xC0, 0x00, 0x80, 0x00, *_UPPER_CUTOFFS[cutoff_hz], 16, 0x40 | 60]
    registers += ((1 << channels) - 1).to_bytes(4, "little")
    filler = [_read(63)]
    return [
        *filler * 10,  # a reset may have come in mid-calibration, when the chip ignores up to nine commands
        *(_Step(0x8000 | address << 8 | value) for address, value in enumerate(registers)),
        *filler * (math.ceil(100e-6 / word_s) + 1),
        _Step(_CALIBRATE),
        *filler * 9,
        # The echo of a write proves nothing, so each is read back.
        *(_read(address, value) for address, value in (_IDENTITY | dict(enumerate(registers))).items()),
        *filler * 2,
    ]


class Rhd2132Bus(wiring.Component):
    """Sets the chip up, then converts amplifiers 0 to `channels` - 1 in turn, one every `period` clocks.

    A wrong identity or register sets `fault` and starts the set-up again.
    """

    def __init__(self, clock_hz: float, period: int, channels: int, cutoff_hz: int) -> None:
        self._half, self._period, self._channels = _half(clock_hz), period, channels
        self._script = _start_up(channels, cutoff_hz, period / clock_hz)
        pins = {"cs_n": Out(1, init=1), "sclk": Out(1), "mosi": Out(1), "miso": In(1)}
        super().__init__(pins | {"o": Out(samples(signed(16))), "channel": Out(5), "fault": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.spi = spi = SpiWord(16, self._half, mode=0)
        m.d.comb += [self.cs_n.eq(spi.cs_n), self.sclk.eq(spi.sclk), self.mosi.eq(spi.copi), spi.cipo.eq(self.miso)]
        m.d.comb += spi.start.eq(every(m, self._period))

        # A reply comes two words after its command.
        step, turn = Signal(range(len(self._script) + 1)), Signal(range(self._channels))
        checked, expected = Signal(), Signal(8)
        m.d.sync += checked.eq(0)
        with m.Switch(step):
            for index, (command, _) in enumerate(self._script):
                with m.Case(index):
                    m.d.comb += spi.word.eq(command)
                    if index >= 2 and (reply := self._script[index - 2].reply) is not None:
                        m.d.sync += [checked.eq(1), expected.eq(reply)]
            with m.Default():
                m.d.comb += spi.word.eq(turn << 8)

        converting, previous = Signal(2), Signal.like(turn)
        m.d.comb += [self.o.payload.eq(spi.reply), self.o.valid.eq(spi.done & converting[1])]
        with m.If(spi.done & (step == len(self._script))):
            m.d.sync += [converting.eq(Cat(1, converting)), previous.eq(turn), self.channel.eq(previous)]
            m.d.sync += turn.eq(Mux(turn == self._channels - 1, 0, turn + 1))
        with m.Elif(spi.done & checked & (spi.reply != expected)):
            m.d.sync += [self.fault.eq(1), step.eq(0)]
        with m.Elif(spi.done):
            m.d.sync += step.eq(step + 1)
        return m


def _half(clock_hz: float) -> int:
    return clocks(12e-9 + ROUND_TRIP_S, clock_hz)


def plan(need: Need) -> Adc:
    hz, half = need.clock_hz, _half(need.clock_hz)
    shortest = max(word_clocks(16, half) + clocks(154e-9, hz), reply_clocks(16, half, 0) + 2, clocks(950e-9, hz))
    ratio, period = oversampling(need.period, shortest, longest=hz)
    rate_hz, conversion = hz / (ratio * period), Conversion.mean("signed", 16, ratio, need.width)
    cutoff_hz = max((cutoff for cutoff in _UPPER_CUTOFFS if cutoff <= rate_hz / 2), default=100)
    amplifier_s = 1 / (math.pi * cutoff_hz)  # of a third-order Butterworth filter, at DC
    return Adc(
        name="rhd2132",
        title="Intan RHD2132",
        rate_hz=rate_hz,
        delay_s=amplifier_s + (period + reply_clocks(16, half, 0)) / hz + conversion.delay_s(hz / period, hz),
        chain=f"0.1 to {cutoff_hz} Hz, {conversion.describe(hz / period)}",
        pins=(
            Pin("cs_n", None, "CS+; tie LVDS_en low"),
            Pin("sclk", None, "SCLK+"),
            Pin("mosi", None, "MOSI+"),
            Pin("miso", None, "MISO+"),
        ),
        driver=lambda: AdcDriver(Rhd2132Bus(hz, period, 1, cutoff_hz), conversion),
        model=lambda: Rhd2132(hz),
        golden=lambda: ConversionModel(conversion),
        startup_s=(len(_start_up(1, cutoff_hz, period / hz)) + ratio + 3) * period / hz,
        full_scale_volts=0.195e-6 * 32768,
    )
