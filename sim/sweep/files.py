"""A sweep's table, result file and report."""

import csv
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..report import BLUE, GREY, ORANGE, Report
from ..results import write_result
from .result import SweepResult, shown

_MOST_PLOTS, _TABLE_METRICS, _MOST_LABELS = 12, 4, 24


def write_results(result: SweepResult, folder: Path) -> None:
    write_result(folder, _stored(result))
    with (folder / "points.csv").open("w", newline="", encoding="utf-8") as file:
        table, metrics = csv.writer(file), result.metrics
        varied = result.cases[0].settings
        titles = [f"metrics.{name}" if name in varied else name for name in metrics]
        table.writerow([*varied, "seed", "passed", *titles, "failure"])
        for case in result.cases:
            for run in case.runs:
                settings = map(shown, case.settings.values())
                table.writerow([*settings, run.seed, int(run.passed), *map(run.metrics.get, metrics), run.failure])
    (folder / "report.html").write_text(_report(result), encoding="utf-8", errors="replace")


def _stored(result: SweepResult) -> dict[str, Any]:
    cases = [
        {
            "settings": case.settings,
            "yield": case.passes / len(case.runs),
            "yield_interval": case.yield_interval,
            "metrics": {name: case.spread(name) for name in result.metrics},
            "runs": list(map(asdict, case.runs)),
        }
        for case in result.cases
    ]
    head = {name: getattr(result, name) for name in ("system", "engine", "input", "parameters")}
    required = list(map(str, result.requirements))
    return {**head, "requirements": required, "cases": cases}


def _report(result: SweepResult) -> str:
    report, cases, telling = Report(), result.cases, result.telling_metrics
    failures = [f"{case.label}, seed {run.seed}: {run.failure}" for case in cases for run in case.runs if run.failure]
    report.notices(failures[:_MOST_LABELS])
    header, *rows = result.table([])
    report.table("Yield", header, rows)
    if telling:
        header, *rows = (row[:1] + row[len(header) :] for row in result.table(telling[:_TABLE_METRICS]))
        report.table("Metrics", header, rows, "Means and standard deviations. points.csv has every run and metric.")
    with report.plot("Yield of each case", "With its 95 % interval.") as (axes,):
        yields = np.array([100 * case.passes / len(case.runs) for case in cases])
        errors = abs(100 * np.array([case.yield_interval for case in cases]).T - yields)
        axes.errorbar(range(len(cases)), yields, errors, fmt="o", color=BLUE, capsize=3)
        axes.set(ylabel="%", ylim=(-5, 105))
        _label(axes, result)
    for metric in telling[:_MOST_PLOTS]:
        note = "A dot for each seed, orange if the run did not pass. The bar is the mean."
        with report.plot(metric, note) as (axes,):
            _draw(axes, result, metric)
    report.table(
        "Parameters", ["Parameter", "Value"], [p for p in result.parameters.items() if p[0] not in cases[0].settings]
    )
    facts = {
        "Input": result.input,
        "Engine": f"{result.engine}, seeds 0 to {len(cases[0].runs) - 1}",
        "Required": ", ".join(map(str, result.requirements)) or "only the twin's own checks",
    }
    return report.html(f"{result.system}: sweep", facts, None)


def _draw(axes: Any, result: SweepResult, metric: str) -> None:
    for place, case in enumerate(result.cases):
        runs = [run for run in case.runs if run.metrics.get(metric) is not None]
        if runs:
            places = place + np.linspace(-0.2, 0.2, len(runs) + 2)[1:-1]
            axes.scatter(places, case.values(metric), 14, [BLUE if run.passed else ORANGE for run in runs])
            axes.hlines(case.spread(metric)["mean"], place - 0.3, place + 0.3, GREY)
    for requirement in result.requirements:
        if requirement.metric == metric:
            axes.axhline(requirement.bound, color=ORANGE, linestyle="--", linewidth=1)
    _label(axes, result)


def _label(axes: Any, result: SweepResult) -> None:
    places = range(0, len(result.cases), -(-len(result.cases) // _MOST_LABELS))
    axes.set_xticks(places, ["\n".join(map(shown, result.cases[place].settings.values())) for place in places])
    axes.set(xlim=(-0.6, len(result.cases) - 0.4), xlabel=", ".join(result.cases[0].settings))
