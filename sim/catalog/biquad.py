"""Catalog entry of `biquad`."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import sosfilt

from ...golden.cycles import Waves
from ...golden.filters.biquad import BiquadModel, BiquadParameters
from ...golden.fixed import Integers, limits
from ...hdl.design import Design
from ...hdl.filters.biquad import Biquad
from ..stimulus import PACES, hard_samples, stream_waves

_CLOCKS_PER_RUN = 4000


def worst_samples(p: BiquadParameters, sections: int, rows: int) -> Integers:
    """Rails that drive the output of the first `sections` to its highest, in even channels, and to its lowest."""
    rising = sosfilt(p.sos[:sections], np.eye(1, rows)[0])[::-1, None] > 0
    return np.where(rising ^ (np.arange(p.channels) % 2 == 1), *limits(p.width)[::-1]).ravel()


def _stimulus(p: BiquadParameters, rng: np.random.Generator) -> Iterator[Waves]:
    rows = max(8, _CLOCKS_PER_RUN // (p.timing.interval * p.channels))
    for pace in PACES:
        samples = hard_samples(p.width, (rows // 2) * p.channels, rng, dwell=p.channels * max(1, rows // 16))
        yield stream_waves(p.timing, samples, rng, pace, drain=False)
    worst = [worst_samples(p, end, max(4, rows // p.count)) for end in range(1, p.count + 1)]
    yield stream_waves(p.timing, np.concatenate([*worst, ~worst[-1]]), rng)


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
