"""A proof's monitor, joined to the Verilog that it is about."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from amaranth import ClockDomain, Fragment, Signal, Value
from amaranth.back import rtlil

from ...golden.errors import InputError
from ...hdl.design import Design, P
from ...hdl.proofs.monitor import Monitor, every, implies
from ...hdl.proofs.part import Part
from ...hdl.proofs.proof import Proof
from ..tools import Notify
from ..verilog import to_verilog
from ..yowasp import yosys
from .probes import attach, flattened, memory_widths, wire_widths

# Nothing here may give a value to a register that has none at power-up, so there is no `opt`.
_JOIN = (
    "read_json parts.json; read_rtlil monitor.il; hierarchy -check -top harness; proc -norom; flatten; "
    "delete t:$scopeinfo; memory_collect; opt_clean; write_json harness.json; dffunmap; write_btor harness.btor"
)


@dataclass(frozen=True)
class Harness:
    """`folder` holds it as harness.json and harness.btor. Its first clock is a reset, and `reset` may give more.

    statements: what each property says.
    claims, lemmas: the output that is high while each holds.
    apart: the lemmas that get a solver of their own.
    covers: the output that is high where each property's cover is reached.
    inputs: the width of each free input. A part's port is `any_PART_PORT`.
    """

    folder: Path
    statements: dict[str, str]
    claims: dict[str, str]
    lemmas: dict[str, str]
    apart: list[str]
    covers: dict[str, str]
    inputs: dict[str, int]


def build_harness(design: Design[P], parameters: P, proof: Proof, folder: Path, notify: Notify) -> Harness:
    mon, parts, netlists = Monitor(), [], {}
    for name, build in proof.parts.items():
        component = build() if build else design.component(parameters)
        top = name if build else design.module_name
        netlists[f"part_{name}"] = netlist = flattened(to_verilog(component, top, notify=notify), top, notify)
        part = Part(name, component, wire_widths(netlist), memory_widths(netlist))
        for port in part.ports:
            if port.direction == "input":  # a later assignment, in the monitor, wins
                mon.m.d.comb += part.pins[port.name].eq(mon.free(f"{name}_{port.name}", port.width))
        parts.append(part)
    proof.monitor(mon, *parts)
    if not mon.claims:
        raise InputError(f"the proof {proof.name!r} states no property. Its monitor must call `claim` or `reach`.")

    m, domain = mon.m, ClockDomain("sync")
    m.domains += domain
    reset = Signal(name="reset")
    powering_up = Signal(init=1, reset_less=True)
    broken = Signal(name="assumption_broken")
    m.d.comb += domain.rst.eq(reset | powering_up)
    m.d.sync += [powering_up.eq(0), broken.eq(broken | ~every(*mon.assumptions))]
    counts = mon.let("checked", every(~powering_up, ~broken, *mon.assumptions))
    for part in parts:
        m.submodules[part.name] = attach(part, netlists[f"part_{part.name}"], domain)

    ports = {signal.name: signal for signal in (domain.clk, reset, mon.guided, *mon.inputs)}
    inputs = {name: len(signal) for name, signal in ports.items()}

    def output(kind: str, name: str, value: Value) -> str:
        wire = f"{kind}{len(ports)}_" + re.sub(r"\W", "_", name, flags=re.ASCII)
        ports[wire] = mon.let(wire, value)
        return wire

    held = {name: claim.holds for name, claim in mon.claims.items() if claim.holds is not None}
    harness = Harness(
        folder,
        statements={name: claim.statement for name, claim in mon.claims.items()},
        claims={name: output("claim", name, implies(counts, holds)) for name, holds in held.items()},
        lemmas={name: output("lemma", name, implies(counts, holds)) for name, holds in mon.lemmas.items()},
        apart=sorted(mon.apart),
        covers={name: output("cover", name, counts & claim.cover) for name, claim in mon.claims.items()},
        inputs=inputs,
    )
    listed = [(name, signal, None) for name, signal in ports.items()]
    monitor = rtlil.convert(Fragment.get(m, None), name="harness", ports=listed, emit_src=False)
    (folder / "monitor.il").write_text(monitor, encoding="utf-8")
    (folder / "parts.json").write_text(json.dumps({"modules": netlists}), encoding="utf-8")
    yosys(_JOIN, folder, notify)
    return harness
