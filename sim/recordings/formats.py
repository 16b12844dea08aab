"""Which file a path stands for, and which reader takes it."""

import stat
from collections.abc import Callable, Sequence
from pathlib import Path

from ...golden.errors import InputError
from ...golden.text import decode
from .edf_file import open_edf
from .limits import MOST_BYTES, MOST_TEXT_BYTES
from .npy_file import open_npy
from .raw_file import open_raw
from .sound_file import open_flac, open_wav
from .source import Request, Source
from .text_file import open_text
from .wfdb_file import open_wfdb
from .wfdb_header import header_named

Reader = Callable[[Sequence[Request]], list[Source]]
"""Takes requests that differ only in their channel."""

_BY_START = {b"RIFF": open_wav, b"RIFX": open_wav, b"RF64": open_wav, b"fLaC": open_flac, b"\x93NUM": open_npy}
_BY_SUFFIX = {".edf": open_edf, ".bdf": open_edf, ".rec": open_edf, ".wav": open_wav, ".flac": open_flac}
_BY_SUFFIX |= {".npy": open_npy, ".hea": open_wfdb, ".pdm": open_raw}
_TABLES = (".csv", ".tsv", ".txt")
_ANNOTATIONS = (".atr", ".qrs", ".ari", ".ann")
_TO_CONVERT = {
    b"PK\x03\x04": "a spreadsheet or an archive. Save the sheet as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "a spreadsheet. Save the sheet as CSV",
    b"\x1f\x8b\x08": "compressed. Unpack it",
    b"MATLAB": "a MATLAB file. Save the signal as CSV or .npy",
}
_FORMATS = "Give a WFDB record, an EDF, BDF, WAV, FLAC, .npy, .pdm or raw file, or a table of text."
_HEAD_BYTES = 4096


def locate(text: str, raw: bool) -> tuple[Path, Reader]:
    """With `raw`, the file is taken as bare samples whatever it is."""
    path = Path(text)
    if not path.is_file() and (header := header_named(path)):
        path = header
    if not path.exists():
        remedy = "Only local files are read: download it first." if "://" in text else "Check the path."
        raise InputError(f"{text} does not exist. {remedy}")
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path} is {'a folder' if path.is_dir() else 'not a regular file'}. {_FORMATS}")
    if status.st_size == 0:
        raise InputError(f"{path.name} is empty. Copy or export the file again.")
    single = open_raw if raw else _reader(path)
    if status.st_size > (most := MOST_BYTES if single else MOST_TEXT_BYTES):
        raise InputError(f"{path.name} has {status.st_size:,} bytes, and the limit is {most >> 30} GiB. Split it.")
    return path, (lambda requests: list(map(single, requests))) if single else open_text


def _reader(path: Path) -> Callable[[Request], Source] | None:
    """None for a table of text."""
    suffix, header = path.suffix.lower(), header_named(path.with_suffix("")) if path.suffix else None
    if header and suffix != ".hea" and (suffix == ".dat" or path.name in _head(header, 1 << 20).split()):
        return open_wfdb
    if suffix in _ANNOTATIONS:
        raise InputError(f"{path.name} holds a WFDB record's annotations, and no signal. Give {path.stem}.hea.")
    with path.open("rb") as file:
        start = file.read(8)
    if known := _BY_START.get(start[:4]) or _BY_SUFFIX.get(suffix):
        return known
    for mark, remedy in _TO_CONVERT.items():
        if start.startswith(mark):
            raise InputError(f"{path.name} is {remedy}.")
    is_text = all(each.isprintable() or each.isspace() or each in "\x1a\ufeff" for each in _head(path)[:-1])
    return None if suffix in _TABLES or is_text else open_raw


def _head(path: Path, size: int = _HEAD_BYTES) -> str:
    with path.open("rb") as file:
        return decode(file.read(size))
