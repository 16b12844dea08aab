"""`build` and `emulate`."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from .console import cells, progress, say, tell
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

BoardName = Annotated[str, typer.Option(help="icebreaker, ulx3s, ecpix5, or an Amaranth platform as MODULE:CLASS.")]
AdcName = Annotated[str | None, typer.Option(help="sar, ad1, i2s2, pdm, amc1306, ads1299 or rhd2132.")]
DacName = Annotated[str | None, typer.Option(help="r2r, da2, da3, i2s2, pin or none.")]


def build(
    system: SystemName,
    board: BoardName,
    out: Out,
    adc: AdcName = None,
    dac: DacName = None,
    pins: Annotated[Path | None, typer.Option(metavar="FILE", help="A TOML file that places each signal.")] = None,
    flash: Annotated[bool, typer.Option("--flash", help="Then load it with the board's programmer.")] = False,
    preset: Preset = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Make a system's bitstream and wiring table."""
    from ..boards.build import build as make
    from ..boards.flash import flash as load
    from ..boards.flash import programmer
    from ..boards.pin_map import read_pin_map
    from ..boards.platforms import find_board

    design, parameters = configured(system, preset, config, settings)
    target, pin_map = find_board(board), None if pins is None else read_pin_map(pins)
    if flash:
        programmer(target)  # say that it is missing before the long wait
    with progress(f"Building {system}"):
        result = make(design, parameters, target, out, adc=adc, dac=dac, pin_map=pin_map, notify=say)
    say(f"{cells(asdict(result.resources))}; {result.fmax_mhz:.1f} MHz, for a clock of {result.clock_mhz:g} MHz.")
    say(f"Bitstream: {out / result.bitstream}; wiring: {out / 'pins.md'}")
    if flash:
        with progress(f"Flashing the {target.title}"):
            load(target, out / result.bitstream)
        say(f"Loaded into the {target.title}.")


def emulate(
    system: SystemName,
    board: BoardName,
    adc: AdcName = None,
    dac: DacName = None,
    recording: Annotated[Path | None, typer.Option("--input", metavar="FILE", help="Feeds the ADC's model.")] = None,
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
    """Serve a simulated board until Ctrl-C. The first line printed is its serial device."""
    from ..boards.emulate import Emulator
    from ..sim.job import Source

    design, parameters = configured(system, preset, config, settings)
    source, notes = Source(recording, channel, rate, unit, start, duration, dtype, channels), list[str]()
    with progress(f"Compiling {system}"):
        emulator = Emulator(design, parameters, board, adc=adc, dac=dac, source=source, notify=notes.append)
    with emulator, suppress(KeyboardInterrupt):
        emulator.step()  # compiles the loop, so that the board answers as soon as its device is known
        say(emulator.port)
        for note in notes:
            tell(note)
        emulator.run()
