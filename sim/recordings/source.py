"""What the reader of a file format provides, and the choice of a channel."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import InputError, unknown_name
from .units import volts_per

Samples = NDArray[np.float64]

CHUNK = 1 << 16
"""Samples that are handled at a time."""
UNITS = "V, mV, uV or nV, with a factor if need be, such as 5mV"


@dataclass(frozen=True)
class Request:
    """The user's options, as far as a reader needs them."""

    path: Path
    channel: str | int | None
    rate: float | None
    unit: str | None
    volts: bool
    most: int = 1
    """How many channels the system takes."""
    dtype: str | None = None
    channels: int | None = None


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str = ""
    """Empty if the file states none."""
    heading: str = ""
    """The file's own spelling of name and unit together, which selects the channel too."""


@dataclass
class Source:
    """One whole channel of a file that has been found complete."""

    channel: Channel
    rate_hz: float
    length: int
    read: Callable[[int, int], Iterator[Samples]]
    """Samples from a first index up to a stop index, in the channel's unit. Missing ones are NaN."""
    channels: Sequence[Channel]
    """All of the file's, in the order of their indices."""
    full_scale: bool = False
    """The samples are fractions of full scale."""
    integer_span: tuple[float, float] | None = None
    """The middle of a raw integer's range, and its reach to either side. Sound takes that for full scale."""
    notices: list[str] = field(default_factory=list)


def choose_channel(channels: Sequence[Channel], request: Request) -> int:
    """By name, else by index. By default the first voltage, else the first with no unit."""
    wanted = request.channel
    if wanted is None:
        return min(range(len(channels)), key=lambda n: (not volts_per(channels[n].unit), channels[n].unit != ""))
    text = str(wanted).strip()
    if not isinstance(wanted, Integral):
        for fold in (str, str.casefold):
            found = [n for n, c in enumerate(channels) if fold(text) in (fold(c.name), fold(c.heading or c.name))]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(
                    f"{request.path.name} has {len(found)} channels named {text!r}. "
                    f"Give --channel an index: {listing(channels)}."
                )
    if text.isdecimal() and int(text) < len(channels):
        return int(text)
    error = unknown_name("channel", text, [channel.name for channel in channels])
    raise InputError(f"{request.path.name}: {error} Or give an index from 0 to {len(channels) - 1}.")


def require(request: Request, channel: Channel | None, rate_hz: float | None, other: str | None = None) -> float:
    """The file's rate, or else the user's. One error asks for all that is lacking, with any `other` cause first.

    `channel` is None where full scale will do for a unit.
    """
    causes = [other] * bool(other)
    if not (rate_hz := rate_hz or request.rate):
        causes.append("holds no sample rate. Give it with --rate")
    if request.volts and channel and not (channel.unit or request.unit):
        causes.append(f"has no unit. Give --unit, the voltage that a value of 1 stands for: {UNITS}")
    if causes or not rate_hz:
        raise InputError(f"{request.path.name} {'. It also '.join(map(str, causes))}.")
    return rate_hz


def listing(channels: Sequence[Channel]) -> str:
    return ", ".join(f"{n} ({channel.heading or channel.name})" for n, channel in enumerate(channels))


def cut_short(path: Path, evidence: str) -> InputError:
    return InputError(f"{path.name} is truncated: {evidence}. Copy or export the file again.")


def missing_samples(count: int) -> Iterator[Samples]:
    for done in range(0, count, CHUNK):
        yield np.full(min(CHUNK, count - done), np.nan)
