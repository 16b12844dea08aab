"""`prove`."""

from pathlib import Path
from typing import Annotated

import typer

from ..golden.errors import CheckError
from .console import progress, say, tell
from .options import Config, Preset, Settings, configured


def prove(
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="With none, all designs.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where a failure's waveform goes.")] = Path(),
    timeout: Annotated[int, typer.Option(metavar="S", min=1, help="For each call of the solver.")] = 600,
    preset: Preset = None,
    config: Config = None,
    settings: Settings = None,
) -> None:
    """Prove the designs' properties on their Verilog, with SymbiYosys and Yices."""
    from ..flow.formal.prove import proofs_of
    from ..flow.formal.prove import prove as run_proofs
    from ..sim import catalog

    missed = []
    for design, parameters in [configured(name, preset, config, settings) for name in names or catalog.NAMES]:
        if not (proofs := proofs_of(design, parameters)):
            say(f"{design.name} has no streams and no properties.")
        for proof in proofs:
            with progress(f"Proving {design.name}: {proof.name}"):
                verdicts = run_proofs(design, parameters, [proof], out=out, timeout_s=timeout, notify=tell)
            for verdict in verdicts:
                say(f"{design.name} {verdict}")
            missed += [f"{design.name} {each.name} ({each.status})" for each in verdicts if not each.passed]
    if missed:
        raise CheckError(f"not proved: {', '.join(missed)}.")
