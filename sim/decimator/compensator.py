"""The last filter of a cascade: it undoes the droop of those before it, and stops what they let through."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

from ...golden.filters.lattice import nearest_integers
from ...golden.systems.decimator import gains
from ...golden.systems.decimator_parameters import MOST_WEIGHT, Stage
from .bands import highest_image

MOST_DESIGNED_TAPS = 512
_FIT_POINTS, _CHECK_POINTS = 6, 32  # for each tap
_MOST_FRACTION_BITS = 28
_RIDGE = 1e-9


class Limits(NamedTuple):
    """Edges are in cycles per input sample. The pass band's gain stays from `lowest` to 1, so no tone in it clips."""

    pass_edge: float
    stop_edge: float
    lowest: float
    leak: float


class Compensator:
    """Symmetric FIR filters that follow `before`, and decimate by `ratio`."""

    def __init__(self, before: Sequence[Stage], ratio: int, limits: Limits) -> None:
        self._before, self._ratio, self._limits = before, ratio, limits
        self._spacing = math.prod(stage.timing.decimation for stage in before)

    def is_possible(self) -> bool:
        """It cannot tell the pass band from that band's images, so the stages before it must stop those."""
        own = np.linspace(0, self._limits.pass_edge, 33)
        return bool(np.all(self._leaks(own) < 0.99 * self._limits.leak * gains(self._before, own)))

    def likely_sums(self) -> int:
        """By Kaiser's estimate, less what the stages before it give at the stop edge."""
        limits = self._limits
        if limits.stop_edge * self._spacing >= 0.5:  # there is only droop to undo
            return 3
        helped = min(0.3, limits.leak / max(1e-9, self._leaks(np.array([limits.stop_edge]))[0]))
        decibels = -10 * math.log10((1 - limits.lowest) / 2 * helped)
        taps = (decibels - 13) / (14.6 * (limits.stop_edge - limits.pass_edge) * self._spacing)
        return max(1, math.ceil(taps / self._ratio))

    def designs(self) -> Iterator[tuple[tuple[int, ...], int]]:
        """Coefficients and their fraction bits: with the fewest sums, and with one more, which may take fewer bits."""
        most, fits = MOST_DESIGNED_TAPS // self._ratio, dict[int, NDArray | None]()

        def is_enough(sums: int) -> bool:
            if sums not in fits:
                fits[sums] = self._fit(sums * self._ratio)
            return fits[sums] is not None

        low, high = 0, min(most, self.likely_sums())
        while not is_enough(high):
            if high == most or high > 2 * self.likely_sums() + 16:
                return
            low, high = high, min(most, high + 1 + high // 4)
        while high - low > 1:
            middle = max(low + 1, high - 1 - high // 8) if low == 0 else (low + high) // 2
            low, high = (low, middle) if is_enough(middle) else (middle, high)
        for sums in range(high, min(most, high + 1 + (self._ratio == 1)) + 1):
            if is_enough(sums) and (found := self._quantised(sums * self._ratio, np.asarray(fits[sums]))):
                yield found

    def _leaks(self, own: NDArray) -> NDArray:
        """The highest gain so far of the stop band's frequencies that this filter takes for these."""
        top = highest_image(self._before)
        centres = np.arange(math.ceil(top * self._spacing) + 1)[:, None] / self._spacing
        images = np.concatenate((centres - own, centres + own))
        stopped = (images >= self._limits.stop_edge * (1 - 1e-12)) & (images <= top)
        return (gains(self._before, images) * stopped).max(axis=0)

    def _rows(self, taps: int, density: int) -> tuple[NDArray, NDArray]:
        """`basis` and `target`. Half of the taps meet the limits where `basis @ half - target` is within 1."""
        limits, half_rate = self._limits, 0.5 / self._spacing
        stop_edge = min(limits.stop_edge, 2 * half_rate - limits.stop_edge)
        own = np.append(np.linspace(0, half_rate, density * (taps + 8)), stop_edge)
        passed = np.linspace(0, limits.pass_edge, 2 + density * math.ceil(2 + 2 * taps * limits.pass_edge / half_rate))
        tolerance = (1 - limits.lowest) / 2
        # Between the bands, the gain need only stay under 1.
        others = np.maximum(self._leaks(own) / limits.leak, gains(self._before, own) * (own > limits.pass_edge) / 1.001)
        weights = np.concatenate((gains(self._before, passed) / tolerance, others))
        offsets = (taps - 1) / 2 - np.arange((taps + 1) // 2)
        waves = np.cos(2 * np.pi * self._spacing * np.concatenate((passed, own))[:, None] * offsets) * (
            1 + (offsets > 0)
        )
        return weights[:, None] * waves, np.pad(np.full(len(passed), 1 / tolerance - 1), (0, len(own)))

    def _fit(self, taps: int) -> NDArray | None:
        """The half with the least peak error, if that is within the limits."""
        basis, target = self._rows(taps, _FIT_POINTS)
        # Rows between the bands are bounds, and take no share of the error.
        shares = np.where((target > 0) | (np.abs(basis).max(axis=1) > 2), 1.0, 0.0)[:, None]
        # Orthonormal columns keep the solver's tolerances meaningful at any depth of stop band.
        columns, triangle = np.linalg.qr(basis)
        nearest = columns.T @ target
        rest, room = target - columns @ nearest, 1 - shares[:, 0]
        solved = linprog(
            np.append(np.zeros(len(nearest)), 1),
            np.block([[columns, -shares], [-columns, -shares]]),
            np.concatenate((room + rest, room - rest)),
            bounds=(None, None),
            options={"presolve": False},
        )
        if not solved.success or solved.x[-1] > 1:
            return None
        return np.linalg.lstsq(triangle, nearest + solved.x[:-1])[0]

    def _quantised(self, taps: int, half: NDArray) -> tuple[tuple[int, ...], int] | None:
        basis, target = self._rows(taps, _CHECK_POINTS)
        coarse, coarse_target = self._rows(taps, _FIT_POINTS)
        metric = np.linalg.qr(np.vstack((coarse, _RIDGE * np.eye(len(half))))).R
        for bits in range(2, _MOST_FRACTION_BITS + 1):
            if np.abs(half).max() * 2**bits > MOST_WEIGHT / 2:
                break
            # Rounding errors of this size could not be hidden.
            if np.abs(basis).max() / 2**bits > 64:
                continue
            candidates = nearest_integers(metric, half * 2**bits)
            candidates = candidates[np.abs(candidates / 2**bits @ coarse.T - coarse_target).max(axis=1) <= 1]
            errors = np.abs(candidates / 2**bits @ basis.T - target).max(axis=1)
            if np.any(errors <= 1):
                best = [int(tap) for tap in candidates[errors.argmin()]]
                return tuple(np.trim_zeros(best + best[::-1][taps % 2 :])), bits
        return None
