"""Planning a sweep, and running what is left of it."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ...flow.folders import staged
from ...flow.tools import Notify, silent
from ...golden.errors import InputError, unknown_name
from ...golden.parameters import canonical
from ...hdl.design import Design, P
from .. import catalog
from ..engines import SIMULATED_ENGINES
from ..run import Source
from ..system import System
from .cluster import measured
from .files import write_results
from .point import Point, code_digest, input_digest
from .result import Case, Requirement, Run, SweepResult, shown
from .store import save, saved

MOST_POINTS, MOST_WORKERS = 100_000, 1024


def sweep(
    system: Design[P],
    parameters: P,
    out: str | Path,
    vary: Mapping[str, Iterable[object]] | None = None,
    source: Source | None = None,
    *,
    seeds: int = 1,
    require: Iterable[str] = (),
    engine: str = "golden",
    scheduler: str | None = None,
    workers: int | None = None,
    notify: Notify = silent,
    progress: Callable[[float], None] = lambda fraction: None,
) -> SweepResult:
    """Run the twin for every combination of `vary`, with seeds from 0, and write the results into `out`.

    Each point is saved under `out` as it ends, and one that is there already is not run again.
    """
    if not isinstance(system, System):
        raise InputError(f"{system.name} is a core, with no analog model to sweep. Choose a system.")
    if engine not in SIMULATED_ENGINES:
        raise unknown_name("engine", engine, SIMULATED_ENGINES)
    if workers is not None and scheduler is not None:
        raise InputError("--workers starts local workers, so it does not go with --scheduler.")
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"--workers must be from 1 to {MOST_WORKERS}, not {workers}.")
    requirements, folder = list(map(Requirement.parse, require)), Path(out) / "points"
    points = _points(system, parameters, vary or {}, seeds, engine, source or Source())
    with staged(out):  # a folder that cannot be written fails before any work
        outcomes = {point.key: outcome for point in points if (outcome := saved(folder, point))}
    if outcomes:
        notify(f"{len(outcomes)} of {len(points)} points were done before.")
    if left := [point for point in points if point.key not in outcomes]:
        with closing(measured(left, scheduler, workers or os.cpu_count() or 1, notify)) as ending:
            for point, outcome in ending:
                save(folder, point, outcome)
                outcomes[point.key] = outcome
                progress(len(outcomes) / len(points))

    runs = [_run(point.seed, outcomes[point.key], requirements) for point in points]
    cases = [Case(points[first].varied, runs[first : first + seeds]) for first in range(0, len(points), seeds)]
    result = SweepResult(
        system.name, engine, outcomes[points[0].key]["input"], parameters.as_dict(), requirements, cases
    )
    for requirement in requirements:
        if requirement.metric not in result.metrics:
            error = unknown_name("metric", requirement.metric, result.metrics)
            raise InputError(f"{error} The points are saved, and will not be run again.")
    with staged(out) as results:
        write_results(result, results)
    return result


def _points(
    system: Design[P], parameters: P, vary: Mapping[str, Iterable[object]], seeds: int, engine: str, source: Source
) -> list[Point]:
    """Every combination is checked before any is run."""
    known, choices = {info.name: info for info in parameters.describe()}, {}
    for name, values in canonical(vary).items():
        if name not in known:
            raise unknown_name("parameter", name, known)
        choices[name] = list(dict.fromkeys(map(known[name].convert, values)))
        if not choices[name]:
            raise InputError(f"--vary gives {name} no value.")
    if seeds < 1:
        raise InputError(f"--seeds must be 1 or more, not {seeds}.")
    if (count := seeds * math.prod(map(len, choices.values()))) > MOST_POINTS:
        raise InputError(f"that is {count:,} points, and a sweep takes {MOST_POINTS:,}. Vary less, or lower --seeds.")

    source = source if source.path is None else replace(source, path=str(Path(source.path).absolute()))
    entry = system.name if system.name in catalog.NAMES and catalog.design(system.name) is system else system
    digests, points = (code_digest(), input_digest(source)), []
    for values in product(*choices.values()):
        varied = dict(zip(choices, values, strict=True))
        try:
            settings = parameters.replace(**varied).as_dict()
        except InputError as error:
            raise InputError(f"at {', '.join(f'{n}={shown(v)}' for n, v in varied.items())}: {error}") from None
        points += [Point(entry, settings, varied, seed, engine, source, *digests) for seed in range(seeds)]
    return points


def _run(seed: int, outcome: dict[str, Any], requirements: list[Requirement]) -> Run:
    passed = outcome["failure"] is None and all(requirement.met(outcome["metrics"]) for requirement in requirements)
    return Run(seed, passed, outcome["failure"], outcome["metrics"])
