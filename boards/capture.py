"""Recording a board's output to files."""

import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..flow.folders import staged
from ..flow.tools import Notify, silent
from ..golden.errors import InputError
from ..sim.results import CodesFile, check_format, open_signal_file, write_result
from .link import Block, Connection, Counters, Gap, LinkError, Stream
from .link.interrupts import Interrupted, Interrupts
from .link.plot import LivePlot, check_display
from .top import FAULTS

__all__ = ["CaptureResult", "capture"]

_BATCH_S, _BATCH_SAMPLES = 0.1, 1 << 14  # a report holds too few samples to be worth a write of its own
_QUIET_REPORTS = 600  # ten seconds of heartbeats


@dataclass(frozen=True)
class CaptureResult:
    """What `result.json` holds. `failure` is None, or says why samples are missing or the capture is short."""

    system: str
    parameters: dict[str, Any]
    board: dict[str, Any]
    writes: dict[str, int]
    rate_hz: float
    samples: int
    missing_samples: int
    gaps: list[dict[str, Any]]
    counters: Counters
    failure: str | None


def capture(
    port: str | os.PathLike[str],
    duration_s: float,
    out: str | Path,
    *,
    format: str = "csv",
    plot: bool = False,
    writes: Mapping[str, int] | None = None,
    notify: Notify = silent,
    progress: Callable[[float], None] = lambda fraction: None,
) -> CaptureResult:
    """Restart the system, write the registers in `writes`, and record `duration_s` of its signal into `out`.

    After an unplug or Ctrl-C the files hold the samples so far; Ctrl-C takes effect once they are in place.
    With no sample at all, `out` is left as it was.
    """
    if not 0 < duration_s <= 1e9:
        raise InputError(f"--duration must be above 0 and at most 1e9 seconds, not {duration_s:g}.")
    check_format(format)
    if plot:
        check_display()
    writes = dict(writes or {})
    with Connection(port) as link:
        for name, value in writes.items():
            link.check_write(name, value)
        identity = link.identity
        wanted = max(1, round(duration_s * identity.stream.rate_hz))
        with Interrupts() as interrupts, ExitStack() as staging:
            folder = staging.enter_context(staged(out))
            with ExitStack() as files:
                recorder = _Recorder(files, folder, format, identity.stream, wanted, notify, progress)
                if plot:
                    recorder.plot = files.enter_context(closing(LivePlot(identity)))
                ended = recorder.record(_blocks(link, writes), interrupts)
                if recorder.samples == 0:
                    raise LinkError(f"nothing was captured: {ended}")
            result = CaptureResult(
                system=identity.design,
                parameters=identity.parameters,
                board=identity.board,
                writes={name: int(value) for name, value in writes.items()},
                rate_hz=identity.stream.rate_hz,
                samples=recorder.samples,
                missing_samples=recorder.missing_samples,
                gaps=recorder.gaps,
                counters=link.counters(ask=False),
                failure=recorder.failure(ended),
            )
            write_result(folder, asdict(result))
            staging.close()
            for notice in recorder.signal.notices:
                notify(notice)
            if faults := [fault for bit, fault in enumerate(FAULTS) if result.counters.faults >> bit & 1]:
                notify(f"The board's fault light is on: {'; '.join(faults)}.")
            notify(f"Captured {result.samples / result.rate_hz:g} s of {result.system} into {out}.")
    return result


def _blocks(link: Connection, writes: Mapping[str, int]) -> Iterator[Block]:
    link.restart()
    for name, value in writes.items():
        link.write(name, value)
    quiet = 0
    for block in link.stream():
        quiet = 0 if len(block.codes) else quiet + 1
        if quiet > _QUIET_REPORTS:
            raise LinkError(f"{link.identity.design} gives no samples. Check its converter and its registers.")
        yield block


class _Recorder:
    """Writes the first `wanted` samples to the signal file and to codes.npz, which `files` will close."""

    def __init__(
        self,
        files: ExitStack,
        folder: Path,
        format: str,
        stream: Stream,
        wanted: int,
        notify: Notify,
        progress: Callable[[float], None],
    ) -> None:
        self._stream, self._wanted, self._notify, self._progress = stream, wanted, notify, progress
        scale: dict[str, Any] = {"unit": stream.unit, "rate_hz": stream.rate_hz, "start_s": 0, "step": stream.step}
        width = stream.width + (not stream.signed)
        signal = open_signal_file(folder, format, channels=stream.channels, width=width, gaps=True, **scale)
        self.signal = files.enter_context(signal)
        self._codes = files.enter_context(CodesFile(folder / "codes.npz"))
        self._batch: list[Block] = []
        self._written_at = time.monotonic()
        self.plot: LivePlot | None = None
        self.samples = self.missing_samples = 0
        self.gaps: list[dict[str, Any]] = []

    def record(self, blocks: Iterator[Block], interrupts: Interrupts) -> str | None:
        """Returns what ended it early, if anything did."""
        ended = None
        try:
            while self.samples < self._wanted:
                with interrupts.allowed():
                    block = next(blocks)
                self._add(block)
        except Interrupted:
            ended = "it was interrupted."
        except (LinkError, InputError) as error:
            ended = str(error)
        self._write()
        return ended

    def failure(self, ended: str | None) -> str | None:
        faults = []
        if self.gaps:
            gaps = f"{len(self.gaps)} gaps" if len(self.gaps) > 1 else "a gap"
            faults.append(
                f"the capture has {gaps}, with {self.missing_samples} of {self.samples} samples marked missing."
            )
        if ended:
            subject = "It" if faults else "the capture"
            faults.append(f"{subject} ended after {self.samples / self._stream.rate_hz:g} s: {ended}")
        return " ".join(faults) or None

    def _add(self, block: Block) -> None:
        if block.gap and block.gap.first_word < self._wanted * self._stream.words_per_sample:
            self._report(block.gap)
        room = self._wanted - self.samples
        self._batch.append(Block(block.start, block.codes[:room], block.missing[:room]))
        self.samples += len(self._batch[-1].codes)
        if time.monotonic() - self._written_at > _BATCH_S or self.samples - self.signal.length > _BATCH_SAMPLES:
            self._write()

    def _write(self) -> None:
        if not self._batch:
            return
        codes = np.concatenate([block.codes for block in self._batch])
        missing = np.concatenate([block.missing for block in self._batch])
        if self.plot:
            self.plot.add(Block(self.signal.length, codes, missing))
        self.signal.write(codes, missing)
        self._codes.append("output", codes.astype(self._stream.dtype))
        self._codes.append("missing", missing)
        self.missing_samples += int(missing.any(axis=1).sum())
        self._batch, self._written_at = [], time.monotonic()
        self._progress(self.samples / self._wanted)

    def _report(self, gap: Gap) -> None:
        words, rate_hz = self._stream.words_per_sample, self._stream.rate_hz
        first = gap.first_word // words
        samples = -(-(gap.first_word + gap.words) // words) - first
        times = {"start_s": first / rate_hz, "duration_s": samples / rate_hz, "estimated": gap.estimated}
        self.gaps.append({"first_sample": first, "samples": samples} | times | asdict(gap))
        cause = {
            "link": "frames were lost on the way",
            "board": "the system gave more than the line can carry",
            "reset": "the board was reset. The length is an estimate, and the registers have their reset values",
        }[gap.cause]
        self._notify(f"Gap at {first / rate_hz:.4f} s, of {samples} samples ({samples / rate_hz:.4f} s): {cause}.")
