"""Continuing a signal past its ends, so that a filter meets no edge."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from .source import CHUNK, Samples

_ORDER = 32


def extended(chunks: Iterable[Samples], before: int, reach: int) -> Iterator[Samples]:
    """The signal from `before` samples ahead of its start, and without end.

    Each end is predicted for `reach` samples, fading to the level that it has there, which is then held.
    """
    chunks, memory = iter(chunks), 2 * reach
    opening, count = [], 0
    while count < memory and (chunk := next(chunks, None)) is not None:
        opening.append(chunk)
        count += len(chunk)
    head = np.concatenate([chunk[:memory] for chunk in opening])[:memory]
    lead = _continuation(head[::-1], reach)[::-1]
    for left in range(before - reach, 0, -CHUNK):
        yield np.full(min(left, CHUNK), lead[0])
    yield lead[max(0, reach - before) :]

    tail = np.empty(0)
    for chunk in chain(opening, chunks):
        tail = np.concatenate([tail, chunk[-memory:]])[-memory:]
        yield chunk
    yield (trail := _continuation(tail, reach))
    while True:
        yield np.full(CHUNK, trail[-1])


def _continuation(past: Samples, count: int) -> Samples:
    """Linear prediction carries tones on in phase. A mirror image would put a kink in them."""
    level = past.mean()
    weights = _predictor(past - level)
    order = len(weights)
    samples = np.concatenate([past[len(past) - order :] - level, np.zeros(count)])
    for n in range(count):
        samples[n + order] = weights @ samples[n : n + order]
    # A predictor with many poles near the unit circle can swell before it decays.
    bound = 2 * np.abs(past - level).max()
    fade = np.sin(np.pi / 2 * np.clip(np.linspace(2, 0, count), 0, 1)) ** 2
    return level + np.clip(samples[order:], -bound, bound) * fade


def _predictor(samples: Samples) -> Samples:
    """Burg's method, which gives a stable filter. The weights are for the oldest sample first."""
    polynomial = np.ones(1)
    forward, backward = samples[1:], samples[:-1]
    floor = 1e-14 * (samples @ samples)  # Below this it would be fitting rounding errors.
    for _ in range(min(_ORDER, len(samples) // 2)):
        if (power := forward @ forward + backward @ backward) <= floor:
            break
        reflection = -2 * (forward @ backward) / power
        polynomial = np.append(polynomial, 0)
        polynomial = polynomial + reflection * polynomial[::-1]
        forward, backward = (forward + reflection * backward)[1:], (backward + reflection * forward)[:-1]
    return -polynomial[:0:-1]
