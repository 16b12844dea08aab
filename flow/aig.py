"""And-inverter graphs.

A literal is twice a node's number, plus one if it is inverted. Node 0 is false.
"""

from collections.abc import Iterable, Sequence
from functools import reduce

FALSE, TRUE = 0, 1
Gates = dict[tuple[int, int], int]


class Aig:
    """Folds constants and shares equal gates as it grows. `gates` is in the order of evaluation."""

    def __init__(self) -> None:
        self.nodes = 1
        self.gates: Gates = {}

    def leaf(self) -> int:
        """A node with no gate: an input or a register."""
        self.nodes += 1
        return 2 * self.nodes - 2

    def both(self, a: int, b: int) -> int:
        a, b = (a, b) if a > b else (b, a)
        if b == FALSE or a == b ^ 1:
            return FALSE
        if b in (TRUE, a):
            return a
        if (a, b) not in self.gates:
            self.gates[a, b] = self.leaf()
        return self.gates[a, b]

    def either(self, a: int, b: int) -> int:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def choose(self, select: int, high: int, low: int) -> int:
        return high if high == low else self.either(self.both(select, high), self.both(select ^ 1, low))

    def xor(self, a: int, b: int) -> int:
        return self.choose(a, b ^ 1, b)

    def any(self, literals: Iterable[int]) -> int:
        return reduce(self.either, literals, FALSE)

    def cone(self, registers: dict[int, int], outputs: Sequence[int]) -> tuple[list[int], dict[int, int], Gates]:
        """The inputs, registers and gates that the outputs depend on.

        `registers` gives the next value of each, which starts at 0. Other leaves are inputs.
        """
        sources = {gate: operands for operands, gate in self.gates.items()}
        sources |= {leaf: (following, following) for leaf, following in registers.items()}
        needed, pending = set(), list(outputs)
        while pending:
            if (node := pending.pop() & ~1) and node not in needed:
                needed.add(node)
                pending += sources.get(node, ())
        return (
            sorted(needed - set(sources)),
            {leaf: following for leaf, following in registers.items() if leaf in needed},
            {operands: gate for operands, gate in self.gates.items() if gate in needed},
        )

    def aiger(self, registers: dict[int, int], outputs: Sequence[int]) -> bytes:
        """The `cone`, as a binary AIGER file."""
        inputs, registers, gates = self.cone(registers, outputs)
        order = [FALSE, *inputs, *registers, *gates.values()]
        new = {old + inverted: 2 * node + inverted for node, old in enumerate(order) for inverted in (0, 1)}
        lines = [f"aig {len(order) - 1} {len(inputs)} {len(registers)} {len(outputs)} {len(gates)}"]
        lines += [str(new[literal]) for literal in (*registers.values(), *outputs)]
        text = bytearray("\n".join([*lines, ""]).encode())
        for (a, b), gate in gates.items():
            low, high = sorted((new[a], new[b]))
            for delta in (new[gate] - high, high - low):
                while delta > 127:
                    text.append(delta & 127 | 128)
                    delta >>= 7
                text.append(delta)
        return bytes(text)


def constant_false(aiger: bytes) -> bool:
    """Whether every output of a binary AIGER file is tied to 0."""
    header, *lines = aiger.split(b"\n")
    registers, outputs = map(int, header.split()[3:5])
    return outputs > 0 and set(lines[registers : registers + outputs]) == {b"0"}
