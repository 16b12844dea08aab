"""Bare samples, with the channels taking turns: numbers of one type, or a PDM microphone's bits."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...golden.errors import InputError
from .source import CHUNK, Channel, Request, Samples, Source, choose_channel, require

_NUMBER = re.compile(r"([<>=|]?)(u?int|float|[uif])(\d+)[-_]?(le|be)?")
_PDM = re.compile(r"pdm(?:[-_]?(lsb|msb))?")
_DTYPES = "int8 to int64, int24, uint8 to uint64, float32 or float64, with be after it for big-endian; or pdm"
_JUDGED_BYTES = 1 << 16
_CLEARLY_QUIETER = 2


@dataclass(frozen=True)
class _Number:
    kind: str
    size: int
    big_endian: bool

    @classmethod
    def named(cls, dtype: str) -> "_Number":
        if dtype in ("u8", "i8"):
            raise InputError(f"--dtype {dtype} is 8 bytes to numpy and 8 bits to others. Give such as uint8 or int64.")
        if match := _NUMBER.fullmatch(dtype):
            size = int(match[3]) / (8 if len(match[2]) > 1 else 1)  # numpy's short names count bytes
            if size in ((2, 4, 8) if match[2][0] == "f" else (1, 2, 3, 4, 8)):
                return cls(match[2][0], int(size), match[1] == ">" or match[4] == "be")
        raise InputError(f"--dtype {dtype!r} is not a type of sample. Give {_DTYPES}.")

    def values(self, cells: np.ndarray) -> Samples:
        """From a row of bytes for each."""
        spare = int(self.size == 3)
        cells = np.pad(cells[:, ::-1] if self.big_endian else cells, ((0, 0), (spare, 0)))
        return np.ascontiguousarray(cells).view(f"<{self.kind}{self.size + spare}")[:, 0].astype(float) / 256**spare


def open_raw(request: Request) -> Source:
    path, count = request.path, request.channels or 1
    dtype = (request.dtype or "pdm" * (path.suffix.lower() == ".pdm")).strip().lower()
    channels = [Channel(f"ch{n}") for n in range(count)]
    index = choose_channel(channels, request)
    if pdm := _PDM.fullmatch(dtype):
        return _open_pdm(request, channels, index, pdm[1])
    number = _Number.named(dtype) if dtype else None
    header = f", and no {path.stem}.hea is beside it" * (path.suffix.lower() == ".dat")
    unknown = f"is in no known format{header}. If it holds bare samples, give --dtype, such as int16"
    rate_hz = require(request, channels[index], None, None if number else unknown)
    assert number
    length, spare = divmod(path.stat().st_size, row := number.size * count)
    if spare:
        raise InputError(
            f"{path.name} is not a whole number of rows of {count} x {dtype}: {spare} bytes are left. "
            "Check --dtype and --channels, or copy the file again."
        )

    def read(first: int, stop: int) -> Iterator[Samples]:
        with path.open("rb") as file:
            file.seek(first * row)
            for start in range(first, stop, step := max(1, CHUNK // count)):
                cells = np.fromfile(file, np.uint8, min(step, stop - start) * row)
                yield number.values(cells[: len(cells) // row * row].reshape(-1, count, number.size)[:, index])

    notices = ["it is taken as one channel. If it holds more, give --channels."] * (request.channels is None)
    half = 2.0 ** (8 * number.size - 1)
    span = None if number.kind == "f" else (half * (number.kind == "u"), half)
    return Source(channels[index], rate_hz, length, read, channels, integer_span=span, notices=notices)


def _open_pdm(request: Request, channels: list[Channel], index: int, first_bit: str | None) -> Source:
    path, count, notices = request.path, len(channels), []
    rate_hz = require(request, None, None)
    if first_bit is None:
        first_bit = _quieter_order(path, count, index)
        notices.append(f"the {first_bit.upper()} of each byte is taken first, as that shapes its noise. See --dtype.")

    def read(first: int, stop: int) -> Iterator[Samples]:
        with path.open("rb") as file:
            for start in range(first, stop, step := max(1, CHUNK // count)):
                rows, (byte, bit) = min(step, stop - start), divmod(start * count, 8)
                file.seek(byte)
                yield _levels(file.read((bit + rows * count + 7) // 8), first_bit)[bit + index :: count][:rows]

    length = 8 * path.stat().st_size // count
    return Source(channels[index], rate_hz, length, read, channels, full_scale=True, notices=notices)


def _levels(content: bytes, first_bit: str) -> Samples:
    return np.unpackbits(np.frombuffer(content, np.uint8), bitorder="little" if first_bit == "lsb" else "big") * 2.0 - 1


def _quieter_order(path: Path, count: int, index: int) -> str:
    """A modulator pushes its noise up in frequency, and the wrong order brings some back down."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _JUDGED_BYTES) // (2 * count) * count)
        content = file.read(_JUDGED_BYTES)
    noise = {}
    for order in ("lsb", "msb"):
        levels = _levels(content, order)[index::count]
        power = np.abs(np.fft.rfft(levels * np.hanning(len(levels)))) ** 2 if len(levels) >= 4096 else np.zeros(512)
        noise[order] = np.median(power[len(power) // 256 : len(power) // 64])
    quiet, loud = sorted(noise, key=noise.__getitem__)
    if noise[loud] <= _CLEARLY_QUIETER * noise[quiet] + 1e-9:
        raise InputError(f"{path.name} does not show which bit of a byte is first. Give --dtype pdm-lsb or pdm-msb.")
    return quiet
