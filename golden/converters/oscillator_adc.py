"""The digital half of an ADC made of two oscillators that clock free-running counters."""

from dataclasses import dataclass

import numpy as np

from ..cycles import Waves
from ..errors import InputError
from ..fixed import Integers
from ..outlet import OutletModel
from ..parameters import AUTO, Auto, Parameters, parameter

LATENCY = 6
"""Clocks from the counts that end a sample to channel 0's sample on `o`."""


@dataclass(frozen=True, kw_only=True)
class OscillatorAdcParameters(Parameters):
    bits: int = parameter(9, "An oscillator makes fewer than 2**bits cycles in a sample.", within=(2, 24))
    pin_bits: int | Auto = parameter(
        AUTO, "Width of each Gray counter; auto is bits. A narrower one is extended on every clock.", within=(1, 24)
    )
    channels: int = parameter(1, "Pairs of oscillators, all sampled together.", within=(1, 256))
    clocks_per_sample: int = parameter(100, "The sample period.", within=(2, 1 << 20))
    spacing_clocks: int = parameter(2, "From each channel's sample to the next one's.", within=(2, 1 << 20))
    start_clocks: int = parameter(0, "From reset to the start of the first sample.", within=(0, 1 << 20))

    def check(self) -> None:
        if not self.fewest_pin_bits <= self.counter_bits <= self.bits:
            raise InputError(
                f"pin_bits must be from {self.fewest_pin_bits} to {self.bits}, so that a counter cannot wrap "
                f"unseen, not {self.pin_bits}."
            )
        if self.clocks_per_sample < (least := self.channels * self.spacing_clocks):
            raise InputError(
                f"clocks_per_sample must be at least channels times spacing_clocks ({least}), "
                f"not {self.clocks_per_sample}."
            )

    @property
    def counter_bits(self) -> int:
        return self.bits if self.pin_bits == AUTO else self.pin_bits

    @property
    def fewest_pin_bits(self) -> int:
        """Enough for the cycles of one clock, and for one more that skew hid on the clock before."""
        return min(self.bits, (-(-(1 << self.bits) // self.clocks_per_sample) + 1).bit_length())

    @property
    def width(self) -> int:
        return self.bits + 1

    @property
    def ports(self) -> list[str]:
        return [f"counts{channel}" for channel in range(self.channels)]


def gray_pair(plus: Integers, minus: Integers, bits: int) -> Integers:
    """What a `counts` port shows for these numbers of cycles."""
    plus, minus = plus % (1 << bits), minus % (1 << bits)
    return (plus ^ plus >> 1) | (minus ^ minus >> 1) << bits


def _binary_pair(words: Integers, bits: int) -> Integers:
    """The inverse, with a last axis for the two counters. A binary bit is the parity of the Gray bits from it up."""
    counts = np.stack((words % (1 << bits), words >> bits), axis=-1)
    for reach in (1, 2, 4, 8, 16):
        counts ^= counts >> reach
    return counts


class OscillatorAdcModel:
    """A sample is the cycles that one oscillator made in a period, less the other's. State carries over."""

    def __init__(self, parameters: OscillatorAdcParameters) -> None:
        self._parameters = p = parameters
        self._outlet, self._now = OutletModel(), 0
        self._extended = np.zeros((p.channels, 2), np.int64)
        self._last = np.zeros((0, p.channels, 2), np.int64)

    def convert(self, inputs: Waves) -> tuple[Integers, Integers]:
        """The samples that these clocks end, and the clock on which each is due on `o`: both rows x channels."""
        p, length = self._parameters, len(inputs["counts0"])
        first = max(p.start_clocks - self._now, (p.start_clocks - self._now) % p.clocks_per_sample)
        ends, self._now = np.arange(first, length, p.clocks_per_sample), self._now + length
        counts = np.stack([self._counts(n, inputs[port], ends) for n, port in enumerate(p.ports)], axis=1)
        counts = np.concatenate((self._last, counts))
        cycles, self._last = np.diff(counts, axis=0) % (1 << p.bits), counts[-1:]
        clocks = ends[len(ends) - len(cycles) :, None] + LATENCY + p.spacing_clocks * np.arange(p.channels)
        return clocks, cycles[..., 0] - cycles[..., 1]

    def predict(self, inputs: Waves) -> Waves:
        p, (clocks, samples) = self._parameters, self.convert(inputs)
        words = samples % (1 << p.width) | np.arange(p.channels) << p.width
        return self._outlet.predict(clocks.ravel() - 1, words.ravel(), inputs["o_ready"])

    def _counts(self, channel: int, wave: Integers, ends: Integers) -> Integers:
        p = self._parameters
        if p.counter_bits == p.bits:
            return _binary_pair(wave[ends], p.bits)
        before = self._extended[channel : channel + 1]
        steps = np.diff(_binary_pair(wave, p.counter_bits), axis=0, prepend=before) % (1 << p.counter_bits)
        totals = before + steps.cumsum(axis=0)
        self._extended[channel] = totals[-1] % (1 << p.bits)
        return totals[ends]
