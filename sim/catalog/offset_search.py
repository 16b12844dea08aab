"""Catalog entry of `offset-search`."""

from collections.abc import Iterator

import numpy as np

from ...golden.converters.offset_search import INTERVAL_BITS, OffsetSearchModel, OffsetSearchParameters
from ...golden.cycles import Waves
from ...hdl.converters.offset_search import OffsetSearch
from ...hdl.design import Design
from ..stimulus import PACES, Pace, Write, hard_samples, stream_waves


def _stimulus(p: OffsetSearchParameters, rng: np.random.Generator) -> Iterator[Waves]:
    def waves(count: int, writes: list[Write], pace: Pace = PACES[0]) -> Waves:
        samples = rng.choice(hard_samples(p.width, 40, rng, dwell=2), count)
        return stream_waves(p.timing, samples, rng, pace, registers=p.registers, writes=writes, drain=False)

    search = p.search_samples
    yield waves(2 * search + min(p.interval, 20_000) + 5, [])
    span = min(12 * search, 2000) + 60
    for pace in PACES:
        writes = [(int(at), "interval", int(rng.integers(12))) for at in rng.integers(0, span, 10)]
        writes += [(int(at), "armed", n % 2) for n, at in enumerate(np.sort(rng.integers(0, span, 12)))]
        yield waves(span, [(0, "interval", 1), *writes], pace)
    # Each bit of the interval alone holds a search back, as zero does, until the interval is cut.
    held = [(search + 4 * n, "interval", (4 << n) % 2**INTERVAL_BITS + (n < 22)) for n in range(3, INTERVAL_BITS - 1)]
    yield waves(2 * search + 120, [(0, "interval", 0), *held, (search + 110, "interval", 99)])
    yield waves(search // 2 + 2, [])
    yield waves(search + 2, [])


OFFSET_SEARCH = Design(
    name="offset-search",
    summary="Binary search for the code of a coarse offset DAC",
    parameters=OffsetSearchParameters,
    core=OffsetSearch,
    model=OffsetSearchModel,
    stimulus=_stimulus,
    latency=lambda p: p.timing.latency,
    registers=lambda p: p.registers,
)
