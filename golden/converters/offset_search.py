"""A binary search for the code of an offset DAC, on the sign of an ADC's samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..fixed import Integers, as_samples
from ..kernel import Record, kernel, record
from ..parameters import Parameters, parameter
from ..registers import Register, RegisterMap
from ..stream import StreamModel, StreamTiming

_LONGEST_INTERVAL = 2**32 - 1


@dataclass(frozen=True, kw_only=True)
class OffsetSearchParameters(Parameters):
    width: int = parameter(10, "Width of the signed samples.", within=(1, 32))
    bits: int = parameter(7, "Width of the DAC's offset-binary code.", within=(1, 24))
    settle_samples: int = parameter(1, "Samples that are ignored after each change of the code.", within=(0, 255))
    rate_hz: float = parameter(20_000, "Samples a second.", within=(1, 1e8))
    repeat_hz: float = parameter(1, "The most searches a second after the first; 0 for none.", within=(0, 1e8))

    def check(self) -> None:
        slowest = self.rate_hz / _LONGEST_INTERVAL
        if self.repeat_hz and not slowest <= self.repeat_hz <= self.rate_hz:
            raise InputError(f"repeat_hz must be 0, or from {slowest:.3g} to {self.rate_hz:g}, not {self.repeat_hz:g}.")

    @property
    def interval(self) -> int:
        return round(self.rate_hz / self.repeat_hz) if self.repeat_hz else 0

    @property
    def interval_bits(self) -> int:
        """For a second, or for `repeat_hz` if that is slower."""
        return max(self.interval, round(self.rate_hz)).bit_length()

    @property
    def search_samples(self) -> int:
        """From the first sample after a search starts to the last that is marked `searching`."""
        return self.bits * (self.settle_samples + 1) + self.settle_samples

    @property
    def timing(self) -> StreamTiming:
        return StreamTiming(latency=1)

    @property
    def registers(self) -> RegisterMap:
        return RegisterMap(
            Register("interval", self.interval_bits, "Fewest samples between searches; 0 for no more.", self.interval),
            Register("armed", 1, "A search that is due waits for this.", 1),
        )


def search_state(p: OffsetSearchParameters) -> Record:
    """The state after reset, for `search_step`. `age` counts samples since the search started."""
    return record(bits=p.bits, each=p.settle_samples + 1, length=p.search_samples, code=1 << (p.bits - 1), age=0)


@kernel
def search_step(s: Record, interval: int, armed: int, sample: int) -> bool:
    """Take a sample and update `s.code`. True if the sample belongs to a search."""
    s.age += 1
    if s.age > s.length:
        if not (armed and 0 < interval <= s.age - s.length):
            return False
        s.code, s.age = 1 << (s.bits - 1), 0
    elif s.age % s.each == 0:
        weight = 1 << (s.bits - s.age // s.each)
        s.code += weight // 2 - weight * (sample < 0)
    return True


@kernel
def _search(s: Record, interval: int, armed: int, samples: Integers) -> Integers:
    outputs = np.empty_like(samples)
    for n in range(len(samples)):
        searching = search_step(s, interval, armed, samples[n])
        outputs[n] = s.code | searching << s.bits
    return outputs


class OffsetSearchModel(StreamModel):
    """For each sample, the code to apply next, and above it a bit that marks the sample as part of a search.

    The search ends on the highest code that leaves the samples at or above zero.
    """

    def __init__(self, parameters: OffsetSearchParameters) -> None:
        super().__init__(parameters.timing, parameters.registers)
        self._width, self._state = parameters.width, search_state(parameters)

    def process(self, samples: ArrayLike) -> Integers:
        return _search(self._state, self.settings["interval"], self.settings["armed"], as_samples(samples, self._width))
