"""A cascade's linear response over the pass band and the stop band."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.filters.cic import CicParameters
from ...golden.systems.decimator import gains, stage_taps
from ...golden.systems.decimator_parameters import Stage

_POINTS_PER_LOBE = 64
_FLOOR = 1e-12


class Bands(NamedTuple):
    """Frequencies in cycles per input sample, and the gain at each in dB."""

    passed: NDArray
    pass_db: NDArray
    stopped: NDArray
    stop_db: NDArray

    @property
    def ripple_db(self) -> float:
        return float(np.ptp(self.pass_db))

    @property
    def stopband_db(self) -> float:
        return float(self.pass_db.min() - self.stop_db.max())

    def meet(self, ripple_db: float, stopband_db: float) -> bool:
        """The pass band must also be that near to a gain of 1."""
        return max(self.ripple_db, np.abs(self.pass_db).max()) <= ripple_db and self.stopband_db >= stopband_db


def highest_image(stages: Sequence[Stage]) -> float:
    """Past the middle of a CIC's first side lobe, the stop band only repeats itself more weakly."""
    return min(0.5, 1.5 / stages[0].ratio) if stages and isinstance(stages[0], CicParameters) else 0.5


def bands(stages: Sequence[Stage], pass_edge: float, stop_edge: float) -> Bands:
    """Edges are in cycles per input sample."""
    span, spacing = 0, 1
    for stage in stages:
        taps = stage.order * stage.ratio if isinstance(stage, CicParameters) else len(stage_taps(stage))
        span, spacing = span + taps * spacing, spacing * stage.timing.decimation

    def swept(low: float, high: float) -> tuple[NDArray, NDArray]:
        cycles = np.linspace(low, high, 2 + round(_POINTS_PER_LOBE * max(1, span * (high - low))))
        return cycles, 20 * np.log10(np.maximum(gains(stages, cycles), _FLOOR))

    return Bands(*swept(0, pass_edge), *swept(stop_edge, highest_image(stages)))
