"""`verify`, `export` and `synth`."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..golden.errors import CheckError, InputError, unknown_name
from .console import cells, progress, say, say_json, tell
from .options import Config, Json, Name, Out, Preset, Settings, configured

if TYPE_CHECKING:
    from ..flow.asic.package import AsicOptions

Reset = Annotated[str | None, typer.Option(help="ASIC: async, the default, or sync.")]
Axi = Annotated[bool, typer.Option("--axi", help="ASIC: AXI4-Stream names for the streams' ports.")]
Clock = Annotated[float | None, typer.Option(metavar="HZ", help="ASIC: the clock to constrain to.")]


def verify(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="With none, all designs.")] = None,
    sim: Annotated[str, typer.Option(help="verilator or icarus.")] = "verilator",
    rtl: Annotated[Path | None, typer.Option(metavar="FILE", help="Check this Verilog, not the export.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the stimulus.")] = 0,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where a failure's waveform goes.")] = Path(),
    preset: Preset = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Run the cocotb benches, which check Verilog against the golden models on every clock."""
    from ..sim import catalog
    from ..sim.verify import verify as run_bench

    if rtl is not None and len(names or []) != 1:
        raise InputError("--rtl holds one design. Give its name: biotwin verify NAME --rtl FILE.")
    failed = []
    for design, parameters in [configured(name, preset, config, settings) for name in names or catalog.NAMES]:
        waveform = out / f"{design.module_name}_mismatch.vcd"
        with progress(f"Verifying {design.name}"):
            verdict = run_bench(design, parameters, simulator=sim, rtl=rtl, seed=seed, waveform=waveform, notify=tell)
        say(f"{design.name}: {verdict.cycles} cycles compared, {verdict.mismatches} mismatches.")
        if not verdict.passed:
            say(f"{design.name}: first at {verdict.first}. See {waveform}.")
            failed.append(design.name)
    if failed:
        raise CheckError(f"the RTL differs from the golden model: {', '.join(failed)}.")


def export(
    name: Name,
    out: Out,
    target: Annotated[str, typer.Option(help="fpga, or asic for a whole hand-off.")] = "fpga",
    reset: Reset = None,
    axi: Axi = False,
    clock_hz: Clock = None,
    preset: Preset = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Write a design's Verilog and its manifest, and for an ASIC its constraints, benches and datasheet."""
    from ..flow.asic.package import export_asic
    from ..flow.export import export as export_fpga

    if target not in ("fpga", "asic"):
        raise unknown_name("target", target, ["fpga", "asic"])
    design, parameters = configured(name, preset, config, settings)
    if target == "fpga":
        _refuse("--target asic", {"--reset": reset, "--axi": axi or None, "--clock-hz": clock_hz})
        say(f"Verilog: {export_fpga(design, parameters, out, notify=tell)}")
        return
    with progress(f"Exporting {name}"):
        verilog = export_asic(design, parameters, out, _asic_options(reset, axi, clock_hz), notify=tell)
    say(f"Verilog: {verilog}\nDatasheet: {verilog.with_suffix('.md')}")


def synth(
    name: Name,
    family: Annotated[str, typer.Option(help="ice40, ecp5 or asic.")],
    liberty: Annotated[Path | None, typer.Option(metavar="FILE", help="ASIC: the cell library.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="ASIC: where to write the netlist.")] = None,
    reset: Reset = None,
    axi: Axi = False,
    clock_hz: Clock = None,
    as_json: Json = False,
    preset: Preset = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Measure a design's size and speed."""
    from ..flow.asic.synthesis import synth_asic
    from ..flow.synth import FAMILIES
    from ..flow.synth import synth as synth_fpga

    if family not in (*FAMILIES, "asic"):
        raise unknown_name("family", family, [*FAMILIES, "asic"])
    design, parameters = configured(name, preset, config, settings)
    with progress(f"Synthesising {name}"):
        if family == "asic":
            options = _asic_options(reset, axi, clock_hz)
            gates = synth_asic(design, parameters, options, liberty=liberty, out=out, notify=tell)
            figures = gates.as_dict()
            size = f"{gates.gate_equivalents} gate equivalents, area {gates.area:.10g}, {gates.flip_flops} flip-flops"
            timing = gates.note or f"at {gates.clock_mhz:g} MHz, slack {gates.slack_ns} ns and {gates.power_mw} mW"
            line = f"{name} in {gates.library}: {size}; {timing}"
        else:
            given = {"--liberty": liberty, "--out": out, "--reset": reset, "--axi": axi or None, "--clock-hz": clock_hz}
            _refuse("--family asic", given)
            result = synth_fpga(design, parameters, family, notify=tell)
            figures = result.as_dict()
            speed = f"{result.fmax_mhz:.1f} MHz" if result.fmax_mhz else f"no Fmax: {result.note}"
            line = f"{name} on {result.part}: {cells(asdict(result.resources))}; {speed}"
    if as_json:
        say_json(figures)
    else:
        say(line)


def _asic_options(reset: str | None, axi: bool, clock_hz: float | None) -> "AsicOptions":
    from ..flow.asic.package import AsicOptions

    return AsicOptions(reset="async" if reset is None else reset, axi=axi, clock_hz=clock_hz)


def _refuse(needed: str, flags: Mapping[str, object]) -> None:
    for flag, value in flags.items():
        if value is not None:
            raise InputError(f"{flag} goes with {needed}.")
