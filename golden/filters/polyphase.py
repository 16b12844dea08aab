"""A decimating FIR filter that keeps a running sum for each output in progress, and no past samples."""

from dataclasses import dataclass

import numpy as np

from ..fixed import Integers
from ..stream import StreamTiming
from .decimating_fir import DecimatingFirModel


@dataclass(frozen=True, kw_only=True)
class Polyphase:
    """Output k is the convolution at input (k + 1) * ratio - 1, over 2**shift, rounded to even and saturated.

    A `serial` one multiplies a coefficient's bit a clock.
    """

    width: int
    output_width: int
    ratio: int
    coefficients: tuple[int, ...]
    shift: int
    serial: bool

    @property
    def sums(self) -> int:
        """Outputs that one sample counts in."""
        return -(-len(self.coefficients) // self.ratio)

    @property
    def weights(self) -> Integers:
        """A row for each sample of a group, with its weight in each sum. The sum that ends next is first."""
        padded = np.pad(self.coefficients, (0, -len(self.coefficients) % self.ratio))
        return padded.reshape(self.sums, self.ratio).T[::-1]

    @property
    def weight_bits(self) -> int:
        return max(2, *(max(weight, ~weight).bit_length() + 1 for weight in self.coefficients))

    @property
    def sum_bits(self) -> int:
        most = (sum(map(abs, self.coefficients)) << (self.width - 1)) + (1 << self.shift >> 1)
        return max(self.shift + 2, most.bit_length() + 1)

    @property
    def clocks_per_sum(self) -> int:
        """With a multiplier, the RAM's reads and writes take turns."""
        return self.weight_bits if self.serial else 2

    @property
    def timing(self) -> StreamTiming:
        clocks = self.sums * self.clocks_per_sum + 3
        return StreamTiming(self.clocks_per_sum + 3, interval=clocks, decimation=self.ratio, skip_interval=clocks)


class PolyphaseModel(DecimatingFirModel):
    def __init__(self, p: Polyphase) -> None:
        super().__init__(p.timing, np.array(p.coefficients), width=p.width, shift=p.shift, out_width=p.output_width)
