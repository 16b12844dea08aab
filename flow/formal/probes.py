"""The exported Verilog as one flat module of Yosys's JSON, with more ports through which a monitor reads it."""

import json
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from typing import Any

from amaranth import ClockDomain, Instance

from ...hdl.proofs.part import Part
from ..cache import cached
from ..tools import Notify
from ..yowasp import tool_version, yosys

Netlist = dict[str, Any]

_FLATTEN = (
    "read_verilog -nomem2reg top.v; hierarchy -check -top {top}; setattr -mod -unset keep_hierarchy; proc -norom; "
    "flatten; delete t:$scopeinfo; setattr -unset src -unset hdlname; write_json flat.json"
)


def flattened(verilog: str, top: str, notify: Notify) -> Netlist:
    script = _FLATTEN.format(top=top)

    def flatten(folder: Path) -> None:
        (folder / "top.v").write_text(verilog, encoding="utf-8")
        yosys(script, folder, notify)

    folder = cached("flat", [verilog, script, tool_version("yosys")], flatten)
    return json.loads((folder / "flat.json").read_bytes())["modules"][top]


def wire_widths(netlist: Netlist) -> dict[str, int]:
    return {name: len(wire["bits"]) for name, wire in netlist["netnames"].items() if not wire["hide_name"]}


def memory_widths(netlist: Netlist) -> dict[str, int]:
    return {name: memory["width"] for name, memory in netlist.get("memories", {}).items()}


def unused_bits(netlist: Netlist) -> Iterator[int]:
    bits = (bit for wire in netlist["netnames"].values() for bit in wire["bits"] if isinstance(bit, int))
    return count(1 + max(bits))


def attach(part: Part, netlist: Netlist, domain: ClockDomain) -> Instance:
    """Give `netlist` a port for each of the part's probes, and return its instance, of type `part_NAME`."""
    pins = [("i", "clk", domain.clk), ("i", "rst", domain.rst)]
    pins += [(port.direction[0], port.name, part.pins[port.name]) for port in part.ports]

    def add_port(direction: str, bits: list[int], value: object) -> None:
        pins.append((direction[0], name := f"_probe{len(pins)}", value))
        netlist["ports"][name] = {"direction": direction, "bits": bits}

    for wire, signal in part.probes.items():
        add_port("output", netlist["netnames"][wire]["bits"], signal)
    unused = unused_bits(netlist)
    for memory, address, word in part.reads:
        address_bits, word_bits = (list(islice(unused, len(value))) for value in (address, word))
        add_port("input", address_bits, address)
        add_port("output", word_bits, word)
        netlist["cells"][f"$probe{len(pins)}"] = {
            "type": "$memrd",
            "parameters": {"MEMID": f"\\{memory}", "ABITS": len(address), "WIDTH": len(word)}
            | dict.fromkeys(("CLK_ENABLE", "CLK_POLARITY", "TRANSPARENT"), 0),
            "connections": {"CLK": ["0"], "EN": ["1"], "ADDR": address_bits, "DATA": word_bits},
        }
    return Instance(f"part_{part.name}", *pins)
