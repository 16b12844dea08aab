"""`run`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from ..golden.errors import CheckError, InputError
from .console import progress, say, say_checked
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


def run(
    system: SystemName,
    out: Out,
    recording: Annotated[
        Path | None,
        typer.Argument(metavar="[INPUT]", help="A recording; any file for cook. With none, a built-in signal."),
    ] = None,
    engine: Annotated[
        str | None, typer.Option(help="verilator (the default), golden, amaranth, netlist or board.")
    ] = None,
    family: Annotated[str | None, typer.Option(help="Of --engine netlist: ice40 (the default) or ecp5.")] = None,
    seed: Annotated[int, typer.Option(help="Chooses the chip's mismatch and noise.")] = 0,
    port: Annotated[str | None, typer.Option(metavar="DEVICE", help="The serial device of --engine board.")] = None,
    channel: Channel = None,
    rate: Rate = None,
    unit: Unit = None,
    start: Start = 0.0,
    duration: Duration = None,
    dtype: Dtype = None,
    channels: Channels = None,
    format: Annotated[str, typer.Option(help="Of the output signal: csv, edf, bdf, wfdb or npy.")] = "csv",
    waves: Annotated[bool, typer.Option("--waves", help="Write the first clocks' pins to waves.vcd.")] = False,
    preset: Preset = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Run a recording through a system's twin."""
    from ..sim import run as twin

    design, parameters = configured(system, preset, config, settings)
    source = twin.Source(recording, channel, rate, unit, start, duration, dtype, channels)
    if (engine == "board") != (port is not None):
        raise InputError("--engine board and --port go together.")
    with ExitStack() as stack, progress(f"Running {system}") as done:
        board = None
        if port is not None:
            from ..boards.engine import BoardEngine
            from ..boards.link import Connection

            board = BoardEngine(design, parameters, stack.enter_context(Connection(port)))
        result = twin.run(
            design,
            parameters,
            out,
            source,
            engine=engine,
            family=family,
            board=board,
            seed=seed,
            format=format,
            waves=waves,
            notify=say,
            progress=done,
        )
    say_checked(result.engine, result.cycles_compared, result.mismatches, result.compared)
    say(f"Report: {out / 'report.html'}")
    if result.failure:
        raise CheckError(result.failure)
