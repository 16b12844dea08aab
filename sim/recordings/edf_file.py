"""EDF, EDF+ and BDF. edfio holds a BDF in memory whole, and takes no notice of the gaps in an EDF+D."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...golden.errors import InputError
from ...golden.text import decode
from .source import CHUNK, Channel, Request, Samples, Source, choose_channel, cut_short, missing_samples

_FIELDS = {"label": 16, "transducer": 80, "unit": 8, "physical minimum": 8, "physical maximum": 8}
_FIELDS |= {"digital minimum": 8, "digital maximum": 8, "filter": 80, "samples in a record": 8, "reserved": 32}
_ONSET = re.compile(rb"([+-]\d+(?:\.\d*)?)\x14\x14")
_NO_SIGNAL = re.compile(r"status|(sample[ _]?)?(counter|index)|time([ _]?stamp.*)?", re.IGNORECASE)
"""BioSemi's trigger bits, and counts and times, whatever unit they claim."""
_BYTES_AT_ONCE = 1 << 22


@dataclass
class _Header:
    path: Path
    general: bytes
    signals: dict[str, list[str]]

    def __post_init__(self) -> None:
        self.sample_bytes = 3 if self.general[0] == 0xFF else 2
        self.counts = [int(self.of("samples in a record", n)) for n in range(len(self.signals["label"]))]
        if min(self.counts) < 1:
            raise _damaged(self.path, "a signal has no samples in a record")
        self.size, self.record_bytes = 256 * (len(self.counts) + 1), self.sample_bytes * sum(self.counts)

    def of(self, field: str, signal: int) -> Fraction:
        return _number(self.path, self.signals[field][signal], f"the {field} of {self.signals['label'][signal]}")

    def stored(self, file: BinaryIO, signal: int, first: int, stop: int) -> Iterator[np.ndarray]:
        """The bytes of one signal in these records, a row for each."""
        start = self.sample_bytes * sum(self.counts[:signal])
        step = max(1, min(_BYTES_AT_ONCE // self.record_bytes, CHUNK // self.counts[signal]))
        for record in range(first, stop, step):
            file.seek(self.size + record * self.record_bytes)
            block = file.read(min(step, stop - record) * self.record_bytes)
            rows = np.frombuffer(block, np.uint8, len(block) - len(block) % self.record_bytes)
            yield rows.reshape(-1, self.record_bytes)[:, start : start + self.sample_bytes * self.counts[signal]]


def open_edf(request: Request) -> Source:
    path, header = request.path, _read_header(request.path)
    labels = header.signals["label"]
    notes = [n for n, label in enumerate(labels) if label in ("EDF Annotations", "BDF Annotations")]
    signals = [n for n in range(len(labels)) if n not in notes]
    record_s = _number(path, _text(header.general[244:252]), "the length of a record")
    if not signals or record_s <= 0:
        raise InputError(f"{path.name} holds only annotations. Give the file that has the signals.")
    units = ["bits" if _NO_SIGNAL.fullmatch(label) else header.signals["unit"][n] for n, label in enumerate(labels)]
    channels = [Channel(labels[n] or f"ch{n}", units[n]) for n in signals]
    index = choose_channel(channels, request)
    signal, per_record = signals[index], header.counts[signals[index]]

    low, high = (header.of(f"digital {end}", signal) for end in ("minimum", "maximum"))
    bottom, top = (header.of(f"physical {end}", signal) for end in ("minimum", "maximum"))
    if low >= high or bottom == top:
        raise _damaged(path, f"the range of {channels[index].name} is empty")
    gain, offset = float((top - bottom) / (high - low)), float(bottom - low * (top - bottom) / (high - low))
    marks_gaps = b"missing=digital_min" in header.general[88:168]

    records, notices = _count_records(header)
    runs = [(0, 0, records)]
    if header.general[193:197] == b"DF+D" and notes and records:
        runs = _runs(header, notes[0], records, record_s, per_record)

    def values(file: BinaryIO, record: int, first: int, stop: int) -> Iterator[Samples]:
        """Samples of the run that starts at `record`."""
        place, spare = first - first % per_record, 4 - header.sample_bytes
        for rows in header.stored(file, signal, record + first // per_record, record - (-stop // per_record)):
            words = np.pad(rows.reshape(-1, header.sample_bytes), ((0, 0), (spare, 0)))
            codes = np.ascontiguousarray(words).view("<i4")[:, 0] >> 8 * spare
            kept, place = codes[max(0, first - place) : stop - place], place + len(codes)
            yield np.where(marks_gaps & (kept == int(low)), np.nan, kept * gain + offset)

    def read(first: int, stop: int) -> Iterator[Samples]:
        with path.open("rb") as file:
            for start, record, count in runs:
                yield from missing_samples(min(start, stop) - first)
                first, end = max(first, start), min(stop, start + count * per_record)
                if first < end:
                    yield from values(file, record, first - start, end - start)
                    first = end

    length = runs[-1][0] + runs[-1][2] * per_record
    return Source(channels[index], float(per_record / record_s), length, read, channels, notices=notices)


def _read_header(path: Path) -> _Header:
    with path.open("rb") as file:
        general = file.read(256)
        if general[:8].rstrip() not in (b"0", b"\xffBIOSEMI"):
            raise InputError(f"{path.name} does not start like an EDF or BDF file. Export it again.")
        count = int(_number(path, _text(general[252:]), "the number of signals")) if len(general) == 256 else 1
        if count < 1:
            raise _damaged(path, "it lists no signals")
        if path.stat().st_size < 256 * (count + 1):
            raise cut_short(path, "it ends within its header")
        fields = {name: [_text(file.read(width)) for _ in range(count)] for name, width in _FIELDS.items()}
    return _Header(path, general, fields)


def _count_records(header: _Header) -> tuple[int, list[str]]:
    path = header.path
    stated = int(_number(path, _text(header.general[236:244]), "the number of records"))
    present, spare = divmod(path.stat().st_size - header.size, header.record_bytes)
    if stated > present:
        raise cut_short(path, f"it has {present} of the {stated} records that it announces")
    if stated < 0:
        return present, [f"the recorder did not close the file. Its {present} whole records are read."]
    return stated, [f"ignored what follows the {stated} records that it announces."] * (present > stated or spare > 0)


def _runs(header: _Header, notes: int, records: int, record_s: Fraction, per_record: int) -> list[tuple[int, int, int]]:
    """For each unbroken stretch: its first sample's place in time, its first record, and how many it has."""
    runs: list[tuple[int, int, int]] = []
    with header.path.open("rb") as file:
        for record, row in enumerate(row for rows in header.stored(file, notes, 0, records) for row in rows):
            if not (found := _ONSET.match(row.tobytes())):
                raise _damaged(header.path, f"record {record} has no time")
            if record == 0:
                origin = Fraction(found[1].decode())
            place = round((Fraction(found[1].decode()) - origin) / record_s * per_record)
            due = runs[-1][0] + runs[-1][2] * per_record if runs else -1
            if place < due:
                raise _damaged(header.path, f"record {record} starts before the last one ends")
            runs[-1:] = [(*runs[-1][:2], runs[-1][2] + 1)] if place == due else [*runs[-1:], (place, record, 1)]
    return runs


def _text(field: bytes) -> str:
    """The standard allows only ASCII, but recorders write a micro sign in their own encoding."""
    return decode(b" " + field.strip(b" \0") + b" ").strip()


def _number(path: Path, text: str, what: str) -> Fraction:
    if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d\d?)?", text, re.ASCII):
        raise _damaged(path, f"{what} is {text!r}")
    return Fraction(text.replace(",", "."))


def _damaged(path: Path, evidence: str) -> InputError:
    return InputError(f"{path.name} is damaged: {evidence}. Copy or export the file again.")
