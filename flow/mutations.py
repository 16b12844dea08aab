"""Single faults in the netlist of a design's Verilog.

The netlist is Yosys's reading of the text: word-wide cells, flattened, with constants folded and dead logic gone.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .cache import cached
from .yowasp import tool_version, yosys

SELECT, SELECT_BITS = "mutation_select", 16
"""The input that `Netlist.mutated` adds: 0 for no mutation, and n for the nth."""

KINDS = {"const0": "stuck at 0", "const1": "stuck at 1", "inv": "inverted"}
# A fault on a clock is beyond a cycle-based bench. The rest are not in the Verilog: a memory's read is a plain index.
_NOT_LOGIC = {"CLK", "WR_CLK", "RD_CLK", "RD_EN", "RD_ARST", "RD_SRST"}
_READ = "; ".join(
    [
        "read_verilog design.v; hierarchy -top {top}; proc -norom",
        "setattr -mod -unset keep_hierarchy; flatten -noscopeinfo",
        "opt -keepdc -nodffe -nosdff; wreduce -keepdc; memory_collect; opt_clean",
        "write_json design.json; write_rtlil design.il",
    ]
)


@dataclass(frozen=True)
class Mutation:
    """A fault on one bit of one port of a cell. `kind` is a key of `KINDS`."""

    cell: str
    port: str
    bit: int
    kind: str


def instance(cell: str) -> str:
    """The path of the instance that a flattened cell came from, which is empty for the top level."""
    return cell.removeprefix("$flatten").partition("$")[0].replace("\\", "").rstrip(".")


class Netlist:
    """Module `top` of some Verilog. `module` is Yosys's JSON of it."""

    def __init__(self, verilog: str, top: str) -> None:
        script = _READ.format(top=top)

        def read(folder: Path) -> None:
            (folder / "design.v").write_text(verilog, encoding="utf-8")
            yosys(script, folder)

        folder = cached("netlists", [verilog, script, tool_version("yosys")], read)
        self.verilog, self.top = verilog, top
        self.module = json.loads((folder / "design.json").read_bytes())["modules"][top]
        self._rtlil = (folder / "design.il").read_text(encoding="utf-8")

    def mutations(self) -> list[Mutation]:
        """Every kind on every pin. A pin that is tied to 0 or 1 has one fault, and one that is tied to x has none."""
        return [
            Mutation(name, port, bit, kind)
            for name, cell in self.module["cells"].items()
            for port, nets in cell["connections"].items()
            if port not in _NOT_LOGIC
            for bit, net in enumerate(nets)
            for kind in {"0": ["const1"], "1": ["const0"], "x": []}.get(net, KINDS)
        ]

    def mutated(self, mutations: Sequence[Mutation], writer: str) -> bytes:
        """The netlist with these mutations behind `SELECT`, as the Yosys commands `writer` leave it in file `out`."""
        commands = [
            f"mutate -ctrl {SELECT} {SELECT_BITS} {number} -mode {mutation.kind} -module {self.top} "
            f"-cell {mutation.cell} -port {mutation.port} -portbit {mutation.bit}"
            for number, mutation in enumerate(mutations, 1)
        ]
        script = "\n".join(["read_rtlil design.il", *commands, writer, ""])

        def write(folder: Path) -> None:
            (folder / "design.il").write_text(self._rtlil, encoding="utf-8")
            (folder / "mutate.ys").write_text(script, encoding="utf-8")
            yosys("script mutate.ys", folder)
            for name in ("design.il", "yosys.log"):
                (folder / name).unlink()

        return (cached("mutants", [self._rtlil, script, tool_version("yosys")], write) / "out").read_bytes()

    def mutated_verilog(self, mutations: Sequence[Mutation]) -> str:
        return self.mutated(mutations, "opt_clean -purge; write_verilog -noattr out").decode()
