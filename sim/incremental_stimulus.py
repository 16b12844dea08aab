"""Comparator answers that take an autoranging ADC through every kind of range change."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from ..golden.converters.incremental import strobe_clocks
from ..golden.converters.incremental_parameters import AUTORANGE, RECALL, SEARCH, STITCH, IncrementalParameters
from ..golden.converters.ranging import moved, ranging_sizes, searches
from ..golden.cycles import Waves
from ..golden.fixed import Integers
from .stimulus import Write, bus_waves

Answers = tuple[int, int, int]
"""The ones in the first reading, how far away a search would end, and the ones in the second reading."""


def comparator_wave(p: IncrementalParameters, conversions: Integers, rng: np.random.Generator) -> Integers:
    """From a row for each period: the first count, the code that a search finds, and the second count.

    It is noise on the clocks at which it should not be read.
    """
    wave, (first, trials, second) = rng.integers(0, 2, (len(conversions), p.period)), strobe_clocks(p)
    wave[:, trials + 1] = conversions[:, 1:2] >> np.arange(p.coarse_bits)[::-1] & 1
    for clocks, counts in ((first, conversions[:, :1]), (second, conversions[:, 2:])):
        wave[:, clocks + 1] = rng.permuted(np.arange(p.cycles) < counts, axis=1)
    return wave.ravel()


def tours(p: IncrementalParameters, rng: np.random.Generator) -> list[list[Answers]]:
    """Each visits some corners in "recall" mode, from any range."""
    full, middle, far = p.cycles, p.cycles // 2, 1 << p.coarse_bits
    up, down = middle + p.threshold, middle - p.threshold - 1

    def near(count: int) -> int:
        return int(np.clip(count + rng.integers(-middle // 4, middle // 4), 1, full - 2))

    def inside() -> list[Answers]:
        return [(0, -far, middle), (full, int(rng.integers(far // 4, far // 2)), near(middle))]

    rise, fall = (up, 0, near(up - middle)), (down, 0, near(down + middle))
    thresholds = [(up - 1, 0, near(up)), rise, (down + 1, 0, near(down)), fall, (up, 0, middle), rise, fall, fall]
    # Searches that end nearby, and moves that cannot be measured.
    searched = [(full, 1, middle), (0, 0, 1), (0, -1, near(middle)), (0, -1, middle), rise, (full - 1, 2, middle), fall]
    searched += [(down, 0, full), rise, (up, 0, 0), fall, (0, -2, middle)]
    rails = [(full, far, full), (up, 0, near(middle)), fall, (0, -far, 0), (down, 0, near(middle))]
    # Gaps of the wrong sign, until the correction saturates each way.
    drift = [*[(up, 0, full - 2)] * 7, rise, (full, 2, middle), *[(down, 0, 1)] * 7, fall]
    return [inside() + thresholds + searched, rails, inside()[1:] + drift]


def wandering(p: IncrementalParameters, rng: np.random.Generator) -> Iterator[Answers]:
    while True:
        first = np.clip(rng.integers(-p.cycles // 8, p.cycles * 9 // 8), 0, p.cycles)
        reach = 2 if rng.random() < 0.7 else 1 << (p.coarse_bits - 1)
        yield int(first), int(rng.integers(-reach, reach + 1)), int(rng.integers(p.cycles))


def followed(p: IncrementalParameters, answers: Iterator[Answers], count: int) -> Integers:
    """Rows for `comparator_wave`. Where a search ends is right as long as the settings are those of reset."""
    sizes, coarse, rows = ranging_sizes(p), 0, []
    for first, distance, second in islice(answers, count):
        found, counted = int(np.clip(coarse + distance, 0, sizes.codes - 1)), min(first, p.cycles - 1)
        coarse = found if searches(sizes, RECALL, counted) else moved(sizes, p.threshold, coarse, counted)
        rows.append((first, found, second))
    return np.array(rows)


def ranging_runs(
    p: IncrementalParameters, clocks: int, rng: np.random.Generator, columns: int = 1, rows: int = 1
) -> Iterator[Waves]:
    """About that many clocks in all. Bit n of `comparator` is column n's, and each electrode has its own tour."""
    frames = max(5, clocks // (rows * p.period) - 2)
    toured = min(sum(map(len, tours(p, rng))), frames * 3 // 4)

    def run(count: int, writes: list[Write], readiness: float, touring: bool = False) -> Waves:
        length = count * rows * p.period + int(rng.integers(p.period // 2, p.period))
        comparator = np.zeros(length, np.int64)
        for column in range(columns):
            plans = []
            for row in range(rows):
                parts, turn = tours(p, rng) * touring, (column + row) % 3
                plans.append(followed(p, chain(*parts[turn:], *parts[:turn], wandering(p, rng)), count + 1))
            comparator |= comparator_wave(p, np.stack(plans, axis=1).reshape(-1, 3), rng)[:length] << column
        ready = 1 * (rng.random(length) < readiness)
        return {"comparator": comparator, "o_ready": ready} | bus_waves(p.registers, writes, length, rng)

    yield run(toured, [(0, "mode", RECALL)], 0.9, touring=True)
    # Each setting changes just before or just after the clock on which it is used.
    rest = (frames - toured) * 3 // 4
    writes: list[Write] = [(0, "mode", STITCH)]
    for n in range(rest * rows // 3, rest * rows):
        at = n * p.period + int(rng.choice([p.choice_clock, p.period - 1])) - int(rng.integers(2))
        writes.append((at, "mode", (SEARCH, STITCH, AUTORANGE, RECALL)[n % 4]))
        writes.append((n * p.period + p.choice_clock - 3, "threshold", int(rng.integers(p.cycles // 2))))
    yield run(rest, writes, 0.5)
    yield run(max(1, frames - toured - rest), [], 0)
