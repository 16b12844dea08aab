"""Running a twin, and writing what it gives."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..flow.folders import staged
from ..flow.tools import Notify, silent
from ..golden.errors import InputError
from ..hdl.design import Design, P
from .checker import Checker
from .engines import announce_waits, choose_engine
from .job import BoardCheck, Job, Source
from .recordings import Recording
from .results import check_format, write_result
from .system import System

__all__ = ["RunResult", "Source", "run"]

MISMATCH_WAVEFORM = "mismatch.vcd"


@dataclass(frozen=True)
class RunResult:
    """What `result.json` holds. `failure` is None, or says which check failed."""

    system: str
    engine: str
    family: str | None
    parameters: dict[str, Any]
    seed: int
    input: str
    cycles_compared: int
    mismatches: int
    failure: str | None
    metrics: dict[str, Any]

    @property
    def compared(self) -> str:
        """What `cycles_compared` counts. A board's clocks cannot be seen from its cable."""
        return "words" if self.engine == "board" else "cycles"


def run(
    system: Design[P],
    parameters: P,
    out: str | Path,
    source: str | Path | Source | Recording | Sequence[Recording] | None = None,
    *,
    engine: str | None = None,
    family: str | None = None,
    board: BoardCheck | None = None,
    seed: int = 0,
    format: str = "csv",
    waves: bool = False,
    notify: Notify = silent,
    progress: Callable[[float], None] = lambda fraction: None,
) -> RunResult:
    """Run a system's twin, and write its output, `codes.npz`, `result.json` and `report.html` into `out`.

    The engine "board" needs a `board`, which is a `BoardEngine`.
    """
    if not isinstance(system, System):
        raise InputError(f"{system.name} is a core, with no analog model to run. Try `biotwin verify {system.name}`.")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}.")
    check_format(format)
    if source is None or isinstance(source, str | Path):
        source = Source(source)
    engine = choose_engine(engine, notify, family)
    if (engine == "board") != (board is not None):
        raise InputError("the engine 'board' and the argument `board` go together.")
    if waves and engine in ("golden", "board"):
        raise InputError(f"--waves shows simulated pins, and the {engine} engine has none. Choose another --engine.")
    announce_waits(engine, notify)
    checker = Checker(system.ports(parameters))
    with staged(out) as folder:
        job = Job(
            system=system,
            parameters=parameters,
            source=[source] if isinstance(source, Recording) else source,
            engine=engine,
            seed=seed,
            folder=folder,
            format=format,
            checker=checker,
            notify=notify,
            progress=progress,
            waves=waves,
            board=board,
        )
        outcome = system.twin(job)
        failure = outcome.failure
        if checker.first:
            checker.write_waveform(folder / MISMATCH_WAVEFORM)
            failure = f"the RTL differs from the golden model, first at {checker.first}. See {MISMATCH_WAVEFORM}."
        if board and board.first:
            failure = f"the board differs from the golden model, first at {board.first}."
        result = RunResult(
            system=system.name,
            engine=engine.partition("-")[0],
            family=engine.partition("-")[2] or None,
            parameters=outcome.parameters.as_dict(),
            seed=seed,
            input=outcome.input,
            cycles_compared=board.compared if board else checker.cycles,
            mismatches=board.mismatches if board else checker.mismatches,
            failure=failure,
            metrics=job.written | outcome.metrics,
        )
        write_result(folder, asdict(result))
        outcome.report.table("Parameters", ["Parameter", "Value"], list(result.parameters.items()))
        page = outcome.report.html(f"{system.name}: {system.summary}", _facts(result), failure)
        (folder / "report.html").write_text(page, encoding="utf-8", errors="replace")
    return result


def _facts(result: RunResult) -> dict[str, str]:
    checked = f"{result.cycles_compared:,} {result.compared} against the golden model, {result.mismatches:,} mismatches"
    return {
        "Input": result.input,
        "Engine": f"{result.engine}{f' for {result.family}' if result.family else ''}, seed {result.seed}",
        "Checked": checked if result.cycles_compared else "no RTL ran",
    }
