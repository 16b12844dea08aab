"""The narrowest registers whose rounding errors stay within a budget at the output.

Each error is weighed by the highest gain that it can meet, and not as white noise. A slow or steady input turns it
into a tone, which Hogenauer's rule would let through several steps high.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import InputError
from ...golden.filters.cic import CicParameters
from ...golden.systems.decimator import gains
from ...golden.systems.decimator_parameters import DecimatorParameters, Stage

_BUDGET = 0.5
"""What inner rounding may add to the power of the output's own. That costs 0.29 bit."""
_POINTS = 1024


def word_lengths(settings: dict[str, Any]) -> list[DecimatorParameters]:
    """`settings` with the least inner width that will do, pruned with what it leaves, and then with the next."""
    found: list[DecimatorParameters] = []
    for width in range(settings["out_width"], min(32, settings["out_width"] + 5) + 1):
        with suppress(InputError):
            p = DecimatorParameters.from_settings(settings | {"inner_width": width})
            if (spare := _BUDGET - _rounding_power(p.stages)) > 0:
                found.append(_pruned(p, spare) if p.cic_ratio > 1 else p)
        if len(found) == 2:
            break
    return found[:1] if len(found) == 2 and found[0].stages == found[1].stages else found


def _frequencies(later: Sequence[Stage]) -> NDArray:
    """Up to the output rate of these stages, past which they pass nothing."""
    return np.linspace(0, min(0.5, 1 / np.prod([stage.timing.decimation for stage in later])), _POINTS)


def _rounding_power(stages: Sequence[Stage]) -> float:
    power = 0.0
    for index, stage in enumerate(stages[:-1]):
        if not isinstance(stage, CicParameters) or stage.dropped_bits:
            later = stages[index + 1 :]
            power += (
                4.0 ** (stages[-1].output_width - stage.output_width) * gains(later, _frequencies(later)).max() ** 2
            )
    return power


def _pruned(p: DecimatorParameters, budget: float) -> DecimatorParameters:
    """Cuts a bit at a time, wherever that saves the most flip-flops for its error."""
    cic, *later = p.stages
    assert isinstance(cic, CicParameters)
    powers = _cut_gains(cic, later) ** 2 * 4.0 ** (p.out_width - cic.full_width)
    copies = np.append(np.ones(cic.order), cic.order + 1)  # of each of `register_widths`

    def power(bits: NDArray) -> float:
        return float(np.diff(4.0 ** np.append(0, bits)) @ powers)

    bits = np.zeros(cic.order, np.int64)
    while True:
        trials = [np.maximum(bits, (bits[stage] + 1) * (np.arange(cic.order) >= stage)) for stage in range(cic.order)]
        allowed = [each for each in trials if each[-1] <= cic.dropped_bits and power(each) <= budget]
        if not allowed:
            break
        bits = min(allowed, key=lambda each: (power(each) - power(bits)) / ((each - bits) @ copies[1:]))
    with suppress(InputError):
        # Pruning may cost every register a guard bit.
        if cic.replace(pruning=bits).register_widths @ copies < cic.register_widths @ copies:
            return p.replace(cic_pruning=bits)
    return p


def _cut_gains(cic: CicParameters, later: Sequence[Stage]) -> NDArray:
    """The highest gain from the output of each integrator to the end of the cascade."""
    cycles, behind = _frequencies(later), np.arange(1, cic.order + 1)[:, None]
    boxcar, comb = cic.ratio * np.sinc(cycles) / np.sinc(cycles / cic.ratio), 2 * np.sin(np.pi * cycles)
    return (boxcar ** (cic.order - behind) * comb**behind * gains(later, cycles)).max(axis=1)
