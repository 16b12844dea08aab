"""What a model says about every port on every clock."""

from collections.abc import Container, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from .fixed import Integers

Waves = dict[str, Integers]
"""One value per clock for each port, by its Verilog name. Entry t is the value just before rising edge t."""


class CycleModel(Protocol):
    def predict(self, inputs: Waves) -> Waves:
        """Every output port, given every input port from the first clock after reset.

        `NAME_data` of a stream means nothing, and is not compared, while `NAME_valid` is low.
        """


def joined(runs: Sequence[Waves]) -> Waves:
    return {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}


def qualifier(port: str, ports: Container[str]) -> str | None:
    """The `valid` without which this port means nothing, if it is a stream's data."""
    valid = port.removesuffix("data") + "valid"
    return valid if port.endswith("_data") and valid in ports else None


def held(before: int, clocks: ArrayLike, values: ArrayLike, length: int) -> Integers:
    """A wave that starts at `before` and shows `values[k]` from `clocks[k]` on. Clocks are in order."""
    edges = np.concatenate(([0], np.minimum(clocks, length), [length])).astype(np.int64)
    return np.repeat(np.concatenate(([before], values)).astype(np.int64), np.diff(edges))


class Delay:
    """Delays a wave by some clocks, from one call to the next."""

    def __init__(self, clocks: int, before: ArrayLike = 0) -> None:
        self._pending = np.repeat([before], clocks, axis=0)

    def __call__(self, wave: Integers) -> Integers:
        delayed = np.concatenate((self._pending, wave))
        self._pending = delayed[len(wave) :]
        return delayed[: len(wave)]
