"""What `run` hands to a system's twin, and what it gets back."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Generic, Protocol

import numpy as np

from ..flow.tools import Notify
from ..golden.errors import InputError
from ..golden.fixed import Integers
from ..hdl.design import Design, P
from .checker import Checker
from .engines import CheckedRtl
from .recordings import Recording, open_recording, open_recordings
from .recordings.limits import LONGEST_S, check_length, check_positive
from .report import Report
from .results import CodesFile, SignalFile, open_signal_file

BuiltIn = Callable[[float], Recording]


@dataclass(frozen=True)
class Source:
    """The input of a run, as `open_recording` takes it. With no `path`, the system's built-in signal."""

    path: str | Path | None = None
    channel: str | int | None = None
    rate: float | None = None
    unit: str | None = None
    start: float = 0.0
    duration: float | None = None
    dtype: str | None = None
    channels: int | None = None

    def open(
        self, built_in: BuiltIn, default_s: float, *, volts: bool = True, longest_s: float = LONGEST_S
    ) -> Recording:
        """`built_in` makes the built-in signal, of a given length in seconds."""
        if self.path is not None:
            return open_recording(**vars(self), volts=volts)
        return built_in(self._built_in_s(default_s, longest_s))

    def open_several(
        self, most: int, built_in: Callable[[float], list[Recording]], default_s: float
    ) -> list[Recording]:
        return built_in(self._built_in_s(default_s)) if self.path is None else open_recordings(most=most, **vars(self))

    def _built_in_s(self, default_s: float, longest_s: float = LONGEST_S) -> float:
        self.refuse_reading("applies to an input file, and none was given", longest_s)
        return default_s if self.duration is None else self.duration

    def refuse_reading(self, reason: str, longest_s: float) -> None:
        """For an input that is no recording, and so takes no option but `duration`."""
        for name in ("channel", "rate", "unit", "start", "dtype", "channels"):
            if getattr(self, name) != getattr(Source, name):
                raise InputError(f"--{name} {reason}.")
        if self.duration is not None:
            check_positive("--duration", self.duration, "seconds", longest_s)


Tap = Callable[[Integers], None]
"""Is shown every code that the converter gives, from reset on."""


def no_tap(codes: Integers) -> None:
    """For a run with no board."""


@dataclass(frozen=True)
class Outputs:
    """The output signal's file, and codes.npz, which may take other arrays too."""

    signal: SignalFile
    codes: CodesFile
    dtype: type

    def write(self, output: Integers) -> None:
        """Samples x channels, to both."""
        self.signal.write(output)
        self.codes.append("output", output.astype(self.dtype))


class BoardCheck(Protocol):
    """A board that is sent a run's codes, and whose answers are checked against the golden model."""

    compared: int
    mismatches: int
    first: str | None

    def session(self, parameters: Any) -> AbstractContextManager[Tap]: ...


@dataclass(frozen=True, kw_only=True)
class Job(Generic[P]):
    """The twin writes its files into `folder`, and calls `progress` with the fraction that is done."""

    system: Design[P]
    parameters: P
    source: Source | Sequence[Recording]
    engine: str
    seed: int
    folder: Path
    format: str
    checker: Checker
    notify: Notify
    progress: Callable[[float], None]
    waves: bool
    board: BoardCheck | None = None
    notices: list[str] = field(default_factory=list)
    written: dict[str, float] = field(default_factory=dict)
    """The metrics that every system has, which `outputs` leaves."""

    def notice(self, *messages: str) -> None:
        """Tell the user, once, and keep it for the report."""
        for message in messages:
            if message not in self.notices:
                self.notices.append(message)
                self.notify(message)

    @property
    def built_in(self) -> bool:
        return isinstance(self.source, Source) and self.source.path is None

    def recording(
        self, built_in: BuiltIn, default_s: float, *, volts: bool = True, longest_s: float = LONGEST_S
    ) -> Recording:
        """The one channel of the input. It tells the user what that is."""
        if isinstance(self.source, Source):
            recording = self.source.open(built_in, default_s, volts=volts, longest_s=longest_s)
        else:
            recording = self._counted(self.source, 1)[0]
        check_length(recording.name, recording.duration_s, longest_s)
        self.notify(recording.describe())
        return recording

    def recordings(self, most: int, built_in: Callable[[float], list[Recording]], default_s: float) -> list[Recording]:
        if isinstance(self.source, Source):
            return self.source.open_several(most, built_in, default_s)
        return self._counted(self.source, most)

    def _counted(self, given: Sequence[Recording], most: int) -> list[Recording]:
        if not 1 <= len(given) <= most:
            wanted = f"from 1 to {most} recordings" if most > 1 else "one recording"
            raise InputError(f"{self.system.name} takes {wanted}, not {len(given)}.")
        return list(given)

    @property
    def for_bench(self) -> "Job[P]":
        """For the report's own test signals. A slower engine would take too long, and faulty RTL could end the run."""
        return self if self.engine == "verilator" and not self.checker.first else replace(self, engine="golden")

    def open_rtl(self, parameters: P) -> CheckedRtl | None:
        """The RTL in this job's engine, reporting to its checker; None where the golden model closes the loop."""
        if self.engine in ("golden", "board"):
            return None
        return CheckedRtl(self.system, parameters, self.engine, self.checker)

    @contextmanager
    def running(self, parameters: P) -> Iterator[tuple[CheckedRtl | None, Tap]]:
        """The digital half for the run itself, and the tap of any board. It leaves waves.vcd, if that is wanted."""
        tapped = self.board.session(parameters) if self.board else nullcontext(no_tap)
        with self.open_rtl(parameters) or nullcontext() as rtl, tapped as tap:
            yield rtl, tap
            if rtl and self.waves:
                rtl.write_waves(self.folder / "waves.vcd")

    @contextmanager
    def outputs(self, dtype: type = np.int16, **signal: Any) -> Iterator[Outputs]:
        """`signal` is as `open_signal_file` takes it, and `dtype` is that of the array "output"."""
        with (
            open_signal_file(self.folder, self.format, **signal) as file,
            CodesFile(self.folder / "codes.npz") as codes,
        ):
            yield Outputs(file, codes, dtype)
        self.notice(*file.notices)
        rate_hz = signal["rate_hz"]
        self.written.update(duration_s=file.length / rate_hz, output_samples=file.length, output_rate_hz=rate_hz)


@dataclass(frozen=True)
class Outcome(Generic[P]):
    """`parameters` are the job's, with each automatic choice settled. `failure` says what went wrong, if anything."""

    parameters: P
    input: str
    metrics: dict[str, Any]
    report: Report
    failure: str | None = None
