"""Streaming a recording at another rate."""

import math
from collections import deque
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from .extension import extended
from .limits import check_positive
from .recording import Recording
from .source import CHUNK, Samples

_STAGE_RATIO = 128
"""soxr's buffers grow with its ratio, so a larger one is made of several stages."""
_SETTLING = 256
"""More than half the length of soxr's filter, in samples at the lower of its two rates."""
_LONGEST_LEAD = 1 << 21


def resampled(
    recording: Recording, rate_hz: float, *, block: int, before: int = 0, after: int = 0
) -> Iterator[Samples]:
    """The recording at `rate_hz`, in blocks of `block` samples, of which the last may be shorter.

    There are `before + round(duration_s * rate_hz) + after` samples, and sample `before` falls on the
    recording's first. Outside the recording the signal is continued smoothly.
    """
    check_positive("rate_hz", rate_hz, "samples per second")
    if block < 1 or before < 0 or after < 0:
        raise ValueError("block must be positive, and before and after must not be negative")
    reach = round(2 * _SETTLING * min(max(1, recording.rate_hz / rate_hz), 32))
    total = before + round(recording.duration_s * rate_hz) + after
    chunks = recording.chunks()
    yield from _blocks(_endless(chunks, recording.rate_hz, rate_hz, before, reach), block, total)
    deque(chunks, maxlen=0)  # Only a recording that is read to its end has all of its notices.


def _endless(chunks: Iterator[Samples], own_hz: float, rate_hz: float, before: int, reach: int) -> Iterator[Samples]:
    """The signal at `rate_hz`, from `before` samples ahead of its start."""
    if rate_hz == own_hz:
        yield from extended(chunks, before, reach)
        return
    import soxr

    source_hz = min(max(own_hz, rate_hz / _STAGE_RATIO), rate_hz * _STAGE_RATIO)
    ratio = rate_hz / source_hz
    # soxr's first output falls on its first input, so start where both rates have a sample.
    period = Fraction(ratio).limit_denominator(int(_LONGEST_LEAD / max(1, ratio))).denominator
    lead = period * math.ceil((before / ratio + _SETTLING / min(1, ratio)) / period)
    surplus = round(lead * ratio) - before
    stream = soxr.ResampleStream(source_hz, rate_hz, 1, dtype="float64", quality="VHQ")
    feed = int(CHUNK / max(1, ratio))
    for chunk in _endless(chunks, own_hz, source_hz, lead, reach):
        for first in range(0, len(chunk), feed):
            output = stream.resample_chunk(np.ascontiguousarray(chunk[first : first + feed]))
            yield output[surplus:]
            surplus = max(0, surplus - len(output))


def _blocks(chunks: Iterator[Samples], size: int, total: int) -> Iterator[Samples]:
    chunk = np.empty(0)
    for first in range(0, total, size):
        block, filled = np.empty(min(size, total - first)), 0
        while filled < len(block):
            if not len(chunk):
                chunk = next(chunks)
            count = min(len(chunk), len(block) - filled)
            block[filled : filled + count] = chunk[:count]
            chunk, filled = chunk[count:], filled + count
        yield block
