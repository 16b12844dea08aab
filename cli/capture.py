"""`capture`."""

from typing import Annotated

import typer

from ..golden.errors import CheckError, InputError
from .console import progress, say
from .options import Out


def capture(
    port: Annotated[str, typer.Option(metavar="DEVICE", help="The board's serial device, or that of `emulate`.")],
    duration: Annotated[float, typer.Option(metavar="S", help="Seconds of signal to record.")],
    out: Out,
    format: Annotated[str, typer.Option(help="Of the output signal: csv, edf, bdf, wfdb or npy.")] = "csv",
    plot: Annotated[bool, typer.Option("--plot", help="Show the signal as it arrives.")] = False,
    writes: Annotated[
        list[str] | None, typer.Option("--write", metavar="NAME=VALUE", help="Set a register first. Repeatable.")
    ] = None,
) -> None:
    """Record a board's output."""
    values = dict(map(_register_write, writes or []))

    from ..boards import capture as recording

    with progress("Capturing") as done:
        result = recording.capture(
            port, duration, out, format=format, plot=plot, writes=values, notify=say, progress=done
        )
    if result.failure:
        raise CheckError(result.failure)


def _register_write(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), int(value, 10 if value.isdecimal() else 0)
    except ValueError:
        raise InputError(f"--write takes NAME=VALUE with an integer, such as 12 or 0x0c, not {text!r}.") from None
