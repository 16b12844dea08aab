"""Catalog entry of `biquad`."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.signal import sosfilt

from ...golden.cycles import Waves
from ...golden.filters.biquad import BiquadModel, BiquadParameters
from ...golden.fixed import Integers, limits, round_even
from ...hdl.design import Design
from ...hdl.filters.biquad import Biquad
from ..stimulus import PACES, hard_samples, stream_waves

_CLOCKS_PER_RUN = 4000
_TRIALS = 1 << 16


def worst_samples(p: BiquadParameters, sections: int, rows: int) -> Integers:
    """Rails that drive the output of the first `sections` to its highest, in even channels, and to its lowest."""
    rising = sosfilt(p.sos[:sections], np.eye(1, rows)[0])[::-1, None] > 0
    return np.where(rising ^ (np.arange(p.channels) % 2 == 1), *limits(p.width)[::-1]).ravel()


def _edge_samples(p: BiquadParameters, count: int, rng: np.random.Generator) -> Integers:
    """Samples that put the last section's sum just above or below a value at which the output changes.

    The guard bits hide nearly every other fault in a sum's low bits. Each sample is the best of many trials.
    """
    past, samples = np.zeros((p.channels, p.count, 4), np.int64), np.zeros(count, np.int64)
    trials = np.unique(rng.integers(*limits(p.width), 2 * _TRIALS, endpoint=True))[:, None]
    period = 2 << p.coefficient_bits + p.guard_bits

    def output(total: Any) -> Any:
        return round_even(round_even(total, p.coefficient_bits), p.guard_bits)

    edges = np.array([bisect_left(range(2 * period), code, key=output) for code in (1, 2)])
    for n in range(count):
        old, signals = past[n % p.channels], [trials << p.guard_bits]
        for (b0, b1, b2, a1, a2), before in zip(p.coefficients, old, strict=True):
            total = b0 * signals[-1] + before @ [b1, b2, -a1, -a2]
            signals.append(round_even(total, p.coefficient_bits))
        distances = (total - edges if n // p.channels % 2 else edges - 1 - total) & period - 1
        saturated = np.abs(signals[-1]) >> p.guard_bits + p.output_width - 1 != 0
        best = (distances + period * saturated).argmin() // len(edges)
        chosen = np.array([signal[best, 0] for signal in signals])
        samples[n], old[:] = trials[best, 0], np.column_stack((chosen[:-1], old[:, 0], chosen[1:], old[:, 2]))
    return samples


def _stimulus(p: BiquadParameters, rng: np.random.Generator) -> Iterator[Waves]:
    rows = max(8, _CLOCKS_PER_RUN // (p.timing.interval * p.channels))
    for pace in PACES:
        samples = hard_samples(p.width, (rows // 2) * p.channels, rng, dwell=p.channels * max(1, rows // 16))
        yield stream_waves(p.timing, samples, rng, pace, drain=False)
    worst = [worst_samples(p, end, max(4, rows // p.count)) for end in range(1, p.count + 1)]
    yield stream_waves(p.timing, np.concatenate([*worst, ~worst[-1]]), rng)
    yield stream_waves(p.timing, _edge_samples(p, _CLOCKS_PER_RUN // p.timing.interval, rng), rng)
    # A reset at each stage of a sample's journey.
    for stop in np.unique(np.linspace(1, p.timing.latency + 2, 24).astype(int)):
        waves = stream_waves(p.timing, rng.integers(*limits(p.width), 2, endpoint=True), rng)
        yield {name: wave[: len(wave) - stop] for name, wave in waves.items()}


BIQUAD = Design(
    name="biquad",
    summary="IIR filter for several channels on one multiplier, with no overflow or limit cycle",
    parameters=BiquadParameters,
    core=Biquad,
    model=BiquadModel,
    stimulus=_stimulus,
    latency=lambda p: p.timing.latency,
    coefficients=lambda p: p.coefficients.tolist(),
)
