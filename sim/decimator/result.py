"""What a search for a decimator found."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from ...golden.systems.decimator_parameters import DecimatorParameters
from .bands import Bands, bands
from .quality import TONE, Quality
from .search import describe
from .spec import DecimatorSpec

MOST_LOST_BITS = 0.5


@dataclass(frozen=True)
class Candidate:
    """`size` has `gates`, or an FPGA's cells with `lut` first."""

    parameters: DecimatorParameters
    size: dict[str, int]


@dataclass(frozen=True)
class DecimatorResult:
    """`candidates` are those that were synthesised, smallest first. `quality` is the first one's, on `engine`."""

    config_name: ClassVar[str] = "decimator.toml"

    spec: DecimatorSpec
    family: str
    engine: str
    searched: int
    candidates: list[Candidate]
    quality: Quality
    cycles_compared: int

    @property
    def parameters(self) -> DecimatorParameters:
        return self.candidates[0].parameters

    @property
    def linear(self) -> Bands:
        p = self.parameters
        return bands(p.stages, p.pass_edge / p.rate_hz, p.stop_edge / p.rate_hz)

    def candidates_table(self) -> list[list[Any]]:
        sizes = [name.capitalize() if name == "gates" else name.upper() for name in self.candidates[0].size]
        return [["Cascade", "Clocks a sample", *sizes]] + [
            [describe(each.parameters), each.parameters.timing.interval, *each.size.values()]
            for each in self.candidates
        ]

    def quality_table(self) -> list[list[str]]:
        spec, measured, linear = self.spec, self.quality, self.linear
        leak = TONE * 2 ** (spec.bits - 1) * 10 ** (-spec.stopband_db / 20)
        return [
            ["Figure", "Asked", "From the coefficients", f"Measured on {self.engine}"],
            [
                f"Ripple to {spec.passband_hz:g} Hz",
                *(f"{value:.3g} dB" for value in (spec.ripple_db, linear.ripple_db, measured.ripple_db)),
            ],
            [
                f"Stop band from {spec.stop_edge:g} Hz",
                *(f"{value:.1f} dB" for value in (spec.stopband_db, linear.stopband_db)),
                f"{measured.stopband_db:.1f} +- {20 * math.log10(1 + 2 * measured.tone_deviation_lsb / leak):.1f} dB",
            ],
            ["Effective bits", f"{spec.bits - MOST_LOST_BITS:g}", "", f"{spec.bits - measured.lost_bits:.2f}"],
        ]
