"""The array recorder's figures, from test signals on every electrode at once."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...golden.systems.hybrid_parameters import FULL_SCALE_VOLTS, HybridParameters
from .. import measure
from ..recorders.bench import Bench
from ..recorders.recorder import Figure

_SMALL_VOLTS, _LARGE_VOLTS = 1e-3, 0.999 * FULL_SCALE_VOLTS
_TONE, _TONE_ROWS = 0.0615, 128
"""A fraction of the frame rate: 300 Hz with four rows."""
_RAMP_STEPS, _ROWS_PER_STEP = 3.5, 64
_FEWEST_ROWS = 24
_MOST_ROWS = 4


def dynamic_range_db(bench: Bench[HybridParameters]) -> float:
    """A full-scale sine over the noise and distortion of a 2 mVpp one, which rides on offsets that span the range."""
    offsets = np.linspace(-0.99, 0.99, bench.parameters.electrodes) * FULL_SCALE_VOLTS
    return _sndr_db(bench, _SMALL_VOLTS, offsets) + 20 * math.log10(FULL_SCALE_VOLTS / _SMALL_VOLTS)


def peak_sndr_db(bench: Bench[HybridParameters]) -> float:
    """The sine is too fast to follow, so its samples come from searches, and are not stitched."""
    return _sndr_db(bench, _LARGE_VOLTS, 0.0)


def range_steps_lsb(bench: Bench[HybridParameters], direction: int = 1) -> NDArray:
    """How much the mean error changes at each change of range, on slow ramps across the DACs' largest carries."""
    p = bench.parameters
    sar_step = FULL_SCALE_VOLTS / 2 ** (p.adc.coarse_bits - 1)
    carries = p.adc.dac_levels[-1][0]
    starts = ((1 + np.arange(p.electrodes) % (2 ** (p.adc.coarse_bits - carries) - 1)) << carries) - 1.5 * direction

    def ramps(times: NDArray) -> NDArray:
        return sar_step * (starts + direction * times * bench.rate_hz / _ROWS_PER_STEP) - FULL_SCALE_VOLTS

    played = bench.play(ramps, _RAMP_STEPS * _ROWS_PER_STEP / bench.rate_hz)
    rows = len(played.volts)
    errors = (played.volts - ramps(np.arange(rows)[:, None] / bench.rate_hz)) / p.step_volts
    return np.array([step for n in range(p.electrodes) for step in _steps(errors[:, n], played.arrays["range"][:, n])])


def hybrid_figures(bench: Bench[HybridParameters]) -> list[Figure]:
    """They do not depend on the array's size, so a large one is cut down."""
    if bench.parameters.rows > _MOST_ROWS:
        bench = bench.changed(rows=_MOST_ROWS, chips=1)
    if bench.parameters.offset_volts:
        bench = bench.changed(offset_volts=0)
    p = bench.parameters
    unstitched = Bench(bench.recorder, bench.design, p.replace(mode="autorange"), seed=bench.seed)
    steps, bare = (max(np.abs(range_steps_lsb(each)), default=None) for each in (bench, unstitched))
    title = "Largest step at a change of range"
    return [
        Figure("conversion_rate_hz", "Rate of each ADC", p.clock_hz / p.period, "{:,.0f} S/s", "19,500 S/s", "setting"),
        Figure("adc_bits", "Bits over +-1 V", p.adc.width, "{}", "16", "setting"),
        Figure("dynamic_range_db", "Dynamic range", dynamic_range_db(bench), "{:.1f} dB", "84.6 dB", "input"),
        Figure("peak_sndr_db", "Peak SNDR, not stitched", peak_sndr_db(bench), "{:.1f} dB", "70.07 dB", "input"),
        Figure("range_step_lsb", title, steps, "{:.1f} LSB", "essentially none"),
        Figure("unstitched_step_lsb", f"{title} without stitching, on the golden model", bare, "{:.1f} LSB"),
    ]


def _sndr_db(bench: Bench[HybridParameters], amplitude: float, offsets: NDArray | float) -> float:
    """The tone over the electrodes' mean power of noise and distortion."""
    rate_hz = bench.rate_hz
    rows = _TONE_ROWS * max(1, 16 // bench.parameters.electrodes)
    volts = bench.play(lambda t: offsets + amplitude * np.sin(2 * np.pi * _TONE * rate_hz * t), rows / rate_hz).volts
    # A DAC step that is wider than a reading leaves a gap, in which the output stands still.
    ratios = np.array([measure.sndr(each, rate_hz, tone_hz=_TONE * rate_hz) if np.ptp(each) else 0 for each in volts.T])
    return float(-10 * np.log10(np.mean(10 ** (-ratios / 10))))


def _steps(errors: NDArray, ranges: NDArray) -> Iterator[float]:
    """Only between ranges that lasted long enough to average the noise."""
    for low, high in pairwise(np.unique(ranges)):
        before, after = errors[ranges == low], errors[ranges == high]
        if min(len(before), len(after)) >= _FEWEST_ROWS:
            yield after.mean() - before.mean()
