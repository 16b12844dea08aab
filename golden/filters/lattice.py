"""Rounding a filter's coefficients together."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]

_CANDIDATES = 512


def nearest_integers(basis: Floats, ideal: Floats) -> Floats:
    """Integer vectors whose responses lie close to that of `ideal`, by a beam search.

    Each coefficient is rounded after making up for the errors of those before it, which pushes the
    rounding error into the transition band.
    """
    triangle = np.linalg.qr(basis).R
    errors, distances = np.zeros((1, 0)), np.zeros(1)
    for index in reversed(range(len(ideal))):
        best = ideal[index] - errors @ triangle[index, index + 1 :] / triangle[index, index]
        tried = np.rint(best)[:, None] + np.array([-1, 0, 1])
        grown = (distances[:, None] + (triangle[index, index] * (tried - best[:, None])) ** 2).ravel()
        kept = np.argsort(grown, kind="stable")[:_CANDIDATES]
        errors = np.column_stack((tried.ravel()[kept] - ideal[index], errors[kept // 3]))
        distances = grown[kept]
    return np.rint(ideal + errors)
