"""Autoranging and stitching, a conversion at a time.

A reading spans two SAR steps, so a step is half of `cycles` counts. With coarse code c, an ideal converter counts
floor(cycles / 2 * (x - c + 1/2)) for an input of x steps from the bottom, and is limited to 0 to cycles - 1.
"""

import numpy as np

from ..fixed import Integers, saturate_one
from ..kernel import Record, kernel, record
from .incremental_parameters import RECALL, SEARCH, STITCH, IncrementalParameters

COARSE, CORRECTION, SIDE, GAP = range(4)
"""What is kept of an electrode. SIDE is the move that would cross its last measured boundary again, or 0. GAP is
what the reading fell by when it last crossed it."""


def ranging_sizes(p: IncrementalParameters) -> Record:
    return record(cycles=p.cycles, codes=1 << p.coarse_bits, correction_bits=p.correction_bits, width=p.width)


def blank_memory(*shape: int) -> Integers:
    return np.zeros((*shape, 4), np.int64)


@kernel
def saturated(sizes: Record, count: int) -> bool:
    return count == 0 or count == sizes.cycles - 1


@kernel
def searches(sizes: Record, mode: int, first: int) -> bool:
    return mode == SEARCH or saturated(sizes, first)


@kernel
def moved(sizes: Record, threshold: int, coarse: int, first: int) -> int:
    """The range for the second reading, where there is no search."""
    from_middle = first - sizes.cycles // 2
    return max(0, min(sizes.codes - 1, coarse + int(from_middle >= threshold) - int(from_middle < -threshold)))


@kernel
def stitch(sizes: Record, mode: int, kept: Integers, first: int, coarse: int, second: int) -> int:
    """The sample from a `first` reading in the range that was `kept`, and a `second` in `coarse`. Updates `kept`."""
    step, move = sizes.cycles // 2, coarse - kept[COARSE]
    if mode < STITCH or abs(move) > 1:
        kept[CORRECTION] = kept[SIDE] = 0
    elif move:
        recalled = mode == RECALL and move == kept[SIDE]
        if recalled or not (saturated(sizes, first) or saturated(sizes, second)):
            kept[GAP], kept[SIDE] = -kept[GAP] if recalled else first - second, -move
            kept[CORRECTION] = saturate_one(kept[CORRECTION] + kept[GAP] - move * step, sizes.correction_bits)
        else:
            kept[SIDE] = 0
    kept[COARSE] = coarse
    counts = (coarse - sizes.codes // 2) * step + second - step // 2 + kept[CORRECTION]
    # A count is a floor, so it stands for half a count more, and there are no ties.
    return saturate_one((counts + 1) // 2, sizes.width)
