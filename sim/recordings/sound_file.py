"""WAV and FLAC files of any depth."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from ...golden.errors import InputError
from .source import CHUNK, Channel, Request, Samples, Source, choose_channel, cut_short

_LIBSNDFILE_DEPTHS = (8, 16, 24)
_MOST_TAG_BYTES = 128
_SIZE_UNKNOWN = 0xFFFFFFFF
"""What RF64, and recorders that write to a pipe, put for the size of the data."""


def open_wav(request: Request) -> Source:
    unannounced = _check_whole(request.path)
    source = _by_libsndfile(request)
    if unannounced > _MOST_TAG_BYTES:
        source.notices.append(f"ignored {unannounced:,} bytes past its announced end. Was the recorder cut off?")
    return source


def open_flac(request: Request) -> Source:
    path = request.path
    start, rate_hz, count, depth, length = _stream_info(path)
    if depth in _LIBSNDFILE_DEPTHS and length:
        with open_sound(path) as sound:
            sound.seek(length - 1)  # This fails if the end is missing.
            sound.read(1)
        return _by_libsndfile(request)
    from .flac_frames import frames

    present = sum(block.shape[1] for block in frames(path, start, count, depth))
    if present < length:
        raise cut_short(path, f"it has {present} of the {length} samples that it announces")
    channels = [Channel(f"ch{n}") for n in range(count)]
    index = choose_channel(channels, request)

    def read(first: int, stop: int) -> Iterator[Samples]:
        position = 0
        for block in frames(path, start, count, depth):
            if position >= stop:
                return
            yield block[index, max(0, first - position) : stop - position] / 2.0 ** (depth - 1)
            position += block.shape[1]

    return Source(channels[index], rate_hz, length or present, read, channels, full_scale=True)


def _stream_info(path: Path) -> tuple[int, int, int, int, int]:
    """Where the frames start, the rate, the channels, the depth and the length, which is 0 from a pipe."""
    with path.open("rb") as file:
        if (tag := file.read(10)).startswith(b"ID3"):
            file.seek(10 + sum(byte << 7 * place for place, byte in enumerate(reversed(tag[6:]))))
        else:
            file.seek(0)
        if file.read(4) != b"fLaC":
            raise InputError(f"{path.name} does not start like a FLAC file. Export it again as FLAC.")
        start, fields = file.tell(), int.from_bytes(file.read(22)[14:], "big")
        while file.seek(start) and len(header := file.read(4)) == 4:
            start += 4 + int.from_bytes(header[1:], "big")
            if header[0] & 0x80 and start <= path.stat().st_size:
                return start, fields >> 44, (fields >> 41 & 7) + 1, (fields >> 36 & 31) + 1, fields & (1 << 36) - 1
    raise cut_short(path, "it ends before its samples begin")


def _by_libsndfile(request: Request) -> Source:
    path = request.path
    with open_sound(path) as sound:
        rate_hz, length = sound.samplerate, sound.frames
        channels = [Channel(f"ch{n}") for n in range(sound.channels)]
    index = choose_channel(channels, request)

    def read(first: int, stop: int) -> Iterator[Samples]:
        frames = max(1, CHUNK // len(channels))
        with open_sound(path) as sound:
            # Some compressed encodings can only be read from the start.
            for position in range(sound.seek(first) if sound.seekable() else 0, stop, frames):
                block = sound.read(min(frames, stop - position), "float64", always_2d=True)
                yield block[max(0, first - position) :, index]

    return Source(channels[index], rate_hz, length, read, channels, full_scale=True)


@contextmanager
def open_sound(path: Path) -> Iterator[Any]:
    import soundfile

    try:
        with path.open("rb") as file, soundfile.SoundFile(file.fileno(), closefd=False) as sound:
            yield sound
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"cannot decode {path.name}: {error.error_string.rstrip('.')}. Copy or export the file again."
        ) from None


def _check_whole(path: Path) -> int:
    """libsndfile reads what is left of a truncated file without a word, so compare the sizes here.

    Returns how many bytes lie past the end that the file announces.
    """
    with path.open("rb") as file:
        magic, whole = file.read(4), file.read(8)[:4]
        if magic not in (b"RIFF", b"RIFX", b"RF64"):
            raise InputError(f"{path.name} does not start like a WAV file. Export it again as WAV.")
        order: Literal["big", "little"] = "big" if magic == b"RIFX" else "little"
        long_size = 0
        while len(header := file.read(8)) == 8:
            size, position = int.from_bytes(header[4:], order), file.tell()
            if header[:4] == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], order)
            if header[:4] == b"data":
                due = long_size if size == _SIZE_UNKNOWN else size
                if (present := file.seek(0, os.SEEK_END) - position) < due:
                    raise cut_short(path, f"it has {present} of the {due} bytes of samples that it announces")
                return 0 if size == _SIZE_UNKNOWN else position + present - 8 - int.from_bytes(whole, order)
            file.seek(position + size + size % 2)
    raise cut_short(path, "it ends before its samples begin")
