"""Recovering the sample period, and any gaps, from rounded time stamps."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .source import Samples

Stamps = Callable[[], Iterable[Samples]]
"""Gives the stamps in blocks, from the start on every call."""

_JITTER = 0.05
"""The part of a period by which stamps may stray, beyond their rounding."""
_RIVALS = 0.9
_MOST_MISSING = 100
"""Samples that may be missing for each one present. More is taken for a wrong stamp."""


class UnevenTime(Exception):
    def __init__(self, row: int, cause: str) -> None:
        self.row, self.cause = row, cause


@dataclass(frozen=True)
class Grid:
    rate: float
    """Samples per unit of time."""
    longest_step: float
    """Anything longer between two stamps is a gap."""
    rival: float | None = None
    """A rate that fits as well, if its long steps are gaps and not rounding."""

    def periods(self, steps: Samples) -> np.ndarray:
        return np.where(steps > self.longest_step, np.rint(steps * self.rate), 1)

    def places(self, stamps: Stamps) -> Iterator[tuple[Samples, np.ndarray]]:
        """Each block of stamps, with their sample numbers."""
        last, place = None, -1
        for block in stamps():
            steps = np.diff(block, prepend=block[0] if last is None else last)
            places = place + np.cumsum(self.periods(steps).astype(np.int64))
            last, place = block[-1], places[-1]
            yield block, places


def find_grid(stamps: Stamps, is_known: Callable[[float], bool] = lambda rate: False) -> Grid:
    """The simplest rate that rounds to these stamps, of which there are two or more. Raises UnevenTime.

    `is_known` says whether something else in the file bears a rate out.
    """
    for row, steps in _steps(stamps):
        if not (steps > 0).all():
            bad = int(np.argmin(steps > 0))
            cause = "goes backward" if steps[bad] < 0 else "repeats" if steps[bad] == 0 else "is missing"
            first_is_missing = row + bad == 1 and np.isnan(next(iter(stamps()))[0])
            raise UnevenTime(0 if first_is_missing else row + bad, f"time {cause}")
    steps = next(_steps(stamps))[1]
    usual = float(np.quantile(steps, 0.5, method="lower"))
    limits = [1.55 * usual]
    # Where a period is only one or two units of the last digit, a long step may be rounding or a gap.
    doubled = np.sum(np.rint(steps / usual) == 2)
    if _is_power_of_ten(usual) and doubled >= max(8, len(steps) / 200) and not is_known(1 / usual):
        limits.insert(0, 2.5 * usual)
    if _is_power_of_ten(usual / 2):
        limits.append(1.25 * usual)
    failures = []
    for limit in limits:
        try:
            grid = _fit(stamps, limit)
            is_near = limit > 2 * usual and grid.rate * usual > _RIVALS and not is_known(grid.rate)
            return replace(grid, rival=1 / usual) if is_near else grid
        except UnevenTime as failure:
            failures.append(failure)
    raise failures[0]


def _steps(stamps: Stamps) -> Iterator[tuple[int, Samples]]:
    """Blocks of differences, each with the row at which its first one ends."""
    row, last = 1, np.empty(0)
    for block in stamps():
        if len(steps := np.diff(block, prepend=last)):
            yield row, steps
        row, last = row + len(steps), block[-1:]


def _is_power_of_ten(value: float) -> bool:
    return value > 0 and abs(math.log10(value) - round(math.log10(value))) < 0.005


def _fit(stamps: Stamps, limit: float) -> Grid:
    count, runs, total, low, high = 0, 1, 0.0, math.inf, 0.0
    widest = (0.0, 0)
    for row, steps in _steps(stamps):
        plain = steps[steps <= limit]
        count, runs, total = count + len(plain), runs + len(steps) - len(plain), total + float(plain.sum())
        low, high = plain.min(initial=low), plain.max(initial=high)
        widest = max(widest, (float(steps.max()), row + int(steps.argmax())))
    period = total / count
    if widest[0] > period * max(_MOST_MISSING * count, 1e6):
        raise UnevenTime(widest[1], "time jumps by far more than the rest of the file lasts")
    # Rounding makes steps of two lengths, one unit of the last digit apart.
    scatter = float(high - low)
    tolerance = (scatter if _is_power_of_ten(scatter) else 0.0) + _JITTER * period
    measured = Grid(1 / period, limit)
    if scatter > tolerance + _JITTER * period:
        raise UnevenTime(_oddest_step(stamps, measured)[1], "time is not evenly spaced")

    largest = max(float(np.abs(block).max()) for block in stamps())
    doubt = 1.01 * max(scatter, 4 * math.ulp(largest)) * runs / total
    fitted = 1 / (period + _deviation(stamps, measured)[1])
    # A rate that is slightly off miscounts a long gap and spoils the fit, so try around both estimates.
    for rate in [*_simple_rates(measured.rate, doubt)[:3], *_simple_rates(fitted, doubt)[:6], fitted]:
        spread, _, row = _deviation(stamps, Grid(rate, limit))
        if spread <= tolerance:
            return Grid(rate, limit)
    error, odd_row = _oddest_step(stamps, measured)
    raise UnevenTime(odd_row if error > tolerance else row, "time is not evenly spaced")


def _simple_rates(rate: float, doubt: float) -> list[float]:
    """Rates within a relative `doubt` that are short to write, or whose periods are. Shortest first."""
    rates = [float(f"{rate:.{digits}g}") for digits in range(1, 13)]
    periods = [1 / float(f"{1 / rate:.{digits}g}") for digits in range(1, 13)]
    # Rates are round more often than periods are, so they get two digits' start.
    ranked = sorted([*enumerate(rates), *enumerate(periods, 2)], key=lambda pair: pair[0])
    return list(dict.fromkeys(r for _, r in ranked if abs(r - rate) <= doubt * rate))


def _deviation(stamps: Stamps, grid: Grid) -> tuple[float, float, int]:
    """The spread of the stamps about the grid, their drift per sample, and the row that strays most."""
    origin = next(iter(stamps()))[0]
    low, high, row = (0.0, 0), (0.0, 0), 0
    sums, last = np.zeros(4), (0.0, 0.0)
    for block, places in grid.places(stamps):
        x = places.astype(np.float64)
        error = block - origin - x / grid.rate
        low = min(low, (float(error.min()), row + int(error.argmin())))
        high = max(high, (float(error.max()), row + int(error.argmax())))
        sums += [x.sum(), error.sum(), (x * x).sum(), (x * error).sum()]
        row, last = row + len(block), (x[-1], error[-1])
    sum_x, sum_error, sum_xx, sum_xerror = sums
    drift = (row * sum_xerror - sum_x * sum_error) / (row * sum_xx - sum_x**2)
    # Where the rate changes, the error is at an extreme that is at neither end.
    inner = max(low, high, key=lambda extreme: min(abs(extreme[0]), abs(extreme[0] - last[1])))
    return high[0] - low[0], float(drift), inner[1]


def _oddest_step(stamps: Stamps, grid: Grid) -> tuple[float, int]:
    """The largest error in one step, and the row where an error about that large first comes."""
    opening = next(_steps(stamps))[1]
    usual = opening[opening <= grid.longest_step][:32].mean()
    worst = (0.0, 1)
    for row, steps in _steps(stamps):
        errors = np.abs(steps - np.where(steps > grid.longest_step, grid.periods(steps) / grid.rate, usual))
        if errors.max() > 1.1 * worst[0]:
            worst = (float(errors.max()), row + int(np.argmax(errors > 0.9 * errors.max())))
    return worst


def unwrapped(stamps: Stamps, cycle: float) -> Stamps:
    """For a clock that starts again after `cycle`, as at midnight."""

    def blocks() -> Iterator[Samples]:
        last, laps = np.empty(0), 0
        for block in stamps():
            counts = laps + np.cumsum(np.diff(block, prepend=last if len(last) else block[:1]) < -cycle / 2)
            last, laps = block[-1:], counts[-1]
            yield block + cycle * counts

    return blocks


def counter_grid(stamps: Stamps, usual_cycle: int | None = None) -> tuple[Grid, Stamps]:
    """For a column that counts the samples, and its counts with every wrap undone. Raises UnevenTime.

    A loss across a wrap shows only where the counter is seen to span a whole number of bits, or most of
    an instrument's `usual_cycle`. An instrument may also repeat a count.
    """
    opening = next(_steps(stamps))[1]
    usual = float(np.quantile(opening[opening > 0], 0.5, method="lower")) if np.any(opening > 0) else 0.0
    low, high = min(block.min() for block in stamps()), max(block.max() for block in stamps())
    cycle, missing, rows = high - low + usual, 0.0, 0
    if usual_cycle and 0.8 * usual_cycle < cycle < usual_cycle:
        cycle = usual_cycle
    is_binary = cycle > 0 and math.frexp(cycle)[0] == 0.5

    def forward(steps: Samples) -> Samples:
        steps = np.where(steps == 0, usual, steps) if usual_cycle else steps
        return np.where(steps < 0, steps + cycle if is_binary else usual, steps)

    for row, steps in _steps(stamps):
        periods = forward(steps) / usual if usual > 0 else 0 * steps
        if not (good := (periods >= 1) & (periods == np.rint(periods))).all():
            raise UnevenTime(row + int(good.argmin()), "the count of samples is uneven")
        missing, rows = missing + float(np.sum(periods - 1)), rows + len(steps)
        if missing > max(_MOST_MISSING * rows, 1e6):
            raise UnevenTime(row + int(periods.argmax()), "the count of samples jumps by more than the file holds")

    def counts() -> Iterator[Samples]:
        last, count = np.empty(0), 0.0
        for block in stamps():
            counted = count + np.cumsum(forward(np.diff(block, prepend=last if len(last) else block[:1])))
            last, count = block[-1:], counted[-1]
            yield counted

    return Grid(1 / usual, 1.5 * usual), counts
