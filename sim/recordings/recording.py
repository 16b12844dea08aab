"""One channel of a signal, read in chunks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ...golden.errors import InputError
from ...golden.text import printable
from .gaps import bridged
from .limits import LARGEST_VALUE, check_length, check_positive
from .source import CHUNK, Samples

_GAPS_LISTED = 5


@dataclass(kw_only=True, eq=False)
class Recording:
    """One channel of a window of a signal.

    `read` returns a fresh iterator over `length` samples, in volts, with NaN for missing ones. `unit` is
    what they were converted from. `start_s` counts from the first sample of the file. `notices` are for
    the user, and can grow while the recording is read. So can `loudest`, the highest rms about its own mean of any
    stretch so far.
    """

    name: str
    channel: str
    rate_hz: float
    unit: str
    length: int
    read: Callable[[], Iterable[Samples]] = field(repr=False)
    start_s: float = 0.0
    notices: list[str] = field(default_factory=list)
    loudest: float = field(default=0.0, init=False)

    def __post_init__(self) -> None:
        self.name, self.channel, self.unit = map(printable, (self.name, self.channel, self.unit))
        check_positive("rate_hz", self.rate_hz, "samples per second")
        if self.length < 1:
            raise InputError(f"{self.name} holds no samples. Give a longer signal.")
        check_length(self.name, self.duration_s)

    @classmethod
    def from_array(cls, volts: ArrayLike, rate_hz: float, name: str = "array", channel: str = "signal") -> "Recording":
        samples = np.array(volts, dtype=np.float64)
        if samples.ndim != 1:
            raise InputError(f"{name} has shape {samples.shape}. Give one channel, as a 1-D array.")

        def read() -> Iterator[Samples]:
            return (samples[first : first + CHUNK].copy() for first in range(0, len(samples), CHUNK))

        return cls(name=name, channel=channel, rate_hz=rate_hz, unit="V", length=len(samples), read=read)

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz

    def describe(self) -> str:
        start = f" from {self.start_s:g} s" if self.start_s else ""
        return (
            f"{self.name}: channel {self.channel}, {self.rate_hz:.10g} Hz, {self.unit}, "
            f"{self.length} samples ({self.duration_s:g} s{start})"
        )

    def chunks(self) -> Iterator[Samples]:
        """The samples in volts, from the start on every call, with missing ones bridged."""
        gaps = missing = delivered = 0

        def report(firsts: np.ndarray, lengths: np.ndarray) -> None:
            nonlocal gaps, missing
            for first, length in zip(firsts[: max(0, _GAPS_LISTED - gaps)], lengths, strict=False):
                time_s = self.start_s + first / self.rate_hz
                self._tell(f"bridged {length} missing sample{'s' * int(length > 1)} at {time_s:.3f} s.")
            gaps += len(firsts)
            missing += int(lengths.sum())

        for chunk in bridged((np.asarray(chunk, np.float64) for chunk in self.read()), report):
            delivered += len(chunk)
            if np.abs(chunk).max() > LARGEST_VALUE:
                raise InputError(
                    f"{self.name} has values over {LARGEST_VALUE:g}, which is the limit. Check how it was saved, "
                    "and any --dtype or --unit."
                )
            self.loudest = max(self.loudest, float(chunk.std()))
            yield chunk
        if not delivered:
            raise InputError(
                f"{self.name}: every sample of channel {self.channel} is missing from {self.start_s:g} s "
                f"to {self.start_s + self.duration_s:g} s. Choose another --channel or --start."
            )
        if delivered != self.length:
            raise InputError(
                f"{self.name} gave {delivered} samples where {self.length} were due. "
                "If it changed while it was read, run again."
            )
        if gaps > _GAPS_LISTED:
            self._tell(f"bridged {missing} missing samples in all, in {gaps} gaps.")

    def quiet_notices(self, noise: float, scale: float, unit: str, remedy: str = "Check --unit.") -> list[str]:
        """For a signal that has been read, and never rose above this rms noise. `scale` takes both to `unit`."""
        levels = f"at most {self.loudest * scale:.3g} {unit} rms, against {noise * scale:.3g}"
        return [f"Channel {self.channel} is below the noise: {levels}. {remedy}"] * (self.loudest < noise)

    def _tell(self, text: str) -> None:
        if (notice := f"{self.name}: {text}") not in self.notices:
            self.notices.append(notice)
