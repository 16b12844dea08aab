"""Catalog entry of `fsk-modulator`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.links.fsk_modulator import MODULATOR_LATENCY, FskModulatorModel, FskModulatorParameters
from ...hdl.design import Design
from ...hdl.links.fsk_modulator import FskModulator
from ...hdl.proofs.fsk import modulator_proofs
from ..stimulus import cut_short


def _stimulus(p: FskModulatorParameters, rng: np.random.Generator) -> Iterator[Waves]:
    """The inputs change on any clock of a cycle."""
    length = 1000 + 30 * max(p.cycle_clocks)
    for turning, enabled in ((0.02, 1.0), (0.5, 0.7), (0.2, 0.1)):
        enable = 1 * (rng.random(length) < enabled)
        run = {"line": np.cumsum(rng.random(length) < turning) % 2, "enable": enable}
        yield run
        yield from cut_short(run, 12, 4 * max(p.cycle_clocks), rng)


FSK_MODULATOR = Design(
    name="fsk-modulator",
    summary="A line to two tones of current, in whole cycles with no net charge",
    parameters=FskModulatorParameters,
    core=FskModulator,
    model=FskModulatorModel,
    stimulus=_stimulus,
    latency=lambda p: MODULATOR_LATENCY,
    proofs=modulator_proofs,
)
