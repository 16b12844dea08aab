"""Several channels of one file."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...golden.errors import InputError
from .opening import Reading, channels_in, open_channels
from .recording import Recording
from .resample import resampled
from .source import Channel, Samples
from .units import volts_per


def open_recordings(
    path: str | os.PathLike[str], most: int, *, channel: str | int | None = None, **options: Any
) -> list[Recording]:
    """Up to `most` channels: those that `channel` lists, as in "C3,C4" or "0-7", or else the first voltages.

    The `options` are those of `open_recording`.
    """
    reading = Reading(**options)
    channels = channels_in(path, reading, most)
    chosen: Sequence[str | int]
    if channel is None:
        voltages = [n for n, each in enumerate(channels) if volts_per(each.unit)]
        chosen = voltages or [n for n, each in enumerate(channels) if not each.unit] or [0]
    elif len(chosen := _listed(channel, channels)) > most:
        raise InputError(f"--channel lists {len(chosen)} channels, and the system has {most}. List fewer.")
    recordings = open_channels(path, chosen[:most], reading, most)
    if len(chosen) > most:
        used = f"{most} of its {len(chosen)} channels are" if most > 1 else f"of its {len(chosen)} channels is"
        notice = f"the first {used} used. Choose others with --channel."
        recordings[0].notices.append(f"{recordings[0].name}: {notice}")
    return recordings


def describe_all(recordings: Sequence[Recording]) -> str:
    if len(recordings) == 1:
        return recordings[0].describe()
    names = [each.channel for each in recordings]
    rates = " and ".join(dict.fromkeys(f"{each.rate_hz:.10g}" for each in recordings))
    units, first = " and ".join(dict.fromkeys(each.unit for each in recordings)), recordings[0]
    listed = ", ".join(names if len(names) <= 8 else [*names[:3], "...", names[-1]])
    start = f" from {first.start_s:g} s" if first.start_s else ""
    return (
        f"{first.name}: {len(names)} channels ({listed}), {rates} Hz, {units}, "
        f"{first.length} samples ({first.duration_s:g} s{start})"
    )


def resampled_together(
    recordings: Sequence[Recording], columns: int, rate_hz: float, *, block: int, before: int, total: int
) -> Iterator[Samples]:
    """`total` rows at `rate_hz`, of which row `before` is the first instant. Columns with no recording are zero."""
    streams = [resampled(each, rate_hz, block=block, before=before, after=total) for each in recordings]
    for start in range(0, total, block):
        rows = np.zeros((min(block, total - start), columns))
        for column, stream in enumerate(streams):
            rows[:, column] = next(stream)[: len(rows)]
        yield rows


def _listed(channel: str | int, channels: Sequence[Channel]) -> list[str | int]:
    names = {each.name.casefold() for each in channels}
    if not isinstance(channel, str) or channel.strip().casefold() in names:
        return [channel]
    listed: list[str | int] = []
    for part in map(str.strip, channel.split(",")):
        span = part.casefold() not in names and re.fullmatch(r"(\d{1,6})-(\d{1,6})", part)
        listed += range(int(span[1]), int(span[2]) + 1) if span and int(span[1]) <= int(span[2]) else [part]
    return listed
