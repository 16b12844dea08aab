"""The spike recorder's parameters and registers."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..converters.offset_search import OffsetSearchParameters
from ..converters.oscillator_adc import LATENCY, OscillatorAdcParameters
from ..converters.thermometer import CODINGS
from ..filters.servo import ServoParameters
from ..outlet import OVERRUN_COUNT_BITS
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap
from .oscillator_loop import DELAY, LEAD_CLOCKS, DacPlan, Loop

COUNTER_BITS, COARSE_BITS, OUTPUT_BITS, CLOCKS_PER_SAMPLE = 9, 7, 12, 100
COARSE_STEP_VOLTS = 0.1 / 2**COARSE_BITS
FULL_SCALES_MV = (0.875, 1.75, 3.5)
_WORD_VOLTS = 7e-3 / 2**9


@dataclass(frozen=True, kw_only=True)
class SpikeParameters(Parameters):
    rate_hz: float = parameter(20_000, "Samples a second. The clock is 100 times this.", within=(5000, 60_000))
    pole_hz: float = parameter(300, "Where the spike band meets the field potential, after reset.", within=(1, 6000))
    full_scale_mvpp: float = parameter(1.75, "The ADC's linear range, peak to peak.", choices=FULL_SCALES_MV)
    repeat_hz: float = parameter(1, "The most offset searches a second, after reset; 0 for just one.", within=(0, 100))
    repeat_always: bool = parameter(False, "After reset, repeat the search even while the fine DAC is in range.")
    pin_bits: int | Auto = parameter(AUTO, "Width of each Gray counter; auto is 9.", within=(1, COUNTER_BITS))
    dac_coding: str = parameter("thermometer", "The fine DAC's pins: 15, or 4 in binary.", choices=CODINGS)
    offset_mv: float = parameter(0, "Model: the electrode's offset, added to the input.", within=(-1000, 1000))
    noise_uv: float = parameter(4.1, "Model: the amplifier's rms noise from 300 Hz to 10 kHz.", within=(0, 1000))
    coarse_dnl_lsb: float = parameter(0.55, "Model: the offset DAC's peak DNL, in steps.", within=(0, 2))
    dac_mismatch: float = parameter(0.005, "Model: rms mismatch of the fine DAC's elements.", within=(0, 0.1))

    def check(self) -> None:
        _ = self.loop, self.search

    @property
    def clock_hz(self) -> float:
        return CLOCKS_PER_SAMPLE * self.rate_hz

    @property
    def step_volts(self) -> float:
        return 1e-3 * self.full_scale_mvpp / 2**COUNTER_BITS

    @cached_property
    def loop(self) -> Loop:
        dac = DacPlan(4, 5, ticks=CLOCKS_PER_SAMPLE, tick_clocks=1, binary=self.dac_coding == "binary")
        adc = self.part(
            OscillatorAdcParameters, bits=COUNTER_BITS, clocks_per_sample=dac.period, start_clocks=LEAD_CLOCKS
        )
        step_bits = round(math.log2(_WORD_VOLTS / self.step_volts))
        servo = self.part(
            ServoParameters, width=OUTPUT_BITS, word_limit=dac.word_limit, step_bits=step_bits, delay=DELAY
        )
        return Loop(adc, servo, dac)

    @cached_property
    def search(self) -> OffsetSearchParameters:
        return self.part(OffsetSearchParameters, width=self.loop.adc.width, bits=COARSE_BITS, settle_samples=DELAY - 1)

    @property
    def settling_samples(self) -> int:
        return self.search.search_samples + self.loop.servo.acquire_samples

    @property
    def latency(self) -> int:
        """Clocks from the counts that end a sample to that sample on `o`."""
        return LATENCY + self.search.timing.latency + self.loop.servo.timing.latency + 1

    @cached_property
    def registers(self) -> RegisterMap:
        return RegisterMap(
            *self.loop.servo.registers.settings[:1],
            *self.search.registers.settings[:1],
            Register(
                "repeat", 1, "Search at every interval, even while the fine DAC is in range.", int(self.repeat_always)
            ),
            Register("offset_code", COARSE_BITS, "What `coarse` shows.", 2 ** (COARSE_BITS - 1), writable=False),
            Register("overrun_count", OVERRUN_COUNT_BITS, "Samples lost at `o`. It stops at 255.", writable=False),
        )
