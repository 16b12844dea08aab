"""The 64-channel ECoG recorder's parameters and registers."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..converters.oscillator_adc import LATENCY, OscillatorAdcParameters
from ..converters.thermometer import CODINGS
from ..filters.servo import ServoParameters
from ..links.deserialiser import DeserialiserParameters
from ..links.line_decoder import LineDecoderParameters
from ..links.line_encoder import LineEncoderParameters
from ..outlet import OVERRUN_COUNT_BITS
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap
from ..signals.chopper import ChopperParameters
from .oscillator_loop import DELAY, LEAD_CLOCKS, DacPlan, Loop

BIT_HZ, TICK_CLOCKS, FRACTION_BITS = 1e6, 2, 10
TICKS = 2**FRACTION_BITS
"""In a frame. The modulator's pattern then repeats with the frame, so the ADC averages its error to nothing."""
RATE_HZ = BIT_HZ / TICKS
MOST_CHANNELS, COUNTER_BITS, WORD_BITS = 64, 14, 15
TRIM_BITS, TRIM_CLOCKS = 8, 3
UNIT_TRIM = 2 ** (TRIM_BITS - 1)
FASTEST_CHOP_HZ, CHOP_BITS = 125_000, 3
_SPACING_CLOCKS = WORD_BITS * TICK_CLOCKS
"""A word's time on the link without its guards, so that no word is late for it."""
_RANGE_VOLTS, _STEP_BITS, _ACQUIRE_SAMPLES = 0.05, 3, 192


@dataclass(frozen=True, kw_only=True)
class Ecog64Parameters(Parameters):
    channels: int | Auto = parameter(AUTO, "Auto is 64, or as many as a board has pins for.", within=(1, MOST_CHANNELS))
    pole_hz: float = parameter(1, "The high-pass pole after reset.", within=(0.1, 64))
    chop_hz: float = parameter(8000, "After reset. It becomes the nearest of 125 kHz halved.", within=(900, 132_000))
    pin_bits: int | Auto = parameter(AUTO, "Width of each Gray counter; auto is 14.", within=(1, COUNTER_BITS))
    dac_coding: str = parameter("thermometer", "Each DAC's pins: 31, or 5 in binary.", choices=CODINGS)
    offset_mv: float = parameter(0, "Model: an offset added to every channel's input.", within=(-1000, 1000))
    noise_uv: float = parameter(1.25, "Model: the amplifier's rms noise, when chopped near 8 kHz.", within=(0, 1000))
    gain_spread: float = parameter(0.14, "Model: standard deviation of the channels' gains.", within=(0, 0.18))
    calibrated: bool = parameter(True, "Model: a host writes each channel's `trim` after reset.")
    dac_mismatch: float = parameter(0.01, "Model: rms mismatch of the DACs' elements.", within=(0, 0.1))
    receiver_hz: float = parameter(12e6, "Model: the receiver's nominal clock.", within=(8e6, 48e6))
    receiver_error: float = parameter(0.01, "Model: how fast that clock runs, as a fraction.", within=(-0.5, 0.5))

    def check(self) -> None:
        _ = self.loop

    @property
    def clock_hz(self) -> float:
        return BIT_HZ * TICK_CLOCKS

    @property
    def count(self) -> int:
        return MOST_CHANNELS if self.channels == AUTO else self.channels

    @property
    def step_volts(self) -> float:
        return _RANGE_VOLTS / (self.loop.dac.word_limit << _STEP_BITS)

    @cached_property
    def loop(self) -> Loop:
        dac = DacPlan(5, FRACTION_BITS, TICKS, TICK_CLOCKS, binary=self.dac_coding == "binary")
        timing = {"clocks_per_sample": dac.period, "spacing_clocks": _SPACING_CLOCKS, "start_clocks": LEAD_CLOCKS}
        adc = self.part(OscillatorAdcParameters, bits=COUNTER_BITS, channels=self.count, **timing)
        sizes = {"width": WORD_BITS, "word_limit": dac.word_limit, "step_bits": _STEP_BITS, "channels": self.count}
        servo = self.part(ServoParameters, delay=DELAY, rate_hz=RATE_HZ, acquire_samples=_ACQUIRE_SAMPLES, **sizes)
        return Loop(adc, servo, dac)

    @property
    def chop_halvings(self) -> int:
        return round(math.log2(FASTEST_CHOP_HZ / self.chop_hz))

    @property
    def chopper(self) -> ChopperParameters:
        """At its fastest. The `chop_rate` register shifts its half period."""
        return ChopperParameters(clock_hz=self.clock_hz, chop_hz=FASTEST_CHOP_HZ, period_bits=10, dead_clocks=0)

    @property
    def frame(self) -> DeserialiserParameters:
        """For both ends of the link."""
        return DeserialiserParameters(words=self.count, width=WORD_BITS)

    @property
    def encoder(self) -> LineEncoderParameters:
        return LineEncoderParameters(clock_hz=self.clock_hz, bit_hz=BIT_HZ)

    @property
    def decoder(self) -> LineDecoderParameters:
        return LineDecoderParameters(clock_hz=self.receiver_hz, bit_hz=BIT_HZ)

    @property
    def latency(self) -> int:
        """Clocks from the counts that end a sample to channel 0's sample on `o`."""
        return LATENCY + TRIM_CLOCKS + self.loop.servo.timing.latency + 1

    @cached_property
    def registers(self) -> RegisterMap:
        trim_bits = TRIM_BITS + (MOST_CHANNELS - 1).bit_length()
        return RegisterMap(
            *self.loop.servo.registers,
            Register("chop_rate", CHOP_BITS, "Chop at 125 kHz over 2 to this power.", self.chop_halvings),
            Register("trim", trim_bits, "Write 256 x channel + 128 x the factor for its samples.", UNIT_TRIM),
            Register("overrun_count", OVERRUN_COUNT_BITS, "Samples lost at `o`. It stops at 255.", writable=False),
        )
