"""The formats in which a run writes its signal."""

import os
from collections.abc import Sequence
from pathlib import Path

from ...golden.errors import unknown_name
from .bdf_file import BdfFile
from .csv_file import CsvFile
from .edf_file import EdfFile
from .npy_file import NpyFile
from .signal_file import Signal, SignalFile
from .wfdb_file import WfdbFile

_WRITERS: dict[str, type[SignalFile]] = {
    "csv": CsvFile,
    "edf": EdfFile,
    "bdf": BdfFile,
    "wfdb": WfdbFile,
    "npy": NpyFile,
}
FORMATS = tuple(_WRITERS)


def check_format(name: str) -> None:
    if name not in _WRITERS:
        raise unknown_name("format", name, FORMATS)


def open_signal_file(
    folder: str | os.PathLike[str],
    format: str,
    *,
    channels: Sequence[str],
    unit: str,
    rate_hz: float,
    start_s: float,
    step: float,
    width: int,
    gaps: bool = False,
) -> SignalFile:
    """A writer of `output.*` in `folder`, for signed `width`-bit codes that are each `step` of `unit`.

    With `gaps`, samples may be marked as missing.
    """
    check_format(format)
    signal = Signal(tuple(channels), unit, float(rate_hz), float(start_s), float(step), width, gaps)
    return _WRITERS[format](Path(folder), signal)
