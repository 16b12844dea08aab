"""What a decimator must do."""

import math
from dataclasses import dataclass
from typing import Any

from ...golden.errors import InputError
from ...golden.parameters import AUTO, Auto, Parameters, parameter
from ...golden.systems.decimator_parameters import MOST_RATIO

_BOARD_CLOCKS_HZ = (12e6, 24e6, 48e6, 96e6)
_SPARE_BITS = 2
"""The stop band may put a full-scale tone this many bits under half a step."""


@dataclass(frozen=True, kw_only=True)
class DecimatorSpec(Parameters):
    rate_hz: float = parameter(10_000, "Sample rate of the input.", within=(1, 1e9))
    out_rate_hz: float = parameter(312.5, "Sample rate of the output.", within=(1e-3, 5e8))
    passband_hz: float = parameter(100, "Where the pass band ends.", within=(1e-6, 1e9))
    ripple_db: float = parameter(0.1, "From the pass band's highest gain to its lowest.", within=(1e-5, 6))
    stopband_db: float = parameter(60, "From that lowest gain to the stop band's highest.", within=(10, 140))
    bits: int = parameter(12, "Width of the output.", within=(4, 24))
    in_bits: int | Auto = parameter(AUTO, "Width of the input; auto is bits.", within=(2, 24))
    stop_edge_hz: float | Auto = parameter(
        AUTO, "Where the stop band starts; auto is the first to alias into the pass band.", within=(1e-6, 1e9)
    )
    clock_hz: float | Auto = parameter(AUTO, "The clock; auto is 12 MHz, doubled as needed.", within=(1, 1e9))

    def check(self) -> None:
        if fault := self._fault():
            raise InputError(f"the specification cannot be met: {fault}.")

    def _fault(self) -> str | None:
        exact, half = self.rate_hz / self.out_rate_hz, self.out_rate_hz / 2
        if not 2 <= self.ratio <= MOST_RATIO:
            return f"--rate must be from 2 to {MOST_RATIO} times --out-rate, not {exact:.6g}"
        if not math.isclose(exact, self.ratio, rel_tol=1e-6):
            nearest = " or ".join(f"{self.rate_hz / ratio:.10g}" for ratio in (math.ceil(exact), math.floor(exact)))
            return f"--out-rate must divide --rate, and goes into it {exact:.6g} times. Try {nearest}"
        if self.passband_hz >= half:
            return f"--passband must be under half of --out-rate, which is {half:.10g} Hz"
        if not self.passband_hz < self.stop_edge <= (latest := self.out_rate_hz - self.passband_hz):
            return f"--stop-edge must be above --passband, and at most {latest:.10g} Hz, which aliases into it"
        if (needed := math.ceil(self.stopband_db / (20 * math.log10(2))) - _SPARE_BITS) > self.bits:
            return f"{self.bits} bits cannot show a tone that is {self.stopband_db:g} dB down. Give --bits {needed}"
        if self.clocks[0] < self.rate_hz:
            return f"--clock-hz must be at least --rate, not {self.clock_hz:.10g}"
        return None

    @property
    def ratio(self) -> int:
        return round(self.rate_hz / self.out_rate_hz)

    @property
    def width(self) -> int:
        return self.bits if self.in_bits == AUTO else self.in_bits

    @property
    def stop_edge(self) -> float:
        return self.out_rate_hz - self.passband_hz if self.stop_edge_hz == AUTO else self.stop_edge_hz

    @property
    def clocks(self) -> list[float]:
        """Those to try, in order."""
        if self.clock_hz != AUTO:
            return [self.clock_hz]
        return [hz for hz in _BOARD_CLOCKS_HZ if hz >= self.rate_hz] or [self.rate_hz]

    @property
    def settings(self) -> dict[str, Any]:
        """Those of `decimator` that it decides alone."""
        rates = {"rate_hz": self.rate_hz, "clock_hz": self.clocks[0]}
        bands = {"passband_hz": self.passband_hz, "stop_edge_hz": self.stop_edge}
        return rates | {"width": self.width, "out_width": self.bits} | bands
