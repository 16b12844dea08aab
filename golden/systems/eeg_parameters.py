"""The EEG recorder's parameters and registers."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..converters.ads1299_setup import (
    CHANNELS,
    ELECTRODES,
    FASTEST_HZ,
    GAINS,
    REFERENCE_VOLTS,
    SAMPLE_BITS,
    SETTINGS,
    SHORTED,
    TEST_SIGNAL,
    Ads1299Setup,
)
from ..errors import InputError
from ..filters.biquad import BiquadParameters
from ..outlet import OVERRUN_COUNT_BITS
from ..parameters import Parameters, parameter
from ..registers import Register, RegisterMap

RATES_HZ = (250, 500, 1000, 2000)
SLOWEST_CODE = round(math.log2(FASTEST_HZ / RATES_HZ[0]))
SOURCES = {"electrodes": ELECTRODES, "shorted": SHORTED, "test": TEST_SIGNAL}


@dataclass(frozen=True, kw_only=True)
class EegParameters(Parameters):
    rate_hz: int = parameter(250, "Samples a second after reset.", choices=RATES_HZ)
    gain: int = parameter(24, "The amplifiers' gain after reset.", choices=GAINS)
    source: str = parameter("electrodes", "What the amplifiers see after reset.", choices=tuple(SOURCES))
    lead_off: bool = parameter(False, "Look for loose electrodes, with a direct current, after reset.")
    notch: bool = parameter(False, "Build a mains notch for all channels, and turn it on after reset.")
    mains_hz: float = parameter(50, "The notch's centre.", within=(16, 100))
    notch_width_hz: float = parameter(2, "Its width at -3 dB.", within=(0.5, 10))
    clock_hz: float = parameter(2e6, "The clock. SCLK is half of it, up to 11.9 MHz.", within=(1e6, 1e8))
    skip_waits: bool = parameter(False, "After reset, do not wait 0.3 s for the chip to power up.")
    noise_uv: float = parameter(0.3, "Model: rms noise at 250 S/s. It rises as the rate's root.", within=(0, 1000))
    loose_electrodes: int = parameter(0, "Model: bit n is channel n's positive electrode, off.", within=(0, 255))
    oscillator_error: float = parameter(0.004, "Model: how fast the chip's own clock runs.", within=(-0.05, 0.05))

    def check(self) -> None:
        if self.clock_hz / RATES_HZ[-1] < self.setup.frame_clocks:
            least = self.setup.frame_clocks * RATES_HZ[-1]
            raise InputError(f"clock_hz must be {least:g} or more, to read a frame in time, not {self.clock_hz:g}.")

    @property
    def setup(self) -> Ads1299Setup:
        return Ads1299Setup(self.clock_hz)

    @property
    def step_volts(self) -> float:
        return REFERENCE_VOLTS / (self.gain * (2 ** (SAMPLE_BITS - 1) - 1))

    @cached_property
    def biquad(self) -> BiquadParameters:
        """The mean of its input and of an all-pass of it, so its gain is 1 at DC."""
        beta = math.tan(math.pi * self.notch_width_hz / self.rate_hz)
        gain, cosine = 1 / (1 + beta), math.cos(2 * math.pi * self.mains_hz / self.rate_hz)
        gain = round(gain * 2**20) / 2**20
        sections = (gain, -2 * gain * cosine, gain, -2 * gain * cosine, 2 * gain - 1)
        return BiquadParameters(width=SAMPLE_BITS, channels=CHANNELS, sections=sections, coefficient_bits=20)

    @property
    def latency(self) -> int:
        """Clocks from the fall of DRDY to channel 0's sample."""
        to_sample = 4 + 5 * self.setup.byte_clocks + self.setup.reply_clocks
        return to_sample + self.biquad.timing.latency * self.notch + 1

    @cached_property
    def registers(self) -> RegisterMap:
        gains = ", ".join(map(str, GAINS))
        sources = ", ".join(f"{code}: {name}" for name, code in SOURCES.items())
        notch = Register("notch", 1, "Filter the samples. It acts only at the rate that it was built for.", 1)
        return RegisterMap(
            Register("rate", 2, "250 S/s times 2 to this power.", RATES_HZ.index(self.rate_hz)),
            Register("gain", SETTINGS["gain"], f"From 0: {gains}.", GAINS.index(self.gain)),
            Register("source", SETTINGS["source"], f"The chip's input code. {sources}.", SOURCES[self.source]),
            Register("lead_off", 1, "Look for loose electrodes.", int(self.lead_off)),
            Register("single_shot", 1, "Convert once, and then once for each change of `shot`."),
            Register("shot", 1, "See single_shot."),
            Register("skip_waits", 1, "Ends the waits for power-up and for the reference.", int(self.skip_waits)),
            Register("lead_off_p", CHANNELS, "Bit n: channel n's positive electrode is off.", writable=False),
            Register("lead_off_n", CHANNELS, "The same for the negative ones.", writable=False),
            Register("fault", 1, "The chip has answered wrongly, or stopped, since reset.", writable=False),
            Register("overrun_count", OVERRUN_COUNT_BITS, "Samples lost at `o`. It stops at 255.", writable=False),
            *[notch] * self.notch,
        )
