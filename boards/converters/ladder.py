"""Converters made of a resistor ladder: the Pmod R2R, and our SAR with a comparator."""

from typing import Any

from amaranth import Module, signed
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...golden.converters.sar import SarParameters
from ...golden.durations import clocks
from ...golden.errors import InputError
from ...hdl.converters.sar import SarControl
from .conversion import Conversion, ConversionModel, dac_code, dac_members, samples
from .models.discrete import SETTLING_S, Ladder, LadderAndComparator
from .parts import Adc, Dac, Need, Pin
from .timing import require_clocks

_BITS = 9


class R2rDriver(wiring.Component):
    def __init__(self, width: int) -> None:
        super().__init__({"ladder": Out(8, init=0x80)} | dac_members(width))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.i.valid):
            m.d.sync += self.ladder.eq(dac_code(self.i.payload, 8))
        return m


class SarDriver(wiring.Component):
    """`SarControl` for a continuous comparator. The shift to `width` is only wiring."""

    def __init__(self, parameters: SarParameters, width: int) -> None:
        self._parameters = parameters
        pins = {"sample": Out(1), "comparator": In(1), "ladder": Out(_BITS)}
        super().__init__(pins | {"o": Out(samples(signed(width))), "fault": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.control = control = SarControl(self._parameters)
        m.submodules.synchroniser = FFSynchronizer(self.comparator, control.comparator)
        m.d.comb += [self.sample.eq(control.sample), self.ladder.eq(control.dac0)]
        m.d.comb += [self.o.payload[-_BITS:].eq(control.o.payload), self.o.valid.eq(control.o.valid)]
        return m


def plan_r2r(need: Need) -> Dac:
    require_clocks(1, need.period)
    return Dac(
        name="r2r",
        title="Digilent Pmod R2R",
        rate_hz=need.rate_hz,
        delay_s=1 / need.clock_hz,
        chain=f"{need.width} to 8 bits",
        pins=(Pin("ladder", (1, 2, 3, 4, 7, 8, 9, 10), "the ladder's bits, LSB first"),),
        driver=lambda: R2rDriver(need.width),
        model=lambda: Ladder(need.clock_hz),
    )


def plan_sar(need: Need) -> Adc:
    hz, period = need.clock_hz, round(need.period)
    # A bit gets a power of two of clocks, which is the cheapest to count, and tracking at least a bit's time.
    fewest = 1 << (clocks(SETTLING_S, hz) + 2).bit_length()
    require_clocks((_BITS + 1) * fewest + 2, period)
    if fewest > 256 or period > 1_000_000:
        raise InputError("the clock is too fast for the SAR's counters")
    bit_clocks = min(256, 1 << (((period - 2) // (_BITS + 1)).bit_length() - 1))
    while need.most_delay_s and bit_clocks > fewest and (1 + _BITS * bit_clocks) / hz > need.most_delay_s:
        bit_clocks //= 2
    parameters = SarParameters(bits=_BITS, settle_clocks=bit_clocks - 1, clocks_per_sample=period)
    conversion = Conversion.mean("offset", _BITS, 1, need.width)
    return Adc(
        name="sar",
        title="SAR on a 9-bit R2R ladder, a sample-and-hold and a comparator",
        rate_hz=hz / period,
        delay_s=parameters.done_clock / hz,
        chain=conversion.describe(hz / period),
        pins=(
            Pin("sample", None, "high closes the sampling switch"),
            Pin("comparator", None, "high if the held input is above the ladder"),
            Pin("ladder", None, "the ladder's bits, LSB first"),
        ),
        driver=lambda: SarDriver(parameters, need.width),
        model=lambda: LadderAndComparator(hz),
        golden=lambda: ConversionModel(conversion),
        startup_s=2 * period / hz,
    )
