"""Digilent Pmod DA2 (the first of its two DAC121S101) and Pmod DA3 (AD5541A)."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from ...golden.durations import clocks
from ...golden.errors import InputError
from ...hdl.links.spi_word import SpiWord, word_clocks
from .conversion import dac_code, dac_members
from .models.spi_dacs import Ad5541a, Dac121s101
from .parts import Dac, Need, Pin
from .timing import require_clocks

_HALF_S = 40e-9  # meets every limit of both parts, and the margin advised for the DA3's unconfirmed ones


def _send(m: Module, spi: SpiWord, i: stream.Interface, bits: int, rested: Value) -> None:
    """Send mid-scale after reset, and then each sample. One that comes in mid-word waits for its turn."""
    code, waiting = Signal(bits, init=1 << (bits - 1)), Signal(init=1)
    m.d.comb += [spi.word.eq(code), spi.start.eq(waiting & rested)]
    with m.If(i.valid):
        m.d.sync += [code.eq(dac_code(i.payload, bits)), waiting.eq(1)]
    with m.Elif(spi.start):
        m.d.sync += waiting.eq(0)


def _idle_for(m: Module, spi: SpiWord, most: int) -> Signal:
    """Clocks since `cs_n` rose or since reset, up to `most`."""
    count = Signal(range(most + 1))
    with m.If(~spi.cs_n):
        m.d.sync += count.eq(0)
    with m.Elif(count != most):
        m.d.sync += count.eq(count + 1)
    return count


class Da2Driver(wiring.Component):
    """SCLK idles high, so a reset in mid-word adds no falling edge, and the chip drops that word."""

    def __init__(self, width: int, half: int) -> None:
        self._half = half
        super().__init__({"sync_n": Out(1, init=1), "dina": Out(1), "sclk": Out(1, init=1)} | dac_members(width))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.spi = spi = SpiWord(16, self._half, mode=2)
        m.d.comb += [self.sync_n.eq(spi.cs_n), self.sclk.eq(spi.sclk), self.dina.eq(spi.copi)]
        _send(m, spi, self.i, 12, spi.cs_n & (_idle_for(m, spi, self._half) == self._half))
        return m


class Da3Driver(wiring.Component):
    """LDAC pulses only after a whole word, so one that a reset cuts short never reaches the output."""

    def __init__(self, width: int, half: int) -> None:
        self._half = half
        pins = {"cs_n": Out(1, init=1), "din": Out(1), "ldac_n": Out(1, init=1), "sclk": Out(1)}
        super().__init__(pins | dac_members(width))

    def elaborate(self, platform: Any) -> Module:
        m, half = Module(), self._half
        m.submodules.spi = spi = SpiWord(16, half, mode=0)
        m.d.comb += [self.cs_n.eq(spi.cs_n), self.sclk.eq(spi.sclk), self.din.eq(spi.copi)]
        idle, sent = _idle_for(m, spi, 3 * half), Signal()
        with m.If(~spi.cs_n):
            m.d.sync += sent.eq(1)
        m.d.sync += self.ldac_n.eq(~(sent & spi.cs_n & (idle >= half - 1) & (idle < 2 * half - 1)))
        _send(m, spi, self.i, 16, spi.cs_n & (idle == 3 * half))
        return m


def _half(need: Need, rest_halves: int, settling_s: float) -> int:
    half = clocks(_HALF_S, need.clock_hz)
    if need.rate_hz * settling_s > 1:
        raise InputError(f"its output takes {settling_s * 1e6:g} us to settle")
    require_clocks(word_clocks(16, half) + rest_halves * half + 1, need.period)
    return half


def plan_da2(need: Need) -> Dac:
    half = _half(need, rest_halves=1, settling_s=10e-6)
    return Dac(
        name="da2",
        title="Digilent Pmod DA2 (DAC121S101)",
        rate_hz=need.rate_hz,
        delay_s=(31 * half + 3) / need.clock_hz,
        chain=f"{need.width} to 12 bits",
        pins=(Pin("sync_n", (1,), "SYNC"), Pin("dina", (2,), "DINA, for output A"), Pin("sclk", (4,), "SCLK")),
        driver=lambda: Da2Driver(need.width, half),
        model=lambda: Dac121s101(need.clock_hz),
    )


def plan_da3(need: Need) -> Dac:
    half = _half(need, rest_halves=3, settling_s=1e-6)
    return Dac(
        name="da3",
        title="Digilent Pmod DA3 (AD5541A)",
        rate_hz=need.rate_hz,
        delay_s=(34 * half + 3) / need.clock_hz,
        chain=f"{need.width} to 16 bits",
        pins=(Pin("cs_n", (1,), "CS"), Pin("din", (2,), "DIN"), Pin("ldac_n", (3,), "LDAC"), Pin("sclk", (4,), "SCLK")),
        driver=lambda: Da3Driver(need.width, half),
        model=lambda: Ad5541a(need.clock_hz),
    )
