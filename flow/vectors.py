"""What every bench plays, and what it expects."""

from typing import NamedTuple

import numpy as np

from ..golden.cycles import Waves, joined
from ..hdl.design import Design, P


class Vectors(NamedTuple):
    """A bench's inputs, `rst` among them, and the outputs that the golden model expects."""

    inputs: Waves
    expected: Waves


def vectors(design: Design[P], parameters: P, seed: int = 0) -> Vectors:
    """All of the design's stimulus. One clock of reset precedes each run, wherever the last one stopped."""
    inputs, expected = [], []
    for run in design.stimulus(parameters, np.random.default_rng(seed)):
        length = len(next(iter(run.values())))
        in_reset = {name: np.concatenate((wave[-1:], wave)) for name, wave in run.items()}
        inputs.append({"rst": np.concatenate(([1], np.zeros(length, np.int64)))} | in_reset)
        outputs = design.model(parameters).predict(run)
        expected.append({name: np.concatenate(([0], wave)) for name, wave in outputs.items()})
    return Vectors(joined(inputs), joined(expected))
