"""The cochlear implant's parameters, and those of its cores that follow from them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..audio.bank import SAMPLE_RATE_HZ
from ..audio.cis_parameters import ADC_BITS, FRAME, MOST_CLOCKS_PER_SAMPLE, CisParameters, CisSettings
from ..audio.tones import CHANNEL_CLOCKS
from ..converters.sar import SarParameters
from ..errors import InputError
from ..outlet import OVERRUN_COUNT_BITS
from ..parameters import AUTO, parameter
from ..registers import Register, RegisterMap
from ..stim.stim_parameters import PulseSettings, StimParameters

FRAME_RATE_HZ = SAMPLE_RATE_HZ // FRAME
QUEUE_DEPTH = 32
_CLOCKS_PER_SAMPLE = (125, 250, 375, MOST_CLOCKS_PER_SAMPLE)
"""2, 4, 6 and 12 MHz, which a 12 MHz board can make."""


@dataclass(frozen=True, kw_only=True)
class CochlearParameters(PulseSettings, CisSettings):
    input_gain_db: float = parameter(0, "At 0, a file's full scale is the ADC's.", within=(-60, 60))
    high_pass_hz: float = parameter(300, "The sensor's first-order corner.", within=(1, 2000))
    low_pass_hz: float = parameter(6500, "Its second-order corner.", within=(1000, 15_000))
    dynamic_range_db: float = parameter(60, "A full-scale sine over the sensor's noise.", within=(0, 200))
    adc_inl_lsb: float = parameter(0.55, "Peak INL from the SAR's capacitor mismatch.", within=(0, 8))
    comparator_noise_lsb: float = parameter(0.26, "Comparator noise, rms.", within=(0, 16))
    electrode_kohm: float = parameter(3, "An electrode's series resistance.", within=(0.01, 1000))
    electrode_nf: float = parameter(10, "Its capacitance.", within=(0.01, 1e5))
    blocking_nf: float = parameter(220, "The blocking capacitor.", within=(0.01, 1e6))
    compliance_v: float = parameter(6.78, "The most that the source can put across an electrode.", within=(0.1, 100))

    def check(self) -> None:
        if self.cis.timing.interval > MOST_CLOCKS_PER_SAMPLE:
            most = ((MOST_CLOCKS_PER_SAMPLE - 1) // self.cis.filters.slots - 1) // 2 * 2
            raise InputError(f"taps must be from 8 to {most} for this bank to run at 12 MHz, not {self.taps}.")
        stim, pulses = self.stim, self.channels if self.maxima == AUTO else self.maxima
        spare = FRAME * self.clocks_per_sample - stim.power_clocks - self.cis.filters.channels
        longest = (spare // pulses - stim.pulse_clocks(0, stim.registers.reset_values()["gap"])) // 2
        if stim.phase_clocks > longest:
            raise InputError(
                f"phase_width_us must be at most {max(0, longest) * 1e6 / self.clock_hz:.4g} for {pulses} pulses "
                f"to fit in a frame of 1 ms, not {self.phase_width_us:g}. A shorter gap_us or fewer maxima make room."
            )

    @cached_property
    def cis(self) -> CisParameters:
        return self.part(CisParameters)

    @property
    def clocks_per_sample(self) -> int:
        """The slowest clock that the filter bank, and the tones that a board plays, can keep up at."""
        least = max(self.cis.timing.interval, CHANNEL_CLOCKS * self.cis.filters.channels + 1)
        return next(clocks for clocks in _CLOCKS_PER_SAMPLE if clocks >= least)

    @property
    def clock_hz(self) -> float:
        return SAMPLE_RATE_HZ * self.clocks_per_sample

    @cached_property
    def sar(self) -> SarParameters:
        half_microsecond = math.ceil(self.clock_hz / 2e6)
        timing: dict[str, Any] = {"settle_clocks": 2 * half_microsecond, "strobe_clocks": half_microsecond}
        return SarParameters(bits=ADC_BITS, switching="split", clocks_per_sample=self.clocks_per_sample, **timing)

    @cached_property
    def stim(self) -> StimParameters:
        return self.part(StimParameters, channels=0, electrodes=self.cis.filters.channels)

    @cached_property
    def processor_registers(self) -> RegisterMap:
        late = Register("late_count", OVERRUN_COUNT_BITS, "Requests lost because pulses ran too long.", writable=False)
        return RegisterMap(*self.stim.registers, late, *self.cis.registers)

    @cached_property
    def registers(self) -> RegisterMap:
        lost = Register("overrun_count", OVERRUN_COUNT_BITS, "Words that `o` lost; stops at 255.", writable=False)
        return RegisterMap(*self.processor_registers, lost)
