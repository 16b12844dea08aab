"""How well the array recorder follows a recording, and how well its noise lets it."""

import math
from collections.abc import Sequence

import numpy as np

from ...golden.systems.hybrid_parameters import HybridParameters
from ..recorders.comparison import Comparison, correlation, correlation_figures
from ..recorders.recorder import Figure, Findings

GOOD = 0.995
_LEAST_RATIO = GOOD / math.sqrt(1 - GOOD**2)
"""Of the signal's rms to the noise's, for that correlation."""
_NOISE_BANDWIDTH = 0.9
"""Of the comparison's filter, which runs forward and back, over its corner."""
_UNFILTERED = ("unfiltered_correlation", "Correlation with no filter (published: 0.9952)")


def noise_volts(p: HybridParameters) -> float:
    """The rms of a sample's noise and rounding, from the model's settings."""
    return math.hypot(1e-6 * p.noise_uv, 1e-6 * p.reading_noise_uv, p.step_volts / math.sqrt(12))


def fidelity(p: HybridParameters, comparison: Comparison) -> Findings:
    """The thesis names no filter for its correlation or its error, so these have none."""
    if not (pairs := [pair for pair in comparison.pairs if pair.correlation is not None]):
        return Findings([*correlation_figures(*_UNFILTERED, ()), *_figures([None] * 5, "in band")])
    view, band = pairs[0].view, pairs[0].band
    noise = noise_volts(p) * math.sqrt(_NOISE_BANDWIDTH * (view.high_hz - view.low_hz) / (p.frame_rate_hz / 2))
    under = sum((pair.correlation or 0) < GOOD for pair in pairs)
    weak = sum(bool(pair.given.std() < _LEAST_RATIO * noise) for pair in pairs)
    unfiltered = (correlation(pair.whole_given, pair.whole) for pair in pairs)
    error = np.median([np.std(pair.whole - pair.whole_given) for pair in pairs]) / p.step_volts
    span = 1e3 * np.median([np.ptp(pair.whole_given) for pair in pairs])
    ceiling = np.median([rms / math.hypot(rms, noise_volts(p)) for rms in (pair.whole_given.std() for pair in pairs)])
    figures = [*correlation_figures(*_UNFILTERED, unfiltered), *_figures([ceiling, error, span, under, weak], band)]
    notice = (
        f"{under} of {len(pairs)} electrodes correlate under {GOOD} from {band}. The noise there is "
        f"{1e6 * noise:.3g} uV rms, so that needs an input of {1e6 * _LEAST_RATIO * noise:.0f} uV rms. "
        f"Electrodes with less: {weak}."
    )
    return Findings(figures, [notice] * bool(under))


def _figures(values: Sequence[float | None], band: str) -> list[Figure]:
    ceiling, error, span, under, weak = values
    return [
        Figure("noise_ceiling", "The same for an ideal converter with this noise: median channel", ceiling, "{:.4f}"),
        Figure("error_lsb", "Error with no filter (published: 2.4 LSB): median channel", error, "{:.2f} LSB rms"),
        Figure("input_mvpp", "The input's span: median channel", span, "{:.3g} mVpp"),
        Figure("poor_electrodes", f"Electrodes that correlate under {GOOD}, {band}", under, "{:,}"),
        Figure("weak_electrodes", "Electrodes whose input is too small for that, given the noise", weak, "{:,}"),
    ]
