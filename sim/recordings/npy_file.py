"""numpy's .npy files: one channel, or a table of them. They hold neither a rate nor a unit."""

import math
from collections.abc import Iterator
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from ...golden.errors import InputError
from .limits import MOST_CHANNELS
from .source import CHUNK, Channel, Request, Samples, Source, choose_channel, cut_short, require

_FEWEST_STAMPS = 20


def open_npy(request: Request) -> Source:
    path, shape = request.path, _checked_shape(request.path)
    wide = len(shape) == 2 and 0 < shape[0] < shape[1]
    by_rows = wide and shape[1] > request.most  # a short recording of a large array is wide too
    length, count = shape[::-1] if by_rows else (*shape, 1)[:2]
    if count > MOST_CHANNELS:
        raise InputError(f"{path.name} has {count:,} channels, and the limit is {MOST_CHANNELS:,}. Save fewer.")

    def table() -> np.ndarray:
        array = np.load(path, mmap_mode="r")  # mapped afresh, so that what has been read leaves memory
        return array.T if by_rows else array.reshape(length, count)

    channels = [Channel(f"ch{n}") for n in range(max(1, count))]
    reading = "so each row is taken as a channel" if by_rows else "and is taken as samples x channels"
    notices = [f"the array is {shape[0]} x {shape[-1]}, {reading}."] * (wide and count > 1)
    if count > 1 and length >= _FEWEST_STAMPS and _starts_with_time(table()[:CHUNK]):
        channels[0] = Channel("ch0", "steps of time")
        notices.append("ch0 rises evenly, so it is taken for time or an index.")
    index = choose_channel(channels, request)
    rate_hz = require(request, channels[index], None)

    def read(first: int, stop: int) -> Iterator[Samples]:
        for start in range(first, stop, CHUNK):
            yield np.array(table()[start : min(stop, start + CHUNK), index], np.float64)

    return Source(channels[index], rate_hz, length if count else 0, read, channels, notices=notices)


def _starts_with_time(rows: np.ndarray) -> bool:
    """Where every column is a ramp, the first is no more a clock than the rest."""
    return _only_rises(rows[:, 0]) and not all(map(_only_rises, rows.T))


def _only_rises(column: np.ndarray) -> bool:
    steps = np.diff(column.astype(np.float64))
    return bool(steps.min() > 0 and np.ptp(np.quantile(steps, [0.1, 0.9])) < 0.5 * np.median(steps))


def _checked_shape(path: Path) -> tuple[int, ...]:
    with path.open("rb") as file:
        try:
            read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
            shape, _, dtype = read_header(file)
        except (ValueError, SyntaxError, TokenError):
            raise InputError(f"{path.name} does not start like a .npy file. Save it again with numpy.save.") from None
        present = path.stat().st_size - file.tell()
    if dtype.kind not in "iuf" or len(shape) not in (1, 2) or min(shape) < 0:
        raise InputError(f"{path.name} holds {dtype} of shape {shape}. Give real numbers, as samples x channels.")
    if present < (due := math.prod(shape) * dtype.itemsize):
        raise cut_short(path, f"it has {present} of the {due} bytes of samples that it announces")
    return shape
