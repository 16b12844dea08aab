"""Where a mutation is, in the names and lines of the Verilog."""

import re
from collections import defaultdict, deque
from collections.abc import Iterator
from dataclasses import dataclass

from .mutations import KINDS, Mutation, Netlist, instance
from .netlist import Cell

_CELLS = {"$dff": "register", "$mem_v2": "memory", "$mux": "multiplexer"}
_PINS = {
    "$mux": {"A": "input for 0", "B": "input for 1", "S": "select"},
    "$dff": {"D": "input", "Q": "output"},
    "$mem_v2": {
        "RD_ADDR": "read address",
        "RD_DATA": "read data",
        "WR_ADDR": "write address",
        "WR_DATA": "write data",
        "WR_EN": "write enable",
    },
}
_OPERANDS = {"A": "first operand", "B": "second operand", "Y": "output"}
_BITWISE = {"$mux", "$dff", "$not", "$and", "$or", "$xor", "$add", "$sub", "$neg"}
_TEMPORARY = re.compile(r"_\d+_")


@dataclass(frozen=True)
class Place:
    """`signal` is the first with a name of its own that the fault reaches, in the instance `module`.

    `line` counts from 1 in the Verilog, and `source` is its text. A memory has neither.
    """

    module: str
    signal: str
    pin: str
    bit: int
    kind: str
    line: int | None
    source: str

    def __str__(self) -> str:
        line = f" (line {self.line}: {self.source})" if self.line else ""
        return f"{self.module}, {self.signal}: bit {self.bit} of {self.pin} {self.kind}{line}"


class Places:
    def __init__(self, netlist: Netlist) -> None:
        self._top, self._cells, self._lines = netlist.top, netlist.module["cells"], netlist.verilog.splitlines()
        self._names: dict[int, list[tuple[str, str]]] = defaultdict(list)
        for path, wire in netlist.module["netnames"].items():
            module, _, name = path.rpartition(".")
            if not wire["hide_name"] and not _TEMPORARY.fullmatch(name):
                for bit, net in enumerate(wire["bits"]):
                    self._names[net].append((module, f"{name}[{bit}]" if len(wire["bits"]) > 1 else name))
        self._readers: dict[int, list[tuple[str, str, int]]] = defaultdict(list)
        for name, cell in self._cells.items():
            for port, nets in cell["connections"].items():
                if cell["port_directions"][port] == "input":
                    for bit, net in enumerate(nets):
                        self._readers[net].append((name, port, bit))

    def __call__(self, mutation: Mutation) -> Place:
        cell = self._cells[mutation.cell]
        kind = cell["type"]
        pin = (_OPERANDS | _PINS.get(kind, {})).get(mutation.port, mutation.port)
        module, signal = self._reached(mutation)
        # Flattening may add the lines of the instances around a cell. Its own is the one that assigns.
        numbers = [int(line) for line in re.findall(r"design\.v:(\d+)", cell["attributes"].get("src", ""))]
        line = next((n for n in numbers if self._lines[n - 1].lstrip().startswith("assign ")), None)
        return Place(
            f"{self._top}.{module}".rstrip("."),
            signal,
            f"the {pin} of a {_CELLS.get(kind, f'{kind} cell')}",
            mutation.bit,
            KINDS[mutation.kind],
            line,
            self._lines[line - 1].strip() if line else "",
        )

    def _reached(self, mutation: Mutation) -> tuple[str, str]:
        queue, seen = deque([(mutation.cell, mutation.port, mutation.bit)]), set()
        while queue:
            name, port, bit = queue.popleft()
            if self._cells[name]["type"] == "$mem_v2":
                module, _, memory = name.rpartition(".")
                return module, memory
            for net in _driven(self._cells[name], port, bit):
                if names := self._names[net]:  # a net has a name in each module that it crosses
                    return max(names, key=lambda entry: (instance(name) == entry[0], entry[0].count(".")))
                if net not in seen:
                    seen.add(net)
                    queue.extend(self._readers[net])
        return instance(mutation.cell), "an unused bit"


def _driven(cell: Cell, port: str, bit: int) -> Iterator[int]:
    """The cell's output nets, from the lowest that this pin can change."""
    for output, nets in cell["connections"].items():
        if cell["port_directions"][output] == "output":
            aligned = output == port or (cell["type"] in _BITWISE and port != "S")
            yield from nets[bit if aligned else 0 :]
