"""The analog half of SAR and incremental ADCs: capacitor DACs, integrators and comparators.

Levels are integers, in 2**-16 of a SAR step from the bottom of the range, so that every engine decides alike.
"""

import numpy as np

from ...golden.converters.incremental import dac_lines
from ...golden.converters.incremental_parameters import IncrementalParameters
from ...golden.fixed import Integers
from ...golden.kernel import kernel
from .mismatch import mismatch_pattern, selected_sums

STEP = 1 << 16
FULL = 2 * STEP
"""The span of a reading, and the integrator's threshold."""


def capacitors(p: IncrementalParameters, count: int, inl_steps: float, rng: np.random.Generator) -> Integers:
    """Those of `count` DACs, lines x DACs. Together they have that rms INL, each about its best straight line."""
    patterns = np.array([mismatch_pattern(p.line_weights, rng) for _ in range(count)]).T
    errors, codes = selected_sums(dac_lines(p), patterns), np.arange(1 << p.coarse_bits)
    inl = errors - np.vander(codes, 2) @ np.polyfit(codes, errors, 1)
    return np.rint(STEP * (np.array(p.line_weights)[:, None] + patterns * inl_steps / inl.std())).astype(np.int64)


@kernel
def charge_per_cycle(residue: int) -> int:
    """What the integrator gains from a held input that far above the DAC. Half a step centres the range."""
    return max(0, min(FULL, residue + STEP // 2))


@kernel
def reading(residue: int, cycles: int) -> int:
    """How often an empty integrator fills in that many cycles, as a counter that stops short of wrapping has it."""
    return min(cycles - 1, cycles * charge_per_cycle(residue) // FULL)
