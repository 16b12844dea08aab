"""`list` and `doctor`."""

from typing import Annotated, Any

import typer

from ..golden.errors import CheckError, InputError
from .console import say, say_json, say_table
from .options import Config, Json, Preset, Settings, configured


def list_designs(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None,
    preset: Preset = None,
    config: Config = None,
    settings: Settings = None,
    as_json: Json = False,
) -> None:
    """List the designs, or one design's parameters, presets, ports and registers."""
    from ..sim import catalog
    from ..sim.description import describe, heading

    if name is not None:
        details = describe(*configured(name, preset, config, settings))
        (say_json if as_json else _say_details)(details)
        return
    if preset or config or settings:
        raise InputError("--preset, --config and --set need a design's name.")
    headings = [heading(catalog.design(each)) for each in catalog.NAMES]
    if as_json:
        say_json(headings)
    else:
        say_table([list(row.values()) for row in headings])


def _say_details(details: dict[str, Any]) -> None:
    from ..flow.tables import tables

    say(f"{details['name']}: {details['summary']}. Latency {details['latency']} clocks.")
    for title, rows in tables(details).items():
        say(f"\n{title}")
        say_table(rows, "  ")


def doctor() -> None:
    """Check the tools that biotwin uses."""
    from ..flow.doctor import checks

    results = checks()
    state = {(True, True): "ok", (True, False): "ok", (False, True): "MISSING", (False, False): "optional"}
    say_table([(state[found, required], name, detail) for name, found, required, detail in results])
    if missing := [name for name, found, required, _ in results if required and not found]:
        raise CheckError(f"missing: {', '.join(missing)}.")
