"""From a path and the user's options to a recording. What is here holds for every format."""

import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...golden.errors import InputError
from ...golden.text import printable
from .formats import locate
from .limits import MOST_CHANNELS, RATES_HZ, check_positive
from .recording import Recording
from .source import UNITS, Channel, Request, Samples, Source
from .text_file import open_text, text_channels
from .units import volts_per


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The options of `open_recording` that hold for every channel."""

    rate: float | None = None
    unit: str | None = None
    start: float = 0.0
    duration: float | None = None
    dtype: str | None = None
    channels: int | None = None
    volts: bool = True

    def __post_init__(self) -> None:
        if self.rate is not None:
            check_positive("--rate", self.rate, "samples per second")
        if self.duration is not None:
            check_positive("--duration", self.duration, "seconds")
        if not 0 <= self.start < math.inf:
            raise InputError(f"--start is {self.start:g}. Give a number of seconds, 0 or more.")
        if self.unit is not None and self.volts and not volts_per(self.unit):
            raise InputError(f"--unit {self.unit!r} is not a voltage. Give {UNITS}.")
        if self.channels is not None and not 1 <= self.channels <= MOST_CHANNELS:
            raise InputError(f"--channels must be from 1 to {MOST_CHANNELS:,}, not {self.channels}.")

    def request(self, path: Path, channel: str | int | None, most: int) -> Request:
        return Request(path, channel, self.rate, self.unit, self.volts, most, self.dtype, self.channels)


def open_recording(
    path: str | os.PathLike[str],
    *,
    channel: str | int | None = None,
    rate: float | None = None,
    unit: str | None = None,
    start: float = 0.0,
    duration: float | None = None,
    dtype: str | None = None,
    channels: int | None = None,
    volts: bool = True,
) -> Recording:
    """Check a whole local file, and select one channel of it from `start` for `duration` seconds.

    `rate` and `unit` supply what the file lacks, or replace what it says. `dtype` makes it a file of bare samples,
    for that many `channels`. With `volts=False` the channel need not be a voltage: samples stay in the file's unit,
    which for sound is fractions of full scale.
    """
    reading = Reading(rate=rate, unit=unit, start=start, duration=duration, dtype=dtype, channels=channels, volts=volts)
    return open_channels(path, [channel], reading)[0]


def open_channels(
    path: str | os.PathLike[str], chosen: Sequence[str | int | None], reading: Reading, most: int = 1
) -> list[Recording]:
    """`open_recording` for each of the `chosen` channels, for a system that takes up to `most`."""
    with _file_errors(Path(path)):
        found, reader = locate(os.fspath(path), raw=reading.dtype is not None)
        requests = [reading.request(found, each, most) for each in chosen]
        sources = reader(requests)
    if reading.channels not in (None, len(sources[0].channels)):
        raise InputError(
            f"--channels counts those of a raw file, and {found.name} says that it has {len(sources[0].channels)}. "
            "To choose among them, give --channel."
        )
    pairs = zip(sources, requests, strict=True)
    return [_recording(source, request, reading.start, reading.duration) for source, request in pairs]


def _recording(source: Source, request: Request, start: float, duration: float | None) -> Recording:
    name, rate = request.path.name, request.rate
    if source.length == 0:
        raise InputError(f"{name} holds no samples. Copy or export the file again.")
    if rate is not None and not math.isclose(rate, source.rate_hz):
        source.notices.append(f"--rate {rate:.10g} replaces the file's {source.rate_hz:.10g} Hz.")
    rate_hz = float(rate or source.rate_hz)
    if not RATES_HZ[0] <= rate_hz <= RATES_HZ[1]:
        limits = "{:g} and {:g}".format(*RATES_HZ)
        raise InputError(f"{name} would have {rate_hz:g} samples a second, and the limits are {limits}. Give --rate.")
    unit, scale = _unit(source, request)
    middle, reach = source.integer_span if source.integer_span and not (request.volts or request.unit) else (0.0, 1.0)
    first, stop = _window(source, name, rate_hz, start, duration)

    def read() -> Iterator[Samples]:
        with _file_errors(request.path):
            for chunk in source.read(first, stop):
                yield (chunk - middle) * (scale / reach)

    recording = Recording(
        name=name,
        channel=source.channel.name,
        rate_hz=rate_hz,
        unit=unit,
        length=stop - first,
        read=read,
        start_s=first / rate_hz,
        notices=[printable(f"{name}: {notice}") for notice in source.notices],
    )
    next(recording.chunks())  # A window with nothing in it fails now, and not once work has started.
    return recording


def channels_in(path: str | os.PathLike[str], reading: Reading, most: int) -> Sequence[Channel]:
    with _file_errors(Path(path)):
        found, reader = locate(os.fspath(path), raw=reading.dtype is not None)
        return text_channels(found) if reader is open_text else reader([reading.request(found, 0, most)])[0].channels


@contextmanager
def _file_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot read {error.filename or path}: {error.strerror or error}. "
            "Check the path, its permissions and the free disk space."
        ) from None


def _unit(source: Source, request: Request) -> tuple[str, float]:
    """The unit to show, and the factor that takes samples to volts."""
    channel, unit = source.channel, request.unit or source.channel.unit
    if channel.unit and unit != channel.unit and (volts_per(unit) or unit) != volts_per(channel.unit):
        source.notices.append(f"--unit {unit} replaces the file's {channel.unit}.")
    if not request.volts:
        return unit or ("full scale" if source.full_scale or source.integer_span else "no unit"), 1.0
    if not unit and source.full_scale:
        source.notices.append("the file holds no unit, so full scale is taken as 1 mV. Set it with --unit.")
        unit = "mV"
    if scale := volts_per(unit):
        return unit, scale
    subject = f"{request.path.name}: channel {channel.name}"
    if unit:
        others = any(volts_per(each.unit) for each in source.channels)
        remedy = "Choose another with --channel, or give" if others else "Give"
        raise InputError(
            f"{subject} is in {unit}, which is not a voltage. {remedy} --unit the voltage that 1 {unit} stands for."
        )
    raise InputError(f"{subject} has no unit. Give --unit: {UNITS}.")


def _window(source: Source, name: str, rate_hz: float, start: float, duration: float | None) -> tuple[int, int]:
    total_s = source.length / rate_hz
    first = round(min(start, total_s) * rate_hz)
    if first >= source.length:
        raise InputError(
            f"--start {start:g} is past the end of {name}, which lasts {total_s:g} s. Give an earlier time."
        )
    if duration is None:
        return first, source.length
    count = round(min(duration * rate_hz, source.length + 1))
    if count == 0:
        raise InputError(f"--duration {duration:g} is less than one sample. Give {1 / rate_hz:g} s or more.")
    if first + count > source.length:
        count = source.length - first
        source.notices.append(
            f"the file ends at {total_s:g} s, so --duration {duration:g} is cut to {count / rate_hz:g} s."
        )
    return first, first + count
