"""Pulse shapes: eight weights for the leading phase and eight for the balancing one, each from 0 to 15."""

import numpy as np

STEPS = 8
WEIGHT_BITS = 4
MOST_WEIGHT = (1 << WEIGHT_BITS) - 1
CUSTOM = "custom"

_MIDDLES = (np.arange(STEPS) + 0.5) / STEPS


def _both_phases(curve: np.ndarray) -> tuple[int, ...]:
    return 2 * tuple(int(weight) for weight in np.rint(MOST_WEIGHT * curve / curve.max()))


SHAPES = {
    "rectangular": _both_phases(np.ones(STEPS)),
    "decaying": _both_phases(np.exp(-2 * _MIDDLES)),
    "rising": _both_phases(np.exp(2 * _MIDDLES)),
    "triangular": _both_phases(0.5 - np.abs(_MIDDLES - 0.5)),
    "sinusoidal": _both_phases(np.sin(np.pi * _MIDDLES)),
    # The form that the published search found, not its values: a falling cathodic phase and a flat anodic one.
    "optimised": (15, 14, 13, 11, 9, 8, 6, 4) + STEPS * (10,),
}
SHAPE_NAMES = (*SHAPES, CUSTOM)
"""In the order of the `shape` register."""
