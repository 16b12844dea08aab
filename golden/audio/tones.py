"""Levels back to sound, in integers, for a board to play: each channel sets the size of a tone at its centre."""

import math

import numpy as np
from numpy.typing import NDArray

from ..fixed import Integers, round_even, saturate
from ..signals.dds import sine_wave
from .bank import SAMPLE_RATE_HZ
from .cis_parameters import CisParameters
from .loudness import MOST_LEVEL, level_range

SOUND_BITS = 16
PHASE_BITS = 15
TABLE_BITS, SINE_BITS = 8, 10
PEAK_BITS = 12
CHANNEL_CLOCKS = 8
"""What the hardware takes for each channel's tone."""


def tone_peaks(p: CisParameters, levels: Integers, channels: list[int] | None = None) -> NDArray[np.float64]:
    """The tone, as a fraction of the ADC's full scale, that gives each level. Columns are the active channels."""
    chosen = p.filters.modes[p.mode].active if channels is None else channels
    lowest, highest = level_range(*(np.array(p.per_channel(name))[chosen] for name in ("threshold", "comfort")))
    compressed = np.maximum(0, levels - lowest) / (highest - lowest)
    rectified_mean = (2 if p.rectifier == "full" else 1) / math.pi
    return np.expm1(compressed * math.log1p(p.compression)) / p.compression / 2.0**p.gain_log2 / rectified_mean


def peak_table(p: CisParameters) -> Integers:
    """Channels by levels, for the settings after reset. Full scale is 2**12."""
    peaks = tone_peaks(p, np.arange(MOST_LEVEL + 1)[:, None], list(range(p.filters.channels))).T
    return np.minimum(np.rint(peaks * 2**PEAK_BITS), 2**PEAK_BITS - 1).astype(np.int64)


def step_table(p: CisParameters) -> Integers:
    """Modes by channels: each tone's phase for a sample, in 2**-15 of a turn."""
    hertz = [[band.centre_hz if band else 0 for band in mode.bands] for mode in p.filters.modes]
    return np.rint(np.array(hertz) / SAMPLE_RATE_HZ * 2**PHASE_BITS).astype(np.int64)


def tones(p: CisParameters, levels: Integers, mode: int) -> Integers:
    """The sound from reset on, given the levels that held at each of its samples."""
    phases = np.arange(len(levels))[:, None] * step_table(p)[mode] % 2**PHASE_BITS
    waves = sine_wave(TABLE_BITS, SINE_BITS)[phases >> (PHASE_BITS - TABLE_BITS - 2)]
    total = np.sum(waves * peak_table(p)[np.arange(p.filters.channels), levels], axis=1)
    return saturate(round_even(total, PEAK_BITS + SINE_BITS - SOUND_BITS), SOUND_BITS)
