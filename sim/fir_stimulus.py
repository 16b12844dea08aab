"""Stimulus for any filter whose model is a `DecimatingFirModel`."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..golden.cycles import Waves
from ..golden.filters.decimating_fir import DecimatingFirModel
from ..golden.fixed import Integers, limits
from .stimulus import FULL_RATE, PACES, RESTLESS, hard_samples, stream_waves

_MOST_CLOCKS = 20_000  # of one run, unless a single output takes longer
_STEERED_SAMPLES, _TRIALS = 16, 1 << 15


def fir_stimulus(channels: Sequence[DecimatingFirModel], rng: np.random.Generator) -> Iterator[Waves]:
    """For one filter, or for several of one size whose samples take turns."""
    model = channels[0]
    timing, span = model.timing, len(model.response) * len(channels)
    clocks_per_output = timing.interval + (timing.decimation - 1) * timing.skip_interval
    outputs = max(timing.channels, _MOST_CLOCKS // clocks_per_output)
    most = outputs * timing.decimation

    yield stream_waves(timing, _in_turns([_extremes(channel) for channel in channels])[:most], rng)
    if model.shift:
        cases = [rounding_cases(channel, outputs // len(channels), rng) for channel in channels]
        yield stream_waves(timing, _in_turns(cases), rng, PACES[2])
    count = min(most // 4, max(2 * span, 1200 * timing.decimation // clocks_per_output))
    for pace in (FULL_RATE, RESTLESS, PACES[2]):
        yield stream_waves(timing, hard_samples(model.width, max(count, 4), rng), rng, pace, drain=False)

    # A reset at each stage of an output's journey, with the last run's samples still in any RAM.
    low, high = limits(model.width)
    stops = np.unique(np.linspace(0, timing.latency, 24).astype(int))
    for stop in stops[: max(1, outputs // (2 * timing.channels))]:
        samples = rng.integers(low, high, 2 * timing.decimation * timing.channels, endpoint=True)
        waves = stream_waves(timing, samples, rng)
        yield {name: wave[: len(wave) - stop] for name, wave in waves.items()}
    yield stream_waves(timing, rng.integers(low, high, min(most, 3 * span // 2), endpoint=True), rng, RESTLESS)


def _in_turns(signals: Sequence[Integers]) -> Integers:
    return np.stack(signals, axis=1).ravel()


def _extremes(model: DecimatingFirModel) -> Integers:
    """The lowest and highest sums that there are, then both rails held."""
    low, high = limits(model.width)
    signs = np.pad(model.response, (0, -len(model.response) % model.timing.decimation))[::-1] >= 0
    blocks = [np.where(signs, low, high), np.where(signs, high, low)]
    return np.concatenate([*blocks, np.repeat([high, low, 0], len(signs))])


def rounding_cases(model: DecimatingFirModel, outputs: int, rng: np.random.Generator) -> Integers:
    """Noise that is steered so that sums fall on ties, and beside them by each dropped bit in turn.

    Random sums almost never do. The newest samples are split in two halves, and many trials of each are
    matched so that together they give the wanted remainder.
    """
    decimation, modulus, half = model.timing.decimation, 2 << model.shift, 1 << (model.shift - 1)
    remainders = [half, 3 * half] * 3 + [half - 1, 3 * half - 1]
    remainders += [half + (1 << bit) for bit in range(model.shift - 1)]
    block = -(-_STEERED_SAMPLES // decimation) * decimation
    remainders = remainders[: max(1, outputs * decimation // block)]

    low, high = (limit // 2 for limit in limits(model.width))  # half scale, which cannot saturate
    weights = np.pad(model.response, (0, _STEERED_SAMPLES))[::-1]
    samples = rng.integers(low, high, len(weights) + len(remainders) * block, endpoint=True)
    samples[: len(weights)] = 0
    trials = rng.integers(low, high, (2, _TRIALS, _STEERED_SAMPLES // 2), endpoint=True)
    older, newer = np.einsum("htk,hk->ht", trials, weights[-_STEERED_SAMPLES:].reshape(2, -1)) % modulus
    order = np.argsort(newer)
    for index, remainder in enumerate(remainders, 1):
        window = samples[index * block :][: len(weights)]
        window[-_STEERED_SAMPLES:] = 0
        needed = (remainder - window @ weights - older) % modulus
        partners = order[np.searchsorted(newer[order], needed) % _TRIALS]
        match = np.argmax(newer[partners] == needed)  # with no match, any trial will do
        window[-_STEERED_SAMPLES:] = np.concatenate((trials[0, match], trials[1, partners[match]]))
    return samples[len(weights) :]
