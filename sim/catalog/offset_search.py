"""Catalog entry of `offset-search`."""

from collections.abc import Iterator

import numpy as np

from ...golden.converters.offset_search import OffsetSearchModel, OffsetSearchParameters
from ...golden.cycles import Waves
from ...hdl.converters.offset_search import OffsetSearch
from ...hdl.design import Design
from ..stimulus import PACES, Pace, Write, hard_samples, stream_waves

_LONGEST_WAIT = 1 << 15


def _stimulus(p: OffsetSearchParameters, rng: np.random.Generator) -> Iterator[Waves]:
    def waves(count: int, writes: list[Write], pace: Pace = PACES[0]) -> Waves:
        samples = rng.choice(hard_samples(p.width, 40, rng, dwell=2), count)
        return stream_waves(p.timing, samples, rng, pace, registers=p.registers, writes=writes, drain=False)

    search, highest = p.search_samples, 2**p.interval_bits - 1
    span = min(12 * search, 2000) + 60
    for pace in PACES:
        writes = [(int(at), "interval", int(rng.integers(min(12, highest + 1)))) for at in rng.integers(0, span, 10)]
        writes += [(int(at), "armed", n % 2) for n, at in enumerate(np.sort(rng.integers(0, span, 12)))]
        yield waves(span, [(0, "interval", 1), *writes], pace)
    # Each low bit of the interval alone starts a search, and zero never does.
    for interval in (0, *(1 << bit for bit in range(min(p.interval_bits, 11)))):
        yield waves(search + interval + 9, [(0, "interval", interval)])
    # The longest wait. The search is held back as it falls due, so the count must stop there and not wrap.
    due = search + min(highest, _LONGEST_WAIT)
    intervals = [(n, "interval", int(rng.integers(highest + 1)) | (highest + 1) // 2) for n in range(0, search, 3)]
    writes = [*intervals, (search, "interval", due - search), (due - 3, "armed", 0), (due + 1, "armed", 1)]
    yield waves(due + 8, [(max(0, at), name, value) for at, name, value in writes])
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
