"""A FLAC decoder (RFC 9639) for the depths that libsndfile refuses, which are all but 8, 16 and 24 bits."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...golden.errors import InputError
from ...golden.fixed import Integers
from ...golden.kernel import Record, inline_kernel, kernel, record

_LONGEST_BLOCK = 1 << 16
_BYTES_AT_ONCE = 1 << 23  # more than twice the longest frame
_FIXED = np.array([[0, 0, 0, 0], [1, 0, 0, 0], [2, -1, 0, 0], [3, -3, 1, 0], [4, -6, 4, -1]])
_LEFT_SIDE, _SIDE_RIGHT, _MID_SIDE = 8, 9, 10


def frames(path: Path, start: int, channels: int, depth: int) -> Iterator[Integers]:
    """Each frame's channels x samples, from the byte at `start`. Every one's CRC is checked."""
    block, state, data = np.zeros((channels, _LONGEST_BLOCK), np.int64), record(at=0), np.zeros(0, np.uint8)
    with path.open("rb") as file:
        file.seek(start)
        while True:
            data, state.at = data[state.at // 8 :], 0
            if len(data) < _BYTES_AT_ONCE // 2:
                data = np.append(data, np.fromfile(file, np.uint8, _BYTES_AT_ONCE))
            if not len(data):
                return
            if not (count := _frame(state, data, block, depth)):
                raise InputError(f"{path.name} is damaged or truncated: a frame fails its check. Copy it again.")
            yield block[:, :count]


@inline_kernel
def _unsigned(s: Record, data: np.ndarray, width: int) -> int:
    """Past the end come ones, which stop any loop."""
    value = 0
    for at in range(s.at, s.at + width):
        value = value << 1 | (data[at >> 3] >> (7 - (at & 7)) & 1 if at >> 3 < len(data) else 1)
    s.at += width
    return value


@inline_kernel
def _signed(s: Record, data: np.ndarray, width: int) -> int:
    value = _unsigned(s, data, width)
    return value - (value >> (width - 1) << width) if width else 0


@inline_kernel
def _zeros(s: Record, data: np.ndarray) -> int:
    count = 0
    while not _unsigned(s, data, 1):
        count += 1
    return count


@kernel
def _frame(s: Record, data: np.ndarray, block: Integers, depth: int) -> int:
    """The number of samples, or 0 for a bad frame."""
    sync = _unsigned(s, data, 16) >> 1
    size, rate, layout = _unsigned(s, data, 4), _unsigned(s, data, 4), _unsigned(s, data, 8) >> 4
    if sync != 0x7FFC or size == 0 or layout > _MID_SIDE or (layout + 1 if layout < 8 else 2) != len(block):
        return 0
    lead = _unsigned(s, data, 8)
    while lead & 0xC0 == 0xC0:  # the frame's number, coded as UTF-8 is
        lead, s.at = lead << 1 & 0xFF, s.at + 8
    count = 192 if size == 1 else 144 << size if size < 6 else 1 << size
    if size in (6, 7):
        count = _unsigned(s, data, 8 * (size - 5)) + 1
    s.at += 8 + (8 if rate == 12 else 16 if rate in (13, 14) else 0)
    for channel in range(len(block)):
        is_side = layout >= _LEFT_SIDE and channel == (layout != _SIDE_RIGHT)
        if not _subframe(s, data, block[channel, :count], depth + is_side):
            return 0
    for n in range(count * (layout >= _LEFT_SIDE)):
        first, second = block[0, n], block[1, n]
        if layout == _MID_SIDE:
            first = (2 * first + (second & 1) + second) >> 1
        block[0, n], block[1, n] = (first + second, second) if layout == _SIDE_RIGHT else (first, first - second)
    s.at, crc = (s.at + 7) // 8 * 8 + 16, 0
    for byte in data[: s.at // 8]:
        crc ^= int(np.int64(byte)) << 8
        for _ in range(8):
            crc = crc << 1 ^ (0x18005 if crc & 0x8000 else 0)
    return count if crc == 0 and s.at <= 8 * len(data) else 0


@kernel
def _subframe(s: Record, data: np.ndarray, samples: Integers, depth: int) -> bool:
    kind = _unsigned(s, data, 7)
    wasted = _zeros(s, data) + 1 if _unsigned(s, data, 1) else 0
    order = 1 if kind == 0 else len(samples) if kind == 1 else kind - 8 if kind < 32 else kind - 31
    if wasted >= depth or order > len(samples) or not (kind < 2 or 8 <= kind <= 12 or 32 <= kind < 64):
        return False
    for n in range(order):
        samples[n] = _signed(s, data, depth - wasted)
    if kind == 0:
        samples[:] = samples[0]
    elif kind > 1:
        weights, shift = np.zeros(order, np.int64), 0
        if kind < 32:
            weights[:] = _FIXED[order, :order]
        else:
            precision, shift = _unsigned(s, data, 4) + 1, _unsigned(s, data, 5)
            for tap in range(order):
                weights[tap] = _signed(s, data, precision)
        _residual(s, data, samples, order)
        for n in range(order, len(samples)):
            predicted = 0
            for tap in range(order):
                predicted += weights[tap] * samples[n - 1 - tap]
            samples[n] += predicted >> shift
    samples <<= wasted
    return True


@kernel
def _residual(s: Record, data: np.ndarray, samples: Integers, order: int) -> None:
    """Rice codes, with a parameter for each partition."""
    width = 4 + _unsigned(s, data, 2)
    partitions = 1 << _unsigned(s, data, 4)
    each = len(samples) // partitions
    for partition in range(partitions):
        rice = _unsigned(s, data, width)
        plain = _unsigned(s, data, 5) if rice == (1 << width) - 1 else -1
        for n in range(max(order, partition * each), (partition + 1) * each):
            if plain >= 0:
                samples[n] = _signed(s, data, plain)
            else:
                folded = _zeros(s, data) << rice
                folded |= _unsigned(s, data, rice)
                samples[n] = folded >> 1 ^ -(folded & 1)
