"""The parameters of the row-multiplexed array recorder."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..converters.incremental_parameters import MODES, STITCH_CLOCKS, IncrementalParameters
from ..converters.thermometer import CODINGS
from ..errors import InputError
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import RegisterMap

FULL_SCALE_VOLTS = 1.0
LAG_WORDS = 2
"""The frame memory answers each word that leaves the chain this many words later."""


@dataclass(frozen=True, kw_only=True)
class HybridParameters(Parameters):
    chips: int = parameter(1, "Chips on the daisy chain.", within=(1, 4))
    columns: int = parameter(8, "Column ADCs on each chip.", within=(1, 8))
    rows: int = parameter(4, "Rows of electrodes, which take turns.", within=(1, 64))
    rate_hz: float = parameter(19_500, "Conversions a second in each ADC, to the nearest clock.", within=(1e3, 1e6))
    clock_hz: float = parameter(12e6, "The clock.", within=(1e6, 1e8))
    cycles: int = parameter(256, "Delta-sigma cycles in a reading. 256 give 16 bits.", choices=(16, 32, 64, 128, 256))
    mode: str = parameter("recall", "How the range is chosen and joined, after reset.", choices=MODES)
    threshold_steps: float | Auto = parameter(AUTO, "SAR steps from a range's middle to a move.", within=(0.5, 0.95))
    coding: str = parameter("thermometer", "The DACs' lines: in thermometer levels of 4 bits.", choices=CODINGS)
    cycle_clocks: int = parameter(1, "Clocks in a delta-sigma cycle.", within=(1, 64))
    settle_clocks: int = parameter(1, "Clocks from a DAC step to the first use of it.", within=(1, 64))
    noise_uv: float = parameter(39.8, "Model: rms noise that is held with each sample.", within=(0, 1000))
    reading_noise_uv: float = parameter(8, "Model: rms noise of each reading of it.", within=(0, 1000))
    inl_steps: float = parameter(0.11, "Model: the DACs' rms INL, in SAR steps of 1.95 mV.", within=(0, 2))
    offset_volts: float = parameter(0, "Model: add an offset of up to this to each electrode.", within=(0, 1))

    def check(self) -> None:
        least = max(self.part(IncrementalParameters).shortest_period, self._shift_clocks(lanes=2) + 1)
        if self.period < least:
            raise InputError(
                f"rate_hz must be {self.clock_hz // least:.0f} or less, as a conversion takes {least} clocks, "
                f"not {self.rate_hz:g}. Or raise clock_hz."
            )

    @property
    def period(self) -> int:
        return round(self.clock_hz / self.rate_hz)

    @cached_property
    def adc(self) -> IncrementalParameters:
        return self.part(IncrementalParameters, clocks_per_sample=self.period)

    @property
    def adcs(self) -> int:
        return self.chips * self.columns

    @property
    def electrodes(self) -> int:
        return self.rows * self.adcs

    @property
    def row_bits(self) -> int:
        return max(1, (self.rows - 1).bit_length())

    @property
    def electrode_bits(self) -> int:
        return max(1, (self.electrodes - 1).bit_length())

    @property
    def frame_rate_hz(self) -> float:
        return self.clock_hz / (self.period * self.rows)

    @property
    def step_volts(self) -> float:
        return FULL_SCALE_VOLTS / 2 ** (self.adc.width - 1)

    @property
    def word_bits(self) -> int:
        """A column's word on the chain: its coarse code and two counts."""
        return IncrementalParameters.coarse_bits + 2 * round(math.log2(self.cycles))

    @property
    def lanes(self) -> int:
        """The chain's wires: one, if a period is long enough."""
        return 1 if self._shift_clocks(lanes=1) < self.period else 2

    @property
    def word_clocks(self) -> int:
        return self.word_bits // self.lanes

    @property
    def stitched_clock(self) -> int:
        """The clock of a period on which column 0's sample of the period before is ready."""
        return self.word_clocks + 1 + STITCH_CLOCKS

    @property
    def latency(self) -> int:
        """From the last clock of `sample` to column 0's sample on `o`."""
        return self.period - self.adc.sample_clocks + self.stitched_clock + 1

    @property
    def registers(self) -> RegisterMap:
        return self.adc.registers

    def _shift_clocks(self, lanes: int) -> int:
        return (self.adcs + LAG_WORDS) * self.word_bits // lanes
