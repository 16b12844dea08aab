"""A cascade of second-order sections, in direct form I, for channels that take turns."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..fixed import Integers, as_samples, round_one, saturate_one
from ..kernel import Record, kernel, record
from ..parameters import AUTO, Auto, Parameters, parameter
from ..stream import StreamModel, StreamTiming

TERMS = 5
_MOST_SECTIONS = 32
_SLOWEST_DECAY = 2e-5
_LOW_PASS = (0.0619, 0.1238, 0.0619, -1.0486, 0.2961, 0.0780, 0.1559, 0.0780, -1.3209, 0.6327)
"""Fourth-order Butterworth, at a tenth of the sample rate."""


@dataclass(frozen=True, kw_only=True)
class BiquadParameters(Parameters):
    width: int = parameter(16, "Width of the signed input.", within=(2, 32))
    out_width: int | Auto = parameter(AUTO, "Width of the output, in the input's steps; auto is width.", within=(2, 40))
    channels: int = parameter(2, "Signals, whose samples take turns.", within=(1, 256))
    sections: tuple[float, ...] = parameter(_LOW_PASS, "b0, b1, b2, a1, a2 of each section.", within=(-16, 16))
    coefficient_bits: int = parameter(15, "Fractional bits of the coefficients.", within=(2, 30))

    def check(self) -> None:
        if len(self.sections) % TERMS or not 0 < self.count <= _MOST_SECTIONS:
            raise InputError(
                f"sections must hold {TERMS} numbers for each of 1 to {_MOST_SECTIONS} sections, "
                f"not {len(self.sections)} numbers."
            )
        for number, (decay, row) in enumerate(zip(self._decays, self.coefficients, strict=True)):
            if decay < _SLOWEST_DECAY:
                raise InputError(
                    f"section {number} of sections has a pole at radius {1 - decay:.6f} with {self.coefficient_bits} "
                    f"coefficient_bits. It must be under {1 - _SLOWEST_DECAY}."
                )
            if not row[:3].any():
                raise InputError(f"section {number} of sections passes nothing. Raise its gain, or coefficient_bits.")
        if (spare := 62 - self.state_width - self.coefficient_bits) < 0:
            raise InputError(f"these sections need {-spare} bits too many. Lower width or coefficient_bits by that.")

    @property
    def count(self) -> int:
        return len(self.sections) // TERMS

    @cached_property
    def coefficients(self) -> Integers:
        """A row for each section."""
        return np.rint(np.reshape(self.sections, (-1, TERMS)) * 2**self.coefficient_bits).astype(np.int64)

    @property
    def sos(self) -> NDArray:
        """The rounded coefficients, as scipy takes them."""
        return np.insert(self.coefficients / 2**self.coefficient_bits, 3, 1, axis=1)

    @property
    def output_width(self) -> int:
        return self.width if self.out_width == AUTO else self.out_width

    @cached_property
    def guard_bits(self) -> int:
        """So many that all the rounding, at its worst, stays under half an output step."""
        return math.floor(math.log2(self._rounding_gain(self.count))) + 1

    @cached_property
    def state_width(self) -> int:
        """So wide that no input can overflow any section."""
        full_scale, ends = 2 ** (self.width - 1 + self.guard_bits), range(1, self.count + 1)
        most = max(full_scale * self._gain(self.sos[:end]) + self._rounding_gain(end) / 2 for end in ends)
        return 1 + max(full_scale - 1, math.ceil(most)).bit_length()

    @property
    def timing(self) -> StreamTiming:
        clocks = TERMS * (self.count + 1) + 1
        return StreamTiming(latency=clocks, interval=clocks)

    @cached_property
    def _decays(self) -> list[float]:
        return [1 - float(np.abs(np.roots(row[3:])).max()) for row in self.sos]

    def _gain(self, sos: NDArray) -> float:
        """The largest output from inputs within +-1. The margin covers the tail that is cut off."""
        from scipy.signal import sosfilt

        impulse = np.zeros(round((20 + 4 * self.count) / min(self._decays)) + 2 * self.count)
        impulse[0] = 1
        return 1.001 * float(np.abs(sosfilt(sos, impulse)).sum())

    def _rounding_gain(self, end: int) -> float:
        """To the output of the first `end` sections. An error enters a section after its zeros."""
        paths = [self.sos[first:end] for first in range(end)]
        for path in paths:
            path[0, :3] = 1, 0, 0
        return sum(map(self._gain, paths))


class BiquadModel(StreamModel):
    """Each section's sum is exact, and rounded to even once. The output is rounded again, and saturated."""

    def __init__(self, parameters: BiquadParameters) -> None:
        super().__init__(parameters.timing)
        self._parameters = p = parameters
        self._state = record(channel=0, shift=p.coefficient_bits, guard=p.guard_bits, width=p.output_width)
        self._past = np.zeros((p.channels, p.count, 4), np.int64)

    def process(self, samples: ArrayLike) -> Integers:
        p = self._parameters
        return _filter(self._state, p.coefficients, self._past, as_samples(samples, p.width))


@kernel
def _filter(s: Record, coefficients: Integers, past: Integers, samples: Integers) -> Integers:
    outputs = np.empty_like(samples)
    for n in range(len(samples)):
        x = samples[n] << s.guard
        for section in range(len(coefficients)):
            c, old = coefficients[section], past[s.channel, section]
            y = round_one(c[0] * x + c[1] * old[0] + c[2] * old[1] - c[3] * old[2] - c[4] * old[3], s.shift)
            old[0], old[1], old[2], old[3] = x, old[0], y, old[2]
            x = y
        outputs[n] = saturate_one(round_one(x, s.guard), s.width)
        s.channel = (s.channel + 1) % len(past)
    return outputs
