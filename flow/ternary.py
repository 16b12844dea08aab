"""A miter in three-valued logic, whose only inputs are `rst` and the handshakes. Everything else is unknown.

A schedule that is thousands of clocks long defeats a SAT-based prover, but has few enough states to visit them all.
"""

from collections.abc import Collection
from typing import NamedTuple

from .aig import FALSE, TRUE, Aig
from .circuit import Circuit, is_handshake
from .miters import Miter
from .mutations import SELECT

_MOST_HANDSHAKES = 4
_WIDEST_REMEMBERED = 12


class _Facts(NamedTuple):
    """Literals that are true when a net is certainly so: in the original, in the mutant, and between the two."""

    one: int = FALSE
    zero: int = FALSE
    mutant_one: int = FALSE
    mutant_zero: int = FALSE
    same: int = TRUE
    opposite: int = FALSE

    def inverted(self, invert: int = 1) -> "_Facts":
        return _Facts(self.zero, self.one, self.mutant_zero, self.mutant_one, *self[4:]) if invert else self


def _known(original: int, mutant: int) -> _Facts:
    return _Facts(original, original ^ 1, mutant, mutant ^ 1, int(original == mutant), int(original != mutant))


def _both(graph: Aig, a: _Facts, b: _Facts) -> _Facts:
    both, either = graph.both, graph.either
    one, zero = both(a.one, b.one), either(a.zero, b.zero)
    mutant_one, mutant_zero = both(a.mutant_one, b.mutant_one), either(a.mutant_zero, b.mutant_zero)
    if a.same == b.same == TRUE:
        return _Facts(one, zero, mutant_one, mutant_zero)
    same = graph.any((both(a.same, b.same), both(zero, mutant_zero), both(one, mutant_one)))
    passed = (both(x.opposite, both(y.one, y.mutant_one)) for x, y in ((a, b), (b, a)))
    opposite = graph.any((*passed, both(one, mutant_zero), both(zero, mutant_one)))
    return _Facts(one, zero, mutant_one, mutant_zero, same, opposite)


def ternary_miter(circuit: Circuit, number: int, loose: Collection[int]) -> tuple[Miter, set[int]]:
    """A miter as in `flow.miters`, and those of its registers that hold the schedule: what the handshakes depend on.

    Each register holds a fact, so a 0 in place of a 1 claims less, and can only add false alarms.
    """
    graph = Aig()
    started = graph.leaf()
    facts = {FALSE: _known(FALSE, FALSE)}
    facts |= {leaf: _known(FALSE, number >> bit & 1) for bit, leaf in enumerate(circuit.inputs[SELECT])}
    facts[circuit.inputs["rst"][0]] = _known(*[graph.either(started ^ 1, graph.leaf())] * 2)
    handshakes = [bus[0] for name, bus in circuit.inputs.items() if is_handshake(name)]
    facts |= {leaf: _known(*[graph.leaf()] * 2) for leaf in handshakes[:_MOST_HANDSHAKES]}
    stored = {}
    for n, register in enumerate(circuit.registers):
        narrow, apart = len(register) <= _WIDEST_REMEMBERED, n in loose
        for leaf in register:
            needed = (narrow, narrow, narrow and apart, narrow and apart, apart, apart)
            stored[leaf] = held = _Facts(*(graph.leaf() if need else FALSE for need in needed))
            facts[leaf] = held._replace(same=graph.either(held.same, started ^ 1)) if apart else _Facts(*held[:2] * 2)

    def of(literal: int) -> _Facts:
        return facts.get(literal & ~1, _Facts()).inverted(literal & 1)

    site, source = _inversion(circuit, number)
    changes = {literal & ~1: (literal & 1, operands) for literal, operands in circuit.changes.items()}
    for (a, b), gate in circuit.graph.gates.items():
        if gate == site:
            was = of(source)
            facts[gate] = _Facts(was.one, was.zero, was.mutant_zero, was.mutant_one, was.opposite, was.same)
        elif gate in changes:
            unchanged = graph.any(of(operand).same ^ 1 for operand in changes[gate][1]) ^ 1
            facts[gate] = _Facts(zero=TRUE, mutant_zero=unchanged, same=unchanged).inverted(changes[gate][0])
        else:
            facts[gate] = _both(graph, of(a), of(b))

    state, alarms = {started: TRUE}, []
    for n, register in enumerate(circuit.registers):
        for leaf, following in register.items():
            state |= {held: fact for held, fact in zip(stored[leaf], of(following), strict=True) if held != FALSE}
        alarms.append(FALSE if n in loose else graph.any(of(bit).same ^ 1 for bit in register.values()))
    alarms.append(graph.any(of(bit).same ^ 1 for bit in circuit.outputs + circuit.writes))
    bits = {leaf: following for register in circuit.registers for leaf, following in register.items()}
    _, schedule, _ = circuit.graph.cone(bits, circuit.handshakes)
    return Miter(graph, state, alarms), {started, *(held for leaf in schedule for held in stored[leaf][:2])}


def _inversion(circuit: Circuit, number: int) -> tuple[int | None, int]:
    """If the mutation inverts a net: the gate that does it, and the literal which that gate is in the original.

    Three-valued logic cannot see by itself that a choice between x and not x gives the opposite of x.
    """
    gates = {gate: operands for operands, gate in circuit.graph.gates.items()}
    select = {leaf: number >> bit & 1 for bit, leaf in enumerate(circuit.inputs[SELECT])}
    # What each literal comes to in the original and in the mutant, with nothing known but the select.
    copies = [list(range(2 * circuit.graph.nodes)) for _ in range(2)]
    for node in range(2, 2 * circuit.graph.nodes, 2):
        for mutant, copy in enumerate(copies):
            if node in select:
                copy[node] = mutant * select[node]
            elif node in gates:
                low, high = sorted(copy[operand] for operand in gates[node])
                copy[node] = {FALSE: FALSE, TRUE: high}.get(low, node)
            copy[node + 1] = copy[node] ^ 1
        if copies[0][node] == copies[1][node] ^ 1 and copies[0][node] > TRUE:
            return node, copies[0][node]
    return None, FALSE
