"""A mutant beside its original, as a graph whose alarms can never rise if the two are equivalent.

Both start in the same arbitrary state, with `rst` high on the first clock. After that every input is free.
Registers outside the set `loose` are taken to be equal in the two, and each has an alarm that rises one clock before
that would be false. So most of the design is there once, and a proof needs to look only near the mutation.
"""

from collections.abc import Collection
from typing import NamedTuple

from .aig import FALSE, TRUE, Aig
from .circuit import Circuit
from .mutations import SELECT

SAFE, UNDECIDED = -1, -2
"""What a checker gives in place of the position of an alarm that can rise."""
_WIDEST_CONTROL = 9


class Miter(NamedTuple):
    """`alarms` has one literal for each of the circuit's registers, and a last one for its outputs and writes."""

    graph: Aig
    state: dict[int, int]
    alarms: list[int]


def exact_miter(circuit: Circuit, number: int, loose: Collection[int], kept: Collection[int]) -> Miter:
    """For mutation `number`. A loose register holds the mutant's value as the bits that differ from the original's.

    Registers outside the set `kept` take any value on every clock, which can only add false alarms.
    """
    pair = _Pair(circuit, number)
    graph, state = pair.graph, pair.state
    # One flag over a whole word lets an invariant say "these are equal" in one literal.
    flags = {n: graph.leaf() for n in sorted(loose)}
    errors = {leaf: graph.leaf() for n in flags for leaf in circuit.registers[n]}
    pair.evaluate({leaf: graph.both(flags[n], errors[leaf]) for n in flags for leaf in circuit.registers[n]})
    changes = [graph.any(map(pair.differs, register.values())) for register in circuit.registers]
    for n, register in enumerate(circuit.registers):
        if n in kept:
            pair.keep(register)
        if n in flags:
            state |= {errors[leaf]: pair.differs(following) for leaf, following in register.items()}
            state[flags[n]], changes[n] = changes[n], FALSE
    return Miter(graph, state, [*changes, graph.any(map(pair.differs, circuit.outputs + circuit.writes))])


def taint_miter(circuit: Circuit, number: int, loose: Collection[int]) -> Miter:
    """A much smaller graph, with false alarms. It forgets the values of data, and knows only whether they may differ.

    Data is whatever comes from a wide or loose register, a wide input or an opaque cell. A difference passes through
    every gate, unless the other operand is not data and blocks it, as the select of a multiplexer does.
    """
    pair = _Pair(circuit, number)
    graph, state = pair.graph, pair.state
    pair.evaluate({})
    wide = {n for n, register in enumerate(circuit.registers) if len(register) > _WIDEST_CONTROL}
    flags = {n: graph.leaf() for n in sorted({*wide, *loose})}
    narrow = [register for n, register in enumerate(circuit.registers) if n not in flags]
    narrow_inputs = [bus for name, bus in circuit.inputs.items() if name == SELECT or len(bus) <= _WIDEST_CONTROL]
    control = {FALSE, *(leaf for leaves in (*narrow, *narrow_inputs) for leaf in leaves)}
    taints = {leaf: flag for n, flag in flags.items() for leaf in circuit.registers[n]}

    def taint(literal: int) -> int:
        return pair.differs(literal) if literal & ~1 in control else taints.get(literal & ~1, FALSE)

    def passes(literal: int) -> int:
        return graph.either(pair.original[literal], pair.mutant[literal]) if literal & ~1 in control else TRUE

    for (a, b), gate in circuit.graph.gates.items():
        if {a & ~1, b & ~1} <= control or FALSE in (passes(a), passes(b)):
            control.add(gate)
        else:
            taints[gate] = graph.either(graph.both(taint(a), passes(b)), graph.both(taint(b), passes(a)))

    changes = [graph.any(map(taint, register.values())) for register in circuit.registers]
    for register in narrow:
        pair.keep(register)
    for n, flag in flags.items():
        state[flag], changes[n] = changes[n], FALSE
    return Miter(graph, state, [*changes, graph.any(map(taint, circuit.outputs + circuit.writes))])


class _Pair:
    """The circuit twice in one graph. `original` and `mutant` map its literals to the graph's."""

    def __init__(self, circuit: Circuit, number: int) -> None:
        self._circuit, self.graph = circuit, Aig()
        self._started = self.graph.leaf()
        self._select = {leaf: number >> bit & 1 for bit, leaf in enumerate(circuit.inputs[SELECT])}
        self._stored = {leaf: self.graph.leaf() for register in circuit.registers for leaf in register}
        self.state = {self._started: TRUE}
        self.original, self.mutant = [FALSE, TRUE], [FALSE, TRUE]

    def evaluate(self, errors: dict[int, int]) -> None:
        """`errors` says where a register's bit in the mutant is the inverse of that in the original."""
        circuit, graph, original, mutant = self._circuit, self.graph, self.original, self.mutant
        gates = {gate: operands for operands, gate in circuit.graph.gates.items()}
        for node in range(2, 2 * circuit.graph.nodes, 2):
            if node in gates:
                a, b = gates[node]
                good, bad = graph.both(original[a], original[b]), graph.both(mutant[a], mutant[b])
            elif node in self._stored:
                good = graph.choose(self._started, self._stored[node], graph.leaf())
                bad = graph.xor(good, errors.get(node, FALSE))
            elif node in self._select:
                good, bad = FALSE, self._select[node]
            elif node in circuit.originals:
                good = bad = original[circuit.originals[node]]
            elif node in circuit.inputs["rst"]:
                good = bad = graph.either(self._started ^ 1, graph.leaf())
            else:
                good = bad = graph.leaf()
            original += good, good ^ 1
            mutant += bad, bad ^ 1

    def differs(self, literal: int) -> int:
        return self.graph.xor(self.original[literal], self.mutant[literal])

    def keep(self, register: dict[int, int]) -> None:
        """Give the original's register its memory. Without that it takes any value on every clock."""
        self.state |= {self._stored[leaf]: self.original[following] for leaf, following in register.items()}
