"""A thermometer encoder for a DAC of equal elements, with optional rotation."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..fixed import Integers, as_samples
from ..parameters import Parameters, parameter
from ..stream import StreamModel, StreamTiming

CODINGS = ("thermometer", "binary")
"""Of a DAC's lines."""


@dataclass(frozen=True, kw_only=True)
class ThermometerParameters(Parameters):
    elements: int = parameter(15, "The DAC's unit elements.", within=(1, 63))
    rotation: bool = parameter(False, "Use the elements in turn, to shape their mismatch.", choices=(False, True))

    @property
    def width(self) -> int:
        return self.elements.bit_length()

    @property
    def timing(self) -> StreamTiming:
        return StreamTiming(latency=1)


class ThermometerModel(StreamModel):
    """A count turns on that many elements, or all of them: from element 0, or from the first that the last left off."""

    def __init__(self, parameters: ThermometerParameters) -> None:
        super().__init__(parameters.timing)
        self._parameters, self._first = parameters, 0
        size = parameters.elements
        self._patterns = np.array(
            [[sum(1 << (first + n) % size for n in range(count)) for count in range(size + 1)] for first in range(size)]
        )

    def process(self, samples: ArrayLike) -> Integers:
        p = self._parameters
        counts = np.minimum(as_samples(samples, p.width, signed=False), p.elements)
        if not p.rotation:
            return self._patterns[0][counts]
        firsts = np.cumsum(np.concatenate(([self._first], counts))) % p.elements
        self._first = int(firsts[-1])
        return self._patterns[firsts[:-1], counts]
