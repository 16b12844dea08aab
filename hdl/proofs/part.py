"""A monitor's view of a top level under proof: its ports, and the wires inside it by name."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from amaranth import Shape, Signal, Value
from amaranth.lib import wiring

from ...golden.errors import CheckError
from ..links.spi import WithSpi
from ..ports import flat_ports
from ..registers import WithRegisters

_CORE_PATHS = {WithSpi: "bank.core.", WithRegisters: "core."}


class Part:
    """`part.o_valid` is a port. A monitor may drive an input; otherwise it takes any value on every clock.

    `part.core` is the `Scope` of the core, inside any register bank. `wires` and `memories` are the widths of
    all that the Verilog holds, by dotted path.
    """

    def __init__(
        self, name: str, component: wiring.Component, wires: Mapping[str, int], memories: Mapping[str, int]
    ) -> None:
        self.name, self.wires, self.memories = name, wires, memories
        self.ports = [port for port in flat_ports(component) if port.width]
        self.pins = {port.name: Signal(Shape(port.width, port.signed), name="") for port in self.ports}
        self.probes: dict[str, Signal] = {}
        self.reads: list[tuple[str, Value, Signal]] = []
        self.core = Scope(self, _CORE_PATHS.get(type(component), ""))

    def __getattr__(self, port: str) -> Signal:
        if port not in self.pins:
            raise _missing("port", port, self.pins)
        return self.pins[port]


class Scope:
    """`scope.name` is a submodule's scope, or an unsigned wire. Streams are `i_data` and so on, as on a top level."""

    def __init__(self, part: Part, path: str) -> None:
        self._part, self._path = part, path

    def __getattr__(self, name: str) -> Any:
        part, path = self._part, self._path + name
        if any(wire.startswith(f"{path}.") for wire in part.wires):
            return Scope(part, f"{path}.")
        stem, _, member = path.rpartition("_")
        # The Verilog adds an underscore to a keyword.
        for wire in (path, f"{path}_", f"{stem}__{'payload' if member == 'data' else member}"):
            if wire in part.wires:
                return part.probes.setdefault(wire, Signal(part.wires[wire], name=""))
        raise _missing("wire", path, part.wires)

    def submodule(self, name: str) -> "Scope":
        """For one that shares its name with a wire, and so has a number after it in the Verilog."""
        for wire in self._part.wires:
            if found := re.match(rf"{re.escape(self._path + name)}(_\d*)?\.", wire):
                return Scope(self._part, found[0])
        raise _missing("submodule", self._path + name, self._part.wires)

    def word(self, memory: str, address: Value) -> Signal:
        """What a memory now holds at this address."""
        part, path = self._part, self._path + memory
        if path not in part.memories:
            raise _missing("memory", path, part.memories)
        word = Signal(part.memories[path], name=f"{memory}_word")
        part.reads.append((path, address, word))
        return word


def _missing(kind: str, name: str, known: Mapping[str, object]) -> CheckError:
    nearest = get_close_matches(name, list(known), n=3)
    hint = f" The nearest: {', '.join(nearest)}." if nearest else ""
    return CheckError(f"a proof reads the {kind} {name!r}, which is not in the Verilog.{hint}")
