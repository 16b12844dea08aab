"""The arguments that every command with a design takes."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..golden.errors import InputError

if TYPE_CHECKING:
    from ..hdl.design import Design

Name = Annotated[str, typer.Argument(metavar="NAME", help="A design, as `biotwin list` names it.")]
SystemName = Annotated[str, typer.Argument(metavar="SYSTEM")]
Channel = Annotated[
    str | None,
    typer.Option(metavar="NAME|INDEX", help="The channel to read; for a recorder, a list such as C3,C4 or 0-7."),
]
Rate = Annotated[float | None, typer.Option(metavar="HZ", help="The input's sample rate.")]
Unit = Annotated[str | None, typer.Option(help="The input's unit: V, mV, uV, or such as 5mV.")]
Start = Annotated[float, typer.Option(metavar="S", help="Seconds of the input to skip.")]
Duration = Annotated[float | None, typer.Option(metavar="S", help="Seconds of the input to use.")]
Dtype = Annotated[
    str | None, typer.Option(metavar="TYPE", help="Of a raw file: int16, float32be, pdm-lsb or the like.")
]
Channels = Annotated[int | None, typer.Option(metavar="N", help="How many take turns in a raw file.")]
Preset = Annotated[str | None, typer.Option(metavar="NAME", help="Start from this preset.")]
Config = Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file of settings.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="One setting. Repeatable.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def configured(name: str, preset: str | None, config: Path | None, settings: list[str] | None) -> "tuple[Design, Any]":
    from ..sim import catalog

    pairs = {}
    for setting in settings or []:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set takes KEY=VALUE, not {setting!r}.")
        pairs[key.strip()] = value
    design = catalog.design(name)
    return design, design.configure(preset, config, pairs)
