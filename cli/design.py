"""`design`: commands that search for a design's settings."""

from pathlib import Path
from typing import Annotated

import typer

from .console import progress, say, say_checked, say_table
from .options import Out

app = typer.Typer(help="Search for a design's settings.", no_args_is_help=True, rich_markup_mode=None)


@app.command()
def decimator(
    rate: Annotated[float, typer.Option(metavar="HZ", help="The input's sample rate.")],
    out_rate: Annotated[float, typer.Option(metavar="HZ", help="The output's, which must divide it.")],
    passband: Annotated[float, typer.Option(metavar="HZ", help="Where the pass band ends.")],
    ripple: Annotated[float, typer.Option(metavar="DB", help="From its highest gain to its lowest.")],
    stopband: Annotated[float, typer.Option(metavar="DB", help="How far under that the stop band stays.")],
    bits: Annotated[int, typer.Option(metavar="N", help="The output's width.")],
    in_bits: Annotated[int | None, typer.Option(metavar="N", help="The input's width.  [default: --bits]")] = None,
    stop_edge: Annotated[
        float | None,
        typer.Option(metavar="HZ", help="Where the stop band starts.  [default: --out-rate less --passband]"),
    ] = None,
    clock_hz: Annotated[float | None, typer.Option(metavar="HZ", help="[default: 12 MHz, doubled as needed]")] = None,
    family: Annotated[
        str | None, typer.Option(help="What to be smallest on: asic, ice40 or ecp5.  [default: asic, if it has cells]")
    ] = None,
    liberty: Annotated[Path | None, typer.Option(metavar="FILE", help="ASIC: the cell library.")] = None,
    engine: Annotated[str | None, typer.Option(help="verilator (the default), golden, amaranth or netlist.")] = None,
    out: Out = Path("out/decimator"),
) -> None:
    """Find the smallest cascade of filters that meets a specification, as a config for decimator."""
    from ..sim.decimator import DecimatorSpec, design_decimator

    optional = {"in_bits": in_bits, "stop_edge_hz": stop_edge, "clock_hz": clock_hz}
    spec = DecimatorSpec.from_settings(
        {"rate_hz": rate, "out_rate_hz": out_rate, "passband_hz": passband}
        | {"ripple_db": ripple, "stopband_db": stopband, "bits": bits}
        | {name: value for name, value in optional.items() if value is not None}
    )
    with progress("Designing a decimator") as done:
        result = design_decimator(out, spec, family=family, liberty=liberty, engine=engine, notify=say, progress=done)
    say_table(result.candidates_table())
    say_table(result.quality_table())
    say_checked(result.engine, result.cycles_compared)
    say(f"Config for `biotwin export decimator --config`, and `verify`, `run` or `build`: {out / result.config_name}")
    say(f"Report: {out / 'report.html'}")


@app.command()
def pulse(
    out: Out,
    phase_us: Annotated[
        list[str] | None,
        typer.Option(metavar="US", help="A phase's length, or a list. Repeatable.  [default: 25,50,100]"),
    ] = None,
    gap_us: Annotated[float, typer.Option(metavar="US", help="Between the phases.")] = 0,
    diameter_um: Annotated[float, typer.Option(metavar="UM", help="The fibre's, with its myelin.")] = 10,
    distance_mm: Annotated[float, typer.Option(metavar="MM", help="From the source to the fibre.")] = 1,
    model: Annotated[str, typer.Option(metavar="NAME", help="The fibre's: sweeney or frijns.")] = "sweeney",
    full_scale_ua: Annotated[str, typer.Option(metavar="UA", help="The current at level 63.")] = "auto",
    generations: Annotated[int, typer.Option(metavar="N", help="Of the global search.")] = 50,
    seed: Annotated[int, typer.Option(help="Chooses the search's random shapes.")] = 0,
    engine: Annotated[str | None, typer.Option(help="verilator (the default), golden, amaranth or netlist.")] = None,
) -> None:
    """Find the pulse that fires a nerve fibre with the least energy, as weights for cochlear."""
    from ..sim.pulse import Fibre, PulseSearch, design_pulse

    phases = {"phase_us": ",".join(phase_us)} if phase_us else {}
    search = PulseSearch.from_settings(
        {"gap_us": gap_us, "full_scale_ua": full_scale_ua, "generations": generations, **phases}
    )
    fibre = Fibre(model=model, diameter_um=diameter_um, distance_mm=distance_mm)
    with progress("Designing pulses") as done:
        result = design_pulse(out, search, fibre, engine=engine, seed=seed, notify=say, progress=done)
    say_table(result.savings_table())
    say_checked(result.engine, result.cycles_compared)
    say(f"Configs for `biotwin run cochlear --config`: {', '.join(str(out / p.config_name) for p in result.phases)}")
    say(f"Report: {out / 'report.html'}")
