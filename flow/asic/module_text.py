"""One module of the hierarchy as Verilog-2005."""

from collections.abc import Iterator, Sequence

from ...golden.errors import ToolError
from ..netlist import Cell
from .expressions import Expressions, Place, Sink, Term, literal
from .hierarchy import Module, Pin
from .layout import declaration, listed, module_header, wrapped
from .memories import MemoryModule
from .names import Scope, plain
from .operators import Bits, with_constants

_FLIP_FLOPS = ("$dff", "$adff")
_Branch = tuple[list[Term], list[str]]
"""Conditions that must all hold, and the lines of a statement."""


class ModuleText:
    """`memories` are the modules that this one needs for its RAMs and tables. Their names come from `modules`."""

    def __init__(self, module: Module, modules: Scope, async_reset: bool) -> None:
        self._module, self._async_reset = module, async_reset
        self._instances = [(child.name, child.instance, child.pins) for child in module.children]
        self.memories = []
        for name, cell in module.cells.items():
            if cell["type"] == "$mem_v2":
                memory = MemoryModule(modules.claim(f"{module.name}_{plain(name)}"), cell)
                self._instances.append((memory.name, module.scope.claim(f"u_{name}"), memory.pins))
                self.memories.append(memory)

        self._homes: dict[int, Place] = {}
        self._wires = {pin.name: pin.inside for pin in module.pins if pin.direction == "output"} | module.signals
        self._driven: set[str] = set()
        for pin in module.pins:
            if pin.direction == "input":
                self._house(f"(~{pin.name})" if list(pin.inside) == [module.reset] else pin.name, pin.inside)
        flip_flops = [cell for cell in module.cells.values() if cell["type"] in _FLIP_FLOPS]
        self._registers = {self._holder(cell["connections"]["Q"]): cell for cell in flip_flops}
        self._outputs = {
            (instance, pin.name): self._holder(pin.outside, f"{instance[2:]}_{pin.name}")
            for _, instance, pins in self._instances
            for pin in pins
            if pin.direction == "output"
        }
        self._logic = self._expressions()

    def text(self) -> str:
        module, logic = self._module, self._logic
        ports = {pin.name for pin in module.pins}
        widths = {name: len(bits) for name, bits in self._wires.items() if name not in ports}
        widths |= {name: width for name, width, _ in logic.temporaries}
        declared = [("reg" if name in self._registers else "wire", name) for name in widths]
        values = {name: logic.written(expression) for name, _, expression in logic.temporaries}
        values |= {name: logic.term(bits, name).text for name, bits in self._wires.items() if name not in self._driven}
        blocks = [
            [f"  {declaration(kind, widths[name], name)};" for kind, name in sorted(declared)],
            [line for name, value in sorted(values.items()) for line in wrapped(f"assign {name} = {value};", "  ")],
            *(list(self._always(name, cell)) for name, cell in sorted(self._registers.items())),
            *(self._instance(*instance) for instance in self._instances),
        ]
        body = "\n\n".join("\n".join(block) for block in blocks if block)
        return "\n".join([*module_header(module.name, module.pins, self._registers), body, "endmodule", ""])

    def _house(self, wire: str, bits: Bits) -> None:
        for index, bit in enumerate(bits):
            if isinstance(bit, int):
                self._homes.setdefault(bit, Place(wire, index, len(bits)))

    def _holder(self, bits: Bits, fallback: str | None = None) -> str:
        """The signal that a flip-flop or an instance drives."""
        name = next((name for name, nets in self._wires.items() if nets == bits), None)
        wholes = (f"{name}_reg" for name, nets in self._wires.items() if bits[0] in nets)
        name = name or self._module.scope.claim(fallback or next(wholes, "unnamed"))
        self._wires[name] = bits
        self._driven.add(name)
        self._house(name, bits)
        return name

    def _expressions(self) -> Expressions:
        assigned = [Sink(name, bits, drives=True) for name, bits in self._wires.items() if name not in self._driven]
        operators = [cell for cell in self._module.cells.values() if cell["type"] not in (*_FLIP_FLOPS, "$mem_v2")]
        # A wire of parts takes them from the narrower ones. The other way round, a linter would see a loop.
        sources = {net: n for n, cell in enumerate(operators) for net in cell["connections"]["Y"]}
        for sink in sorted(assigned, key=lambda sink: (len({sources.get(bit) for bit in sink.bits}), -len(sink.bits))):
            self._house(sink.name, sink.bits)
        sinks = assigned + [Sink(name, cell["connections"]["D"]) for name, cell in self._registers.items()]
        for _, instance, pins in self._instances:
            sinks += [Sink(f"{instance[2:]}_{pin.name}", pin.outside) for pin in pins if pin.direction == "input"]
        return Expressions(with_constants(operators), self._homes, sinks, self._module.scope)

    def _always(self, name: str, cell: Cell) -> Iterator[str]:
        pins, events = cell["connections"], f"posedge {self._logic.term(cell['connections']['CLK']).text}"
        if int(cell["parameters"]["CLK_POLARITY"], 2) != 1 or pins.get("ARST") not in (None, [self._module.reset]):
            raise ToolError(f"{name} has a clock edge or a reset of its own. The ASIC export takes one clock domain.")
        branches = self._branches(name, pins["Q"], pins["D"])
        if "ARST" in pins:
            value = literal(int(cell["parameters"]["ARST_VALUE"], 2), len(pins["Q"]))
            branches.insert(0, ([Term("", "!rst_n")], [f"{name} <= {value};"]))
            events += " or negedge rst_n" * self._async_reset
        yield f"  always @({events})"
        for line in _chain(branches) or [f"{name} <= {name};"]:
            yield from wrapped(line.lstrip(), " " * (4 + len(line) - len(line.lstrip())))

    def _branches(self, name: str, held: Bits, value: Bits) -> list[_Branch]:
        """The register's next value. The first branch that holds gives it."""
        if list(value) == list(held):
            return []
        choice = self._logic.nested(value)
        if choice is None or choice.symbol != "?":
            return [([], [f"{name} <= {self._logic.term(value).text};"])]
        *pairs, otherwise = choice.operands
        rest = self._branches(name, held, otherwise)
        branches: list[_Branch] = []
        for condition, chosen in zip(pairs[::2], pairs[1::2], strict=True):
            test, inner = self._logic.term(condition), self._branches(name, held, chosen)
            if len(pairs) == 2 and not inner:  # an empty `if` with an `else`
                test, inner, rest = Term("~", f"!({test.text})" if test.symbol else f"!{test.text}"), rest, []
            if len(pairs) == 2 and not rest and len(inner) == 1:  # an `if` alone in an `if`
                return [([test, *inner[0][0]], inner[0][1])]
            branches.append(([test], _chain(inner)))
        return branches + rest

    def _instance(self, module: str, instance: str, pins: Sequence[Pin]) -> list[str]:
        def connection(pin: Pin) -> str:
            if pin.direction == "output":
                return self._outputs[instance, pin.name]
            return "rst_n" if pin.name == "rst_n" else self._logic.term(pin.outside).text

        connections = listed([f".{pin.name}({connection(pin)})" for pin in pins], "")
        return [f"  {module} {instance} (", *(line for each in connections for line in wrapped(each, "    ")), "  );"]


def _chain(branches: Sequence[_Branch]) -> list[str]:
    """`if`, `else if` and `else`. A nested `if` is always in a block, so that no `else` dangles."""
    lines: list[str] = []
    for conditions, body in branches:
        if not conditions and not lines:
            return body
        test = " && ".join(term.bracketed if conditions[1:] else term.text for term in conditions)
        lead = " ".join(["else"] * bool(lines) + [f"if ({test})"] * bool(conditions))
        if len(body) == 1 and not body[0].startswith("if "):
            lines.append(f"{lead} {body[0]}")
        else:
            lines += [f"{lead} begin", *(f"  {line}" for line in body), "end"]
    return lines
