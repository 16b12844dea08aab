"""Counters that give chosen samples, for benches."""

import numpy as np

from ...golden.converters.oscillator_adc import LATENCY, OscillatorAdcParameters, gray_pair
from ...golden.cycles import Waves
from ...golden.fixed import Integers


def count_waves(p: OscillatorAdcParameters, samples: Integers, rng: np.random.Generator) -> Waves:
    """Waves of the `counts` ports for rows x channels, within the ADC's range, until the last sample is out."""
    most, period = (1 << p.bits) - 1, p.clocks_per_sample
    samples = np.clip(np.pad(samples, ((1, 1), (0, 0))), -most, most)
    minus = rng.integers(np.maximum(0, -samples), most - np.maximum(0, samples), endpoint=True)
    totals = np.stack((minus + samples, minus)).cumsum(axis=1)
    length = p.start_clocks + (len(samples) - 2) * period + LATENCY + (p.channels - 1) * p.spacing_clocks + 1
    periods, ends = (np.arange(length) - p.start_clocks) / period, np.arange(len(samples))
    waves = {}
    for channel, port in enumerate(p.ports):
        plus, minus = (np.interp(periods, ends, side[:, channel]).astype(np.int64) for side in totals)
        waves[port] = gray_pair(plus, minus, p.counter_bits)
    return waves
