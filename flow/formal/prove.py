"""Proving a catalog entry's properties."""

import re
import shutil
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

from ...golden.errors import InputError
from ...hdl.design import Design, P
from ...hdl.proofs.handshake import handshake_proofs
from ...hdl.proofs.proof import Proof
from ..folders import staged
from ..tools import Notify, silent
from ..vectors import vectors
from .decide import Decision, Finding
from .harness import build_harness
from .replay import Replay
from .verdict import Verdict

TIMEOUT_S = 600


def proofs_of(design: Design[P], parameters: P) -> list[Proof]:
    """The handshake, and the entry's own."""
    return [*handshake_proofs(design.ports(parameters)), *design.proofs(parameters)]


def prove(
    design: Design[P],
    parameters: P,
    proofs: Iterable[Proof] | None = None,
    *,
    out: str | Path = ".",
    timeout_s: int = TIMEOUT_S,
    notify: Notify = silent,
) -> list[Verdict]:
    """A verdict on each property of `proofs`, which are by default `proofs_of` the design.

    Waveforms of what does not pass go into `out`. Each call of the solver may take `timeout_s` seconds.
    """
    if not isinstance(timeout_s, int) or timeout_s < 1:
        raise InputError(f"timeout_s must be a whole number of seconds from 1, not {timeout_s!r}.")
    verdicts = []
    for proof in proofs_of(design, parameters) if proofs is None else proofs:
        with tempfile.TemporaryDirectory(prefix="biotwin-prove-") as folder:
            verdicts += _verdicts(design, parameters, proof, Path(folder), Path(out), timeout_s, notify)
    return verdicts


def _verdicts(
    design: Design[P], parameters: P, proof: Proof, folder: Path, out: Path, timeout_s: int, notify: Notify
) -> list[Verdict]:
    start = time.monotonic()
    harness = build_harness(design, parameters, proof, folder, notify)
    waves = {}
    if list(proof.parts.values()) == [None]:  # the entry's stimulus fits only its own top level, alone
        part = next(iter(proof.parts))
        waves = {f"any_{part}_{port}": wave for port, wave in vectors(design, parameters).inputs.items()}
        waves["reset"] = waves.pop(f"any_{part}_rst")
    decision = Decision(harness, proof, Replay(harness, waves), timeout_s)

    by_wire = decision.claims()
    findings = {name: by_wire.get(harness.claims.get(name, ""), Finding("reached")) for name in harness.statements}
    standing = {
        harness.covers[n]: f.status for n, f in findings.items() if f.status in ("proved", "bounded", "reached")
    }
    covers = decision.covers(standing, "the stimulus" if waves else "a guided run")
    seconds, verdicts = time.monotonic() - start, []
    for name, (status, note, waveform) in findings.items():
        full_name, cover = f"{proof.name}.{name}", covers.get(harness.covers[name])
        depth = proof.depth if status == "bounded" else None
        if harness.covers[name] in standing and cover is None:
            within = f" in the {depth} clocks for which it holds" if depth else ""
            status, note = "vacuous", f"neither a replay nor a search reached its cover{within}"
        if waveform:
            file_name = re.sub(r"\W", "_", f"{design.name}_{full_name}") + ".vcd"
            with staged(out) as scratch:
                shutil.copyfile(waveform, scratch / file_name)
            waveform = out / file_name
        verdicts.append(Verdict(full_name, harness.statements[name], status, depth, cover, waveform, note, seconds))
    return verdicts
