"""Catalog entry of `decimator`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...golden.cycles import Waves
from ...golden.filters.decimating_fir import DecimatingFirModel
from ...golden.systems.decimator import DecimatorModel, equivalent_taps, stage_model
from ...golden.systems.decimator_parameters import DecimatorParameters
from ...hdl.systems.decimator import Decimator
from ..decimator.hardware import DECIMATOR_HARDWARE, decimator_for_board
from ..decimator.recorder import DECIMATOR_RECORDER
from ..fir_stimulus import fir_stimulus, rounding_cases
from ..recorders.twin import recorder_twin
from ..stimulus import RESTLESS, stream_waves
from ..system import System

_FEWEST_STEERED_BITS = 4
# From `biotwin design decimator`, for the specification on this design's page.
_FLAT_HALF = (
    *(-40, -28, -53, -54, -57, -40, -14, 31, 84, 143, 195, 230, 233, 197, 115, -11),
    *(-171, -345, -508, -628, -672, -610, -421, -95, 360, 924, 1556, 2210, 2826, 3351, 3731, 3932),
)


def _stimulus(p: DecimatorParameters, rng: np.random.Generator) -> Iterator[Waves]:
    taps, (*earlier, last) = equivalent_taps(p.stages), map(stage_model, p.stages)
    signs = np.sign(taps.round(12)).astype(np.int64)
    yield from fir_stimulus([DecimatingFirModel(p.timing, signs, width=p.width, shift=0, out_width=p.out_width)], rng)

    # Samples this coarse leave the earlier stages nothing to round, so the last one's sums can be steered.
    coarse = sum(stage.shift for stage in earlier)
    if last.shift and p.width - coarse >= _FEWEST_STEERED_BITS:
        whole = np.rint(taps * p.scale * 2 ** (coarse + last.shift)).astype(np.int64)
        exact = DecimatingFirModel(p.timing, whole, width=p.width - coarse, shift=last.shift, out_width=p.out_width)
        for _ in range(3):
            yield stream_waves(p.timing, rounding_cases(exact, 30, rng) << coarse, rng, RESTLESS)


def _coefficients(p: DecimatorParameters) -> list[Any]:
    """The CIC's would be long, and follow from its order and ratio."""
    return [stage_model(stage).response.tolist() for stage in p.stages[p.cic_ratio > 1 :]]


DECIMATOR = System(
    name="decimator",
    summary="CIC, half-band and droop-compensation cascade, designed from a specification",
    parameters=DecimatorParameters,
    core=Decimator,
    model=DecimatorModel,
    stimulus=_stimulus,
    latency=lambda p: p.timing.latency,
    coefficients=_coefficients,
    presets={
        "flat": {
            **{"inner_width": 13, "cic_ratio": 4, "cic_pruning": (2, 5, 5), "passband_hz": 100},
            **{"fir_ratio": 8, "fir_coefficients": _FLAT_HALF + _FLAT_HALF[::-1], "fir_fraction_bits": 15},
        },
        "paper": {
            **{"width": 9, "inner_width": 13, "cic_ratio": 16, "passband_hz": 100},
            **{"halfband_taps": (19,), "halfband_edges": (0.16,), "halfband_bits": (12,)},
        },
    },
    twin=partial(recorder_twin, DECIMATOR_RECORDER),
    hardware=DECIMATOR_HARDWARE,
    for_board=decimator_for_board,
)
