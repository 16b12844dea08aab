"""The cochlear filter bank: bands, the rate that each runs at, coefficients, and a schedule."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..filters.bandpass_design import BandPass, amplitude, most_fraction_bits
from ..filters.halfband import HalfbandParameters, coefficients
from ..fixed import Integers

SAMPLE_RATE_HZ = 16_000
STAGES = 4
"""Stage s is the input after s half-bands, at 16 kS/s / 2**s."""
PHASES = 1 << (STAGES - 1)
COEFFICIENT_BITS = 8
SIGNAL_BITS = 12
HALFBAND = HalfbandParameters(width=SIGNAL_BITS, taps=19, arithmetic="multiplier")
_HIGHEST_EDGE = 1 / 3
"""Of a stage's rate. The half-band ahead of it is flat and free of aliases to about there."""


class Band(NamedTuple):
    low_hz: float
    high_hz: float

    @property
    def centre_hz(self) -> float:
        return math.sqrt(self.low_hz * self.high_hz)


@dataclass(frozen=True)
class Mode:
    """The band of each channel, or None where it is off, and the length of its filters."""

    bands: tuple[Band | None, ...]
    taps: int

    @property
    def active(self) -> list[int]:
        return [channel for channel, band in enumerate(self.bands) if band]

    @property
    def active_bands(self) -> list[Band]:
        return [band for band in self.bands if band]


@dataclass(frozen=True)
class Bank:
    """A channel keeps its stage in every mode."""

    stages: tuple[int, ...]
    modes: tuple[Mode, ...]

    @property
    def channels(self) -> int:
        return len(self.stages)

    @property
    def taps(self) -> int:
        """Shorter filters are padded with zeros at both ends, so all modes have the same delay."""
        return max(mode.taps for mode in self.modes)

    @property
    def slots(self) -> int:
        """Filters run for each input sample. There is a slot for each stage to store its new sample in."""
        return max(STAGES, math.ceil(sum(0.5**stage for stage in self.stages)))

    @property
    def schedule(self) -> list[list[int]]:
        """The channels to run at each of `PHASES` input samples.

        A channel at stage s runs once in each 2**s of them, at whichever has the most room.
        """
        phases: list[list[int]] = [[] for _ in range(PHASES)]
        for channel in sorted(range(self.channels), key=self.stages.__getitem__):
            span = 1 << self.stages[channel]
            for start in range(0, PHASES, span):
                min(phases[start : start + span], key=len).append(channel)
        return phases

    @property
    def responses(self) -> Integers:
        """Modes by channels by taps. A channel that is off has zeros."""
        return _design(self)[0]

    @property
    def fraction_bits(self) -> int:
        return _design(self)[1]

    def gain(self, mode: int, channel: int, hertz: NDArray) -> NDArray:
        """From the input to the output of that channel's filter, for a tone, aliased or not."""
        stage = self.stages[channel]
        cycles = hertz * 2**stage / SAMPLE_RATE_HZ
        return np.abs(amplitude(self.responses[mode, channel], cycles) * _ahead(stage, cycles)) / 2**self.fraction_bits


def bands_between(edges: Sequence[float]) -> list[Band]:
    return [Band(float(edges[n]), float(edges[n + 1])) for n in range(len(edges) - 1)]


def _published_mode(edges: Sequence[float], channels: Sequence[int], taps: int) -> Mode:
    bands = dict(zip(channels, bands_between(edges), strict=True))
    return Mode(tuple(bands.get(channel) for channel in range(8)), taps)


PAPER_BANK = Bank(
    stages=(3, 3, 2, 2, 1, 1, 0, 0),
    modes=(
        _published_mode((300, 600, 1300, 2600, 5500), (0, 2, 4, 6), taps=14),
        _published_mode((300, 500, 800, 1300, 2000, 3400, 5500), (0, 1, 2, 4, 5, 6), taps=16),
        _published_mode((300, 425, 625, 900, 1300, 1850, 2650, 3825, 5500), range(8), taps=20),
    ),
)


def spaced_edges(spacing: str, low_hz: float, high_hz: float, channels: int) -> NDArray:
    """In equal ratios, or equal lengths of the cochlea by Greenwood's f = 165.4 (10**(2.1 x) - 0.88)."""
    offset = 165.4 * 0.88 if spacing == "greenwood" else 0
    return (np.geomspace(low_hz + offset, high_hz + offset, channels + 1) - offset).round(3)


def generated_bank(edges: Sequence[float], taps: int) -> Bank:
    """Each band runs at the lowest rate that holds it."""
    bands = bands_between(edges)
    stages = [math.floor(math.log2(_HIGHEST_EDGE * SAMPLE_RATE_HZ / band.high_hz)) for band in bands]
    return Bank(tuple(min(STAGES - 1, max(0, stage)) for stage in stages), (Mode(tuple(bands), taps),))


def _ahead(stage: int, cycles: NDArray) -> NDArray:
    """The gain of the half-bands before a stage, at frequencies in cycles per sample of that stage."""
    response, gain = coefficients(HALFBAND) / 2**HALFBAND.fraction_bits, np.ones_like(cycles)
    for earlier in range(1, stage + 1):
        gain = gain * amplitude(response, cycles / 2**earlier)
    return gain


@cache
def _design(bank: Bank) -> tuple[Integers, int]:
    def filter_for(band: Band, stage: int, taps: int) -> BandPass:
        low, high = np.array(band) * 2**stage / SAMPLE_RATE_HZ
        return BandPass.between(low, high, taps, (lambda cycles: _ahead(stage, cycles)) if stage else None)

    designs = {
        (number, channel): filter_for(band, bank.stages[channel], mode.taps)
        for number, mode in enumerate(bank.modes)
        for channel, band in enumerate(mode.bands)
        if band
    }
    fraction_bits = most_fraction_bits(list(designs.values()), COEFFICIENT_BITS)
    responses = np.zeros((len(bank.modes), bank.channels, bank.taps), np.int64)
    for place, design in designs.items():
        responses[place] = np.pad(design.quantised(fraction_bits, COEFFICIENT_BITS), (bank.taps - design.taps) // 2)
    responses.flags.writeable = False
    return responses, fraction_bits
