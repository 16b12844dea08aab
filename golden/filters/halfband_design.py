"""Equiripple half-band filters with integer coefficients and a DC gain of exactly 1.

A half-band filter is its centre tap, 1/2, and `pairs` equal pairs of taps at odd distances from it:

    H(w) = 1/2 + 2 sum c[j] cos((2j + 1) w)

H(w) + H(pi - w) = 1, so the stop band mirrors the pass band's error, and only the pass band is fitted.
Unity gain fixes c[0] = 1/4 - sum c[1:], which leaves c[1:] free. Library designers lack that constraint, and
scaling their result to meet it spoils the ripple. Edges are fractions of the input rate.
"""

from bisect import bisect_left
from functools import cache

import numpy as np

from ..fixed import Integers
from .lattice import Floats, nearest_integers

MOST_BITS = 24
_EDGE_STEPS = 1000
_DEEPEST_DB = 120.0  # a deeper fit is ill-conditioned, and its transition band goes astray


def _pass_band(pairs: int, edge: float) -> tuple[Floats, Floats]:
    """`basis` and `target`, such that the error H - 1 on a grid is `basis @ c[1:] - target`."""
    # The ripples are evenly spaced in this angle, and crowd towards the edge in frequency.
    angle = np.linspace(0, np.pi / 2, 32 * pairs + 1)[1:]
    w = np.arcsin(np.sin(2 * np.pi * edge) * np.sin(angle))[:, None]
    return 2 * (np.cos(w * np.arange(3, 2 * pairs, 2)) - np.cos(w)), (1 - np.cos(w[:, 0])) / 2


def _decibels_down(error: Floats) -> float:
    return float(-20 * np.log10(max(np.abs(error).max(), 1e-15)))


@cache
def _equiripple(pairs: int, edge: float) -> tuple[Floats, float]:
    """The real c[1:] with the least peak error, by Remez exchange, and its attenuation."""
    basis, target = _pass_band(pairs, edge)
    peaks = np.arange(1, pairs + 1) * 32 - 1
    alternating = (-1.0) ** np.arange(pairs)
    for _ in range(8):
        free = np.linalg.lstsq(np.column_stack((basis[peaks], alternating)), target[peaks])[0][:-1]
        error = basis @ free - target
        lobes = np.split(np.arange(len(error)), np.flatnonzero(np.diff(error > 0)) + 1)
        if len(lobes) != pairs:  # the error is down to rounding noise
            break
        peaks = np.array([lobe[np.abs(error[lobe]).argmax()] for lobe in lobes])
    return free, _decibels_down(error)


@cache
def _widest_edge(pairs: int, attenuation_db: float) -> float:
    """The widest pass band, in thousandths, at which real coefficients give this attenuation."""
    edges = [step / _EDGE_STEPS for step in range(1, _EDGE_STEPS // 4)]
    too_wide = bisect_left(edges, True, key=lambda edge: _equiripple(pairs, edge)[1] < attenuation_db)
    return edges[max(0, too_wide - 1)]


@cache
def quantised(pairs: int, edge: float, bits: int) -> tuple[Integers, float]:
    """The whole impulse response in units of 2**-bits, and its stop-band attenuation in dB."""
    # Taps that the word length cannot turn into attenuation go to a wider pass band.
    fitted_edge = max(edge, _widest_edge(pairs, min(_DEEPEST_DB, 6.0 * bits)))
    basis, target = _pass_band(pairs, fitted_edge)
    candidates = nearest_integers(basis, _equiripple(pairs, fitted_edge)[0] * 2**bits)
    basis, target = _pass_band(pairs, edge)
    errors = candidates / 2**bits @ basis.T - target
    best = np.abs(errors).max(axis=1).argmin()

    free = candidates[best].astype(np.int64)
    side = np.zeros(2 * pairs - 1, np.int64)
    side[::2] = [(1 << (bits - 2)) - free.sum(), *free]
    response = np.concatenate((side[::-1], [1 << (bits - 1)], side))
    response.flags.writeable = False
    return response, _decibels_down(errors[best])


def usual_edge(pairs: int) -> float:
    """Up to 19 taps hold 63 dB. Further taps go partly to depth, up to 96 dB, and partly to width."""
    return _widest_edge(pairs, min(96.0, 63.0 + 2.5 * max(0, pairs - 5)))


@cache
def fewest_bits(pairs: int, edge: float) -> int:
    """The shortest coefficients that come within 3 dB of real ones, or that reach 100 dB."""
    goal = min(100.0, _equiripple(pairs, max(edge, _widest_edge(pairs, _DEEPEST_DB)))[1] - 3)
    return bisect_left(range(MOST_BITS), True, lo=2, key=lambda bits: quantised(pairs, edge, bits)[1] >= goal)


def cheapest(edge: float, attenuation_db: float) -> tuple[int, int] | None:
    """The fewest taps, and then bits, that give this attenuation. None if 255 taps do not."""
    for pairs in range(1, 65):
        if _equiripple(pairs, edge)[1] >= attenuation_db:
            for bits in range(2, MOST_BITS + 1):
                if quantised(pairs, edge, bits)[1] >= attenuation_db:
                    return 4 * pairs - 1, bits
            if attenuation_db > _DEEPEST_DB - 6:
                break
    return None
