"""The parameters of an autoranging SAR and incremental ADC, and the schedule of one conversion."""

from dataclasses import dataclass

from ..errors import InputError
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap
from .thermometer import CODINGS

MODES = ("search", "autorange", "stitch", "recall")
SEARCH, AUTORANGE, STITCH, RECALL = range(len(MODES))
ANSWER_CLOCKS = 3
"""From a strobe to its answer in the logic: the comparator's latch, and two flip-flops that synchronise it."""
DAC_CLOCKS = 2
"""From a decision to the DAC's pins: the coarse code's register, and the pins' own."""
STITCH_CLOCKS = 3
_LEVEL_BITS = 4
_LONGEST_PERIOD = 1_000_000


@dataclass(frozen=True, kw_only=True)
class IncrementalParameters(Parameters):
    coarse_bits: int = parameter(10, "Resolution of the SAR DAC.", within=(3, 12))
    cycles: int = parameter(256, "Delta-sigma cycles in a reading.", choices=(16, 32, 64, 128, 256, 512, 1024))
    mode: str = parameter("recall", "How the range is chosen and joined, after reset.", choices=MODES)
    threshold_steps: float | Auto = parameter(AUTO, "SAR steps from a range's middle to a move.", within=(0.5, 0.95))
    coding: str = parameter("thermometer", "The DAC's lines: in thermometer levels of 4 bits.", choices=CODINGS)
    cycle_clocks: int = parameter(1, "Clocks in a delta-sigma cycle.", within=(1, 64))
    settle_clocks: int = parameter(1, "Clocks from a DAC step to the first use of it.", within=(1, 64))
    clocks_per_sample: int | Auto = parameter(AUTO, "The period; auto is the shortest.", within=(1, _LONGEST_PERIOD))

    def check(self) -> None:
        if self.period < self.shortest_period:
            raise InputError(
                f"clocks_per_sample must be from {self.shortest_period} to {_LONGEST_PERIOD} for two readings of "
                f"{self.cycles} cycles and a search, not {self.clocks_per_sample}."
            )

    @property
    def count_bits(self) -> int:
        return self.cycles.bit_length() - 1

    @property
    def correction_bits(self) -> int:
        """Eight SAR steps either way."""
        return self.count_bits + 3

    @property
    def width(self) -> int:
        """Of a sample. A reading's top bit overlaps the coarse code, and its lowest is rounded off."""
        return self.coarse_bits + self.count_bits - 2

    @property
    def threshold(self) -> int:
        """In counts from the middle. The outermost count is saturated, and starts a search."""
        # Each move adds noise unless it is recalled, so plain stitching needs more hysteresis.
        usual = 0.75 if self.mode == MODES[STITCH] else 0.625
        steps = usual if self.threshold_steps == AUTO else self.threshold_steps
        return min(round(steps * self.cycles / 2), self.cycles // 2 - 2)

    @property
    def dac_levels(self) -> list[tuple[int, int]]:
        """The lowest bit and the width of each part of the coarse code that has a thermometer of its own."""
        size = _LEVEL_BITS if self.coding == "thermometer" else 1
        return [(max(0, top - size), min(top, size)) for top in range(self.coarse_bits, 0, -size)][::-1]

    @property
    def line_weights(self) -> list[int]:
        """The capacitor behind each bit of `dac`, in SAR steps."""
        return [1 << low for low, bits in self.dac_levels for _ in range((1 << bits) - 1)]

    @property
    def reading_clocks(self) -> int:
        return self.cycles * self.cycle_clocks

    @property
    def trial_clocks(self) -> int:
        return DAC_CLOCKS + self.settle_clocks + ANSWER_CLOCKS

    @property
    def second_clock(self) -> int:
        """When the second reading starts. Its count is whole on the period's last clock."""
        return self.period - 1 - ANSWER_CLOCKS - self.reading_clocks

    @property
    def choice_clock(self) -> int:
        """When the first count is whole, and the range is chosen. The search follows."""
        return self.second_clock - self.settle_clocks - DAC_CLOCKS - self.coarse_bits * self.trial_clocks

    @property
    def first_clock(self) -> int:
        return self.choice_clock - ANSWER_CLOCKS - self.reading_clocks

    @property
    def sample_clocks(self) -> int:
        """The sampling switch is closed for this long from clock 1. It gets all the time that is to spare."""
        return self.first_clock - self.settle_clocks - 1

    @property
    def shortest_period(self) -> int:
        return 2 * self.reading_clocks + (self.coarse_bits + 2) * self.trial_clocks + 1

    @property
    def period(self) -> int:
        return self.shortest_period if self.clocks_per_sample == AUTO else self.clocks_per_sample

    @property
    def registers(self) -> RegisterMap:
        modes = ", ".join(f"{code}: {name}" for code, name in enumerate(MODES))
        return RegisterMap(
            Register("mode", 2, f"{modes}.", MODES.index(self.mode)),
            Register(
                "threshold", self.count_bits - 1, "Counts from a range's middle at which to move.", self.threshold
            ),
        )
