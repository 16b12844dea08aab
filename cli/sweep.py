"""`sweep`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from ..golden.errors import InputError
from .console import progress, say, say_table
from .options import (
    Channel,
    Channels,
    Config,
    Dtype,
    Duration,
    Out,
    Preset,
    Rate,
    Settings,
    Start,
    SystemName,
    Unit,
    configured,
)

_SHOWN_METRICS = 3


def sweep(
    system: SystemName,
    out: Out,
    recording: Annotated[Path | None, typer.Argument(metavar="[INPUT]", help="As for run.")] = None,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=A,B,C", help="A setting's values. Repeat it for every combination.")
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", help="Chips for each combination, with their own mismatch.")] = 1,
    require: Annotated[
        list[str] | None, typer.Option(metavar="METRIC>=X", help="What a run must meet, for the yield. Repeatable.")
    ] = None,
    engine: Annotated[str, typer.Option(help="golden, verilator, amaranth or netlist.")] = "golden",
    workers: Annotated[int | None, typer.Option(metavar="N", help="Local processes; by default, one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A dask scheduler to run on.")] = None,
    channel: Channel = None,
    rate: Rate = None,
    unit: Unit = None,
    start: Start = 0.0,
    duration: Duration = None,
    dtype: Dtype = None,
    channels: Channels = None,
    preset: Preset = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Run a twin over settings and seeds, and report the yield. The same command resumes it."""
    from ..sim import sweep as sweeps
    from ..sim.run import Source

    design, parameters = configured(system, preset, config, settings)
    with progress(f"Sweeping {system}") as done:
        result = sweeps.sweep(
            design,
            parameters,
            out,
            _choices(vary or []),
            Source(recording, channel, rate, unit, start, duration, dtype, channels),
            seeds=seeds,
            require=require or [],
            engine=engine,
            scheduler=scheduler,
            workers=workers,
            notify=say,
            progress=done,
        )
    say_table(result.table(result.telling_metrics[:_SHOWN_METRICS]))
    say(f"Report: {out / 'report.html'}")


def _choices(options: list[str]) -> dict[str, list[str]]:
    """Brackets keep a list together: `bands=[0,0.1],[0,0.2]`."""
    choices: dict[str, list[str]] = {}
    for option in options:
        key, equals, values = option.partition("=")
        if not equals:
            raise InputError(f"--vary takes KEY=A,B,C, not {option!r}.")
        choices.setdefault(key.strip(), []).extend(re.findall(r"\s*(\[[^\]]*\]|[^,]+)", values))
    return choices
