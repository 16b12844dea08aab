"""A netlist with mutations as an and-inverter graph, for comparing each mutant with the original."""

import json
from collections.abc import Sequence
from graphlib import TopologicalSorter
from typing import Any

from ..golden.cycles import qualifier
from ..golden.errors import ToolError
from .aig import FALSE, TRUE, Aig
from .mutations import Mutation, Netlist, instance
from .netlist import Cell

Net = int | str
_SMALL_ROMS = "t:$mem_v2 r:WR_PORTS=0 %i r:SIZE<=512 %i"  # never opaque: proofs often rest on their contents
_SMALL_RAMS = " t:$mem_v2 r:SIZE<=64 %i"
_LARGE_PRODUCTS = "t:$mul r:A_WIDTH>6 %i r:B_WIDTH>6 %i"


def is_handshake(port: str) -> bool:
    return port.endswith(("_valid", "_ready"))


class Circuit:
    """Large multipliers, and if asked the memories, are opaque: they keep no logic. All that is known of one is that
    it gives what it gives in the original when its operands are the same. Otherwise it may give anything.

    inputs : the leaves of each input port. Leaves that are listed nowhere take any value on every clock.
    registers : for each register, the leaf and the next value of each bit.
    homes : the instance that each register is in.
    originals : leaves that stand for the value which a literal has in the original.
    changes : for each opaque cell, the literal that says its operands differ from the original's, and those operands.
    outputs : what a bench compares, which is 0 in reset, and for a stream's data while it is not valid.
    handshakes : the outputs that are a stream's `valid` or `ready`.
    writes : what goes into opaque memories, which is 0 while nothing does.
    """

    def __init__(self, netlist: Netlist, mutations: Sequence[Mutation], *, opaque_memories: bool) -> None:
        script = (
            f"memory_map {_SMALL_ROMS}{'' if opaque_memories else _SMALL_RAMS}; chtype -set product {_LARGE_PRODUCTS}; "
        )
        script += "techmap -dont_map $dff; opt_expr -keepdc; opt_clean; aigmap; opt_clean -purge; write_json out"
        module = json.loads(netlist.mutated(mutations, script))["modules"][netlist.top]
        self.graph = Aig()
        self.originals: dict[int, int] = {}
        self.changes: dict[int, list[int]] = {}
        self._literals: dict[Net, int] = {"0": FALSE, "1": TRUE}

        cells, ports = list(module["cells"].values()), module["ports"]
        clock = ports["clk"]["bits"]
        for cell in cells:
            _check_modelled(cell, clock)
        self._build([cell for cell in cells if cell["type"] != "$dff"])
        self.inputs = {name: self._bus(port["bits"]) for name, port in ports.items() if port["direction"] == "input"}
        flops = [cell["connections"] for cell in cells if cell["type"] == "$dff"]
        self.registers = [dict(zip(self._bus(pins["Q"]), self._bus(pins["D"]), strict=True)) for pins in flops]
        self.homes = [instance(name) for name, cell in module["cells"].items() if cell["type"] == "$dff"]
        self.outputs = self._compared({name: port["bits"] for name, port in ports.items() if name not in self.inputs})
        self.handshakes = [
            self._bus(port["bits"])[0] for name, port in ports.items() if name not in self.inputs and is_handshake(name)
        ]
        self.writes = [bit for cell in cells if cell["type"] == "$mem_v2" for bit in self._written(cell)]

    def _bus(self, nets: Sequence[Net]) -> list[int]:
        """An x, and a net that no gate drives, become leaves."""
        for net in nets:
            if isinstance(net, int) and net not in self._literals:
                self._literals[net] = self.graph.leaf()
        return [self._literals[net] if net in self._literals else self.graph.leaf() for net in nets]

    def _build(self, cells: list[Cell]) -> None:
        steps = [(cell["type"], *function) for cell in cells for function in _functions(cell)]
        drivers = {net: number for number, (_, _, results) in enumerate(steps) for net in results}
        needs = {number: [drivers[net] for net in step[1] if net in drivers] for number, step in enumerate(steps)}
        for number in TopologicalSorter(needs).static_order():
            kind, operands, results = steps[number]
            values = self._bus(operands)
            if kind == "$_AND_":
                self._literals[results[0]] = self.graph.both(*values)
            elif kind == "$_NOT_":
                self._literals[results[0]] = values[0] ^ 1
            else:
                self._literals.update(zip(results, self._opaque(values, len(results)), strict=True))

    def _opaque(self, operands: list[int], width: int) -> list[int]:
        graph = self.graph
        originals = {graph.leaf(): operand for operand in operands}
        self.originals |= originals
        changed = graph.any(graph.xor(*pair) for pair in originals.items())
        self.changes[changed] = operands
        return [graph.choose(changed, graph.leaf(), graph.leaf()) for _ in range(width)]

    def _compared(self, outputs: dict[str, list[Net]]) -> list[int]:
        compared = []
        for name, nets in outputs.items():
            valid = qualifier(name, outputs)
            counts = self.graph.both(self.inputs["rst"][0] ^ 1, self._bus(outputs[valid])[0] if valid else TRUE)
            compared += [self.graph.both(counts, bit) for bit in self._bus(nets)]
        return compared

    def _written(self, memory: Cell) -> list[int]:
        written = []
        for port in zip(*(_ports(memory, "WR", pin) for pin in ("EN", "ADDR", "DATA")), strict=True):
            enables, address, data = map(self._bus, port)
            writing = self.graph.any(enables)
            written += enables + [self.graph.both(writing, bit) for bit in address]
            written += map(self.graph.both, enables, data)
        return written


def _functions(cell: Cell) -> list[tuple[list[Net], list[Net]]]:
    """The operands and results of each thing that a cell computes within a clock."""
    if cell["type"] == "$mem_v2":
        return list(zip(_ports(cell, "RD", "ADDR"), _ports(cell, "RD", "DATA"), strict=True))
    pins = cell["connections"]
    return [(pins["A"] + pins.get("B", []), pins["Y"])]


def _ports(memory: Cell, side: str, pin: str) -> list[list[Net]]:
    nets, count = memory["connections"][f"{side}_{pin}"], int(memory["parameters"][f"{side}_PORTS"], 2)
    return [nets[len(nets) * port // count : len(nets) * (port + 1) // count] for port in range(count)]


def _check_modelled(cell: Cell, clock: list[Any]) -> None:
    """A proof about a cell that was misread would be worthless."""
    kind, pins, settings = cell["type"], cell["connections"], cell["parameters"]
    clocks = {*pins.get("CLK", ()), *pins.get("WR_CLK", ())}
    edges = settings.get("CLK_POLARITY", "1")[-1] + settings.get("WR_CLK_POLARITY", "") * bool(clocks)
    known = kind in ("$_AND_", "$_NOT_", "$dff", "product", "$mem_v2") and "1" not in settings.get("RD_CLK_ENABLE", "")
    if not known or clocks - set(clock) or "0" in edges:
        raise ToolError(f"cannot prove anything about this design's {kind} cell. Use only the rising edge of clk.")
