"""Amaranth to Verilog."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from amaranth import ClockDomain, Elaboratable, Fragment
from amaranth.back import rtlil
from amaranth.lib import wiring

from ..hdl.ports import flat_ports
from .cache import cached
from .tools import Notify, silent
from .yowasp import tool_version, yosys

_SCRIPT = "; ".join(
    [
        "read_rtlil top.il",
        # Logic becomes continuous assignments. Unlike `always @*` they run at time zero, and unlike `if`
        # and `case` they pass an unknown condition on.
        "proc -norom",
        "pmuxtree",
        "memory_collect",
        # Silicon has no power-up values. A memory with no write port is a ROM, and keeps its contents.
        "setattr -unset init w:*",
        "setparam -set INIT 1'bx t:$mem_v2 r:WR_PORTS>0 %i",
        "opt_clean",
        "write_verilog -noattr top.v",
    ]
)
# One `initial` for each word: Yosys takes time quadratic in the length of a block to read it back.
_ROM_CONTENTS = re.compile(r"^  initial begin\n((?:    \S+ ?\[\d+\] = .*;\n)+)  end\n", re.MULTILINE)
_STRING_OR_ESCAPED_NAME = re.compile(r'"(?:\\.|[^"\\])*"|\\(\S+) ')


def to_rtlil(component: wiring.Component, name: str, *, async_reset: bool = False) -> str:
    """Yosys's input: module `name`, with ports `clk`, `rst` and those of `flat_ports`."""
    return rtlil.convert(_FlatTop(component, async_reset), name=name, emit_src=False)


def to_verilog(component: wiring.Component, name: str, *, notify: Notify = silent) -> str:
    """Verilog-2005 module `name`, with ports `clk`, `rst` and those of `flat_ports`, in that order."""
    ports = flat_ports(component)
    source = to_rtlil(component, name)
    # Yosys marks signed operands with $signed, but leaves unsigned ones bare. On wires that are declared
    # signed, an unsigned comparison or product would therefore come out signed.
    source = re.sub(r"^( *wire .*?) signed ", r"\1 ", source, flags=re.MULTILINE)

    def convert(folder: Path) -> None:
        (folder / "top.il").write_text(source, encoding="utf-8")
        yosys(_SCRIPT, folder, notify)

    folder = cached("verilog", [source, _SCRIPT, tool_version("yosys")], convert)
    text = (folder / "top.v").read_text(encoding="utf-8")
    text = text[text.index("\nmodule ") + 1 :]  # Yosys's banner names the machine that built it
    for module in _kept_modules(source):
        text = text.replace(f"\nmodule {module} (", f"\n(* keep_hierarchy *)\nmodule {module} (")
    text = _ROM_CONTENTS.sub(lambda block: block[1].replace("    ", "  initial "), text)
    order = ["clk", "rst", *(port.name for port in ports)]
    return _with_port_order(_with_plain_names(text, keep={name, *order}), name, order)


class _FlatTop(Elaboratable):
    """The component itself, under a signature that gives its ports their Verilog names."""

    def __init__(self, component: wiring.Component, async_reset: bool) -> None:
        self._component, ports = component, flat_ports(component)
        self._domain = ClockDomain("sync", async_reset=async_reset)
        flows = {"input": wiring.In, "output": wiring.Out}
        members = {"clk": wiring.In(1), "rst": wiring.In(1)}
        members |= {port.name: flows[port.direction](port.signal.shape()) for port in ports}
        self.signature = wiring.Signature(members)
        self.clk, self.rst = self._domain.clk, self._domain.rst
        for port in ports:
            setattr(self, port.name, port.signal)

    def elaborate(self, platform: Any) -> Fragment:
        fragment = Fragment.get(self._component, platform)
        fragment.add_domains(self._domain)
        return fragment


def _kept_modules(source: str) -> list[str]:
    """Amaranth has no module attributes, so a module asks for `keep_hierarchy` on one of its signals."""
    modules = re.findall(r"^module (\S+)$(.*?)^end$", source, flags=re.MULTILINE | re.DOTALL)
    return [name for name, body in modules if "attribute \\keep_hierarchy " in body]


def _with_plain_names(text: str, keep: Collection[str]) -> str:
    """Replace escaped identifiers, which many tools mishandle: `\\dds.table ` becomes `dds_table`."""
    taken = set(re.findall(r"\w+", _STRING_OR_ESCAPED_NAME.sub(" ", text))) | set(keep)
    plain: dict[str, str] = {}

    def replace(match: re.Match[str]) -> str:
        escaped = match[1]
        if escaped is None or escaped in keep:
            return match[0]
        if escaped not in plain:
            name = re.sub(r"\W|^(?=\d)", "_", escaped, flags=re.ASCII)
            while name == escaped or name in taken:  # a name that needs no change is a keyword
                name += "_"
            plain[escaped] = name
            taken.add(name)
        return plain[escaped]

    return _STRING_OR_ESCAPED_NAME.sub(replace, text)


def _with_port_order(text: str, top: str, order: Sequence[str]) -> str:
    def replace(match: re.Match[str]) -> str:
        written = {port.strip("\\ \n"): port.lstrip().rstrip("\n") for port in match[2].split(",")}
        return match[1] + ",".join(f"\n  {written[name]}" for name in order) + "\n);"

    return re.sub(rf"^(module \\?{re.escape(top)} ?\()([^;]*)\);", replace, text, count=1, flags=re.MULTILINE)
