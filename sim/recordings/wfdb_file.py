"""WFDB records, of one segment or many."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...golden.errors import InputError
from .source import Channel, Request, Samples, Source, choose_channel, missing_samples
from .units import volts_per
from .wfdb_header import damaged, header_named, read_header
from .wfdb_segment import Segment, channels_of

_Part = tuple[int, Segment | None]
"""A number of frames, and where the channel is found in them, if it is."""


def open_wfdb(request: Request) -> Source:
    path = request.path.absolute()
    if path.suffix.lower() != ".hea":
        path = header_named(path.with_suffix("")) or path
    with TemporaryDirectory(prefix="biotwin-") as scratch:
        header = read_header(path, Path(scratch))
        if hasattr(header, "seg_name"):
            model, parts = _segments(request, path, header, Path(scratch))
        else:
            # Of a record with several signal files, the one that was given holds the default channel.
            first = header.file_name.index(request.path.name) if request.path.name in header.file_name else 0
            wanted = replace(request, channel=first) if first and request.channel is None else request
            model = Segment(path, header, choose_channel(channels_of(header), wanted))
            parts = [(model.count_frames(header.sig_len), _if_stored(model))]
    channel, per_frame = channels_of(model.header)[model.signal], model.per_frame
    scales = [_scale(segment, channel, per_frame) if segment else 1.0 for _, segment in parts]

    def read(first: int, stop: int) -> Iterator[Samples]:
        position = 0
        for (frames, segment), scale in zip(parts, scales, strict=True):
            low, high = max(0, first - position), min(frames * per_frame, stop - position)
            if low < high:
                chunks = segment.read(frames, low, high) if segment else missing_samples(high - low)
                yield from (chunk * scale for chunk in chunks)
            position += frames * per_frame

    length = sum(frames for frames, _ in parts) * per_frame
    return Source(channel, header.fs * per_frame, length, read, channels_of(model.header))


def _if_stored(segment: Segment) -> Segment | None:
    return None if segment.header.file_name[segment.signal] == "~" else segment


def _segments(request: Request, path: Path, header: Any, scratch: Path) -> tuple[Segment, list[_Part]]:
    """The segment that names the channel, and the parts of the record."""
    if header.sig_len and header.sig_len != sum(header.seg_len):
        raise damaged(path, f"its segments add up to {sum(header.seg_len)} of {header.sig_len} frames")
    model = None
    parts: list[_Part] = []
    for name, frames in zip(header.seg_name, header.seg_len, strict=True):
        if name == "~":
            parts.append((frames, None))
            continue
        own_path = path.with_name(name + path.suffix)
        own = read_header(own_path, scratch)
        if hasattr(own, "seg_name") or own.fs != header.fs or (own.sig_len or frames) != frames:
            raise damaged(path, f"segment {name} is not the plain record of {frames} frames that it lists")
        model = model or Segment(own_path, own, choose_channel(channels_of(own), request))
        if frames == 0:
            continue
        # Under a variable layout each segment has its own signals, in its own order.
        wanted = model.header.sig_name[model.signal]
        same_place = own.sig_name[model.signal : model.signal + 1] == [wanted]
        if header.layout == "fixed" or same_place:
            signal = model.signal if model.signal < own.n_sig else None
        else:
            signal = own.sig_name.index(wanted) if wanted in own.sig_name else None
        segment = Segment(own_path, own, signal or 0)
        parts.append((segment.count_frames(frames), None if signal is None else _if_stored(segment)))
    if model is None:
        raise InputError(f"{path.name} has only empty segments. Choose another record.")
    return model, parts


def _scale(segment: Segment, channel: Channel, per_frame: int) -> float:
    """The factor from a segment's unit to the record's."""
    unit = segment.header.units[segment.signal]
    own, common = volts_per(unit), volts_per(channel.unit)
    if segment.per_frame != per_frame or (unit != channel.unit and not (own and common)):
        raise InputError(
            f"channel {channel.name} changes its rate or unit in {segment.path.name}. "
            "Give one segment's header in place of the record's."
        )
    return own / common if own and common else 1.0
