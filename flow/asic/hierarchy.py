"""A component as a tree of modules, each with its named signals and its word-level cells."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from amaranth.lib import wiring

from ...golden.errors import ToolError
from ..cache import cached
from ..netlist import Cell
from ..tools import Notify, silent
from ..verilog import to_rtlil
from ..yowasp import tool_version, yosys
from .names import Scope, escaped, plain
from .operators import Bits

_SCRIPT = (
    "read_rtlil top.il; delete t:$check t:$print; proc -norom; memory_collect; opt_expr -mux_undef; "
    "opt_merge t:$*dff t:$mem_v2 %u %n; opt_clean; write_json top.json"
)


class Pin(NamedTuple):
    """A port of a module, with its nets inside and in the module above."""

    name: str
    direction: str
    inside: Bits
    outside: Bits


@dataclass
class Module:
    """`reset` is the net that is high in reset, though its pin carries the inverse. Registers lead `signals`."""

    name: str
    instance: str
    scope: Scope
    reset: int | str | None
    pins: list[Pin] = field(default_factory=list)
    signals: dict[str, Bits] = field(default_factory=dict)
    cells: dict[str, Cell] = field(default_factory=dict)
    children: "list[Module]" = field(default_factory=list)

    def walk(self) -> "Iterator[Module]":
        yield self
        for child in self.children:
            yield from child.walk()


def elaborate(component: wiring.Component, top: str, names: Mapping[str, str], notify: Notify = silent) -> Module:
    """`names` gives the top's ports in order, each with its name in the Verilog."""
    source = to_rtlil(component, top, async_reset=True)

    def convert(folder: Path) -> None:
        (folder / "top.il").write_text(source, encoding="utf-8")
        yosys(_SCRIPT, folder, notify)

    folder = cached("hierarchies", [source, _SCRIPT, tool_version("yosys")], convert)
    modules = json.loads((folder / "top.json").read_bytes())["modules"]
    kinds = {cell["type"] for module in modules.values() for cell in module["cells"].values()}
    if foreign := sorted(kind for kind in kinds - set(modules) if not kind.startswith("$")):
        raise ToolError(f"the ASIC export cannot hold {', '.join(foreign)}. Keep vendor cells out of a design.")
    ports = modules[top]["ports"]
    root = Module(top, "", Scope([top, *names.values()]), ports["rst"]["bits"][0])
    root.pins = [
        Pin(escaped(names[old]), ports[old]["direction"], ports[old]["bits"], ()) for old in names if old in ports
    ]
    _fill(root, modules[top], _signals(modules[top]), modules, Scope([top]))
    return root


def _signals(described: dict[str, Any]) -> dict[str, Bits]:
    """Named signals that something drives, other than ports."""
    driven = {bit for port in described["ports"].values() if port["direction"] == "input" for bit in port["bits"]}
    for cell in described["cells"].values():
        outputs = (bits for pin, bits in cell["connections"].items() if cell["port_directions"][pin] == "output")
        driven.update(*outputs)
    wires = sorted(
        described["netnames"].items(), key=lambda pair: ("init" not in pair[1]["attributes"], "$" in pair[0])
    )
    return {
        name: wire["bits"]
        for name, wire in wires
        if wire["bits"] and not _anonymous(name) and name not in described["ports"]
        if all(bit in driven or bit in ("0", "1") for bit in wire["bits"])
    }


def _anonymous(name: str) -> bool:
    return name.lstrip("\\").startswith(("$", "port$"))


def _fill(
    module: Module, described: dict[str, Any], signals: dict[str, Bits], modules: dict[str, Any], taken: Scope
) -> None:
    known = {pin.name: pin.inside for pin in module.pins} | signals
    for name, cell in described["cells"].items():
        if cell["type"] not in modules:
            module.cells[name] = cell
            continue
        inner, stem = modules[cell["type"]], "unit" if _anonymous(name) else plain(name)
        # A linter objects to a signal with the name of its own instance.
        instance = module.scope.claim(f"u_{stem}")
        child = Module(taken.claim(f"{module.name}_{stem}"), instance, Scope([instance]), None)
        inner_signals = _signals(inner)
        for old, port in inner["ports"].items():
            pin = Pin(old, port["direction"], port["bits"], cell["connections"].get(old, []))
            if list(pin.outside) == [module.reset] and pin.direction == "input":
                child.reset, pin = pin.inside[0], pin._replace(name="rst_n")
            parts = _split(pin, inner_signals, known) if _anonymous(pin.name) else [pin]
            child.pins += [part._replace(name=child.scope.claim(part.name)) for part in parts if part.outside]
        child.pins.sort(key=lambda pin: (pin.name != "clk", pin.name != "rst_n", pin.direction, pin.name))
        _fill(child, inner, inner_signals, modules, taken)
        module.children.append(child)

    _adopt(module, signals)


def _adopt(module: Module, signals: Mapping[str, Bits]) -> None:
    """Amaranth lists a child's ports among its parent's signals. Where names clash, the child's tells them apart."""

    def children_with(name: str, bits: Bits) -> list[str]:
        pins = ((child, pin) for child in module.children for pin in child.pins)
        return [child.instance[2:] for child, pin in pins if pin.outside == bits and pin.name == plain(name)]

    nets_by_name = defaultdict(set)
    for name, bits in signals.items():
        nets_by_name[plain(name)].add(tuple(bits))
    for name, bits in sorted(signals.items(), key=lambda pair: bool(children_with(*pair))):
        owners = children_with(name, bits)
        clashes = plain(name) in module.scope or len(nets_by_name[plain(name)]) > 1
        named = bits in (*module.signals.values(), *(pin.inside for pin in module.pins))
        if named and (owners or plain(name) in module.scope):
            continue
        module.signals[module.scope.claim(f"{owners[0]}_{name}" if owners and clashes else name)] = bits


def _split(pin: Pin, signals: dict[str, Bits], outer_signals: Mapping[str, Bits]) -> Iterator[Pin]:
    """Amaranth bundles the nets that cross with no one signal to name them. The signals within become the ports."""
    outside = dict(zip(pin.inside, pin.outside, strict=False))
    left = list(range(len(pin.outside)))
    for name, bits in sorted(signals.items(), key=lambda pair: -len(pair[1])):
        if len(set(bits)) == len(bits) and set(bits) <= {pin.inside[index] for index in left}:
            if all(pin.inside.count(bit) == 1 for bit in bits):
                left = [index for index in left if pin.inside[index] not in bits]
                del signals[name]
                yield Pin(name, pin.direction, bits, [outside[bit] for bit in bits])
    if left:
        rest = Pin("", pin.direction, [pin.inside[index] for index in left], [pin.outside[index] for index in left])
        everywhere = [*signals.items(), *outer_signals.items()]
        nets = [rest.inside] * len(signals) + [rest.outside] * len(outer_signals)
        holders = [(bits != own, name) for (name, bits), own in zip(everywhere, nets, strict=True) if own[0] in bits]
        partial, name = min(holders, key=lambda holder: holder[0], default=(False, "bits"))
        yield rest._replace(name=plain(name).removesuffix("_bits") + "_bits" if partial else name)
