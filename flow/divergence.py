"""Which registers each mutation disturbs, from simulating the original and 63 mutants in the bits of a word."""

from typing import NamedTuple

import numpy as np

from ..golden.cycles import Waves
from ..golden.fixed import Integers
from ..golden.kernel import kernel
from .circuit import Circuit
from .mutations import SELECT

_LANES = 63
_ORIGINAL = -1  # in place of a gate's second operand


class Divergence(NamedTuple):
    """`registers` are positions in `Circuit.registers`. `visible` is whether an output or a write differed."""

    registers: set[int]
    visible: bool


def divergences(circuit: Circuit, count: int, inputs: Waves) -> list[Divergence]:
    """For each of the circuit's `count` mutations, what differs from the original under these inputs."""
    steps = [(gate, a, b) for (a, b), gate in circuit.graph.gates.items()]
    steps = sorted(steps + [(leaf, literal, _ORIGINAL) for leaf, literal in circuit.originals.items()])
    state = [pair for register in circuit.registers for pair in register.items()]
    driven = [(leaf, row, bit) for row, name in enumerate(inputs) for bit, leaf in enumerate(circuit.inputs[name])]
    known = {entry[0] for entry in steps + state + driven} | set(circuit.inputs[SELECT])
    free = sorted(set(range(2, 2 * circuit.graph.nodes, 2)) - known)
    tables = [np.array(table, np.int64).reshape(-1, width) for table, width in ((steps, 3), (state, 2), (driven, 3))]
    lists = [np.array(literals, np.int64) for literals in (free, circuit.outputs + circuit.writes)]
    waves, found = np.array(list(inputs.values()), np.int64), []
    for first in range(0, count, _LANES):
        numbers = np.array([0, *range(first + 1, min(count, first + _LANES) + 1)])
        values = np.zeros(circuit.graph.nodes, np.int64)
        for bit, leaf in enumerate(circuit.inputs[SELECT]):
            values[leaf >> 1] = np.bitwise_or.reduce((numbers >> bit & 1) << np.arange(len(numbers)))
        disturbed, visible = _simulate(values, *tables, *lists, waves)
        words = np.split(disturbed, np.cumsum([len(register) for register in circuit.registers])[:-1])
        masks = [int(np.bitwise_or.reduce(word)) for word in words]
        for lane in range(1, len(numbers)):
            found.append(Divergence({n for n, mask in enumerate(masks) if mask >> lane & 1}, bool(visible >> lane & 1)))
    return found


@kernel
def _simulate(
    values: Integers,
    steps: Integers,
    state: Integers,
    driven: Integers,
    free: Integers,
    watched: Integers,
    waves: Integers,
) -> tuple[Integers, int]:
    """Gives masks of the lanes that ever differ from lane 0: one for each bit of state, and one for all `watched`."""
    np.random.seed(0)
    following, disturbed, visible = -np.random.randint(0, 2, len(state)), np.zeros(len(state), np.int64), 0
    for clock in range(waves.shape[1]):
        for n in range(len(state)):
            values[state[n, 0] >> 1] = following[n]
        for n in range(len(driven)):
            values[driven[n, 0] >> 1] = -(waves[driven[n, 1], clock] >> driven[n, 2] & 1)
        for leaf in free:
            values[leaf >> 1] = -np.random.randint(0, 2)
        for n in range(len(steps)):
            a, b = steps[n, 1], steps[n, 2]
            value = values[a >> 1] ^ -(a & 1)
            values[steps[n, 0] >> 1] = -(value & 1) if b == _ORIGINAL else value & (values[b >> 1] ^ -(b & 1))
        for n in range(len(state)):
            following[n] = values[state[n, 1] >> 1] ^ -(state[n, 1] & 1)
            disturbed[n] |= following[n] ^ -(following[n] & 1)
        for literal in watched:
            visible |= values[literal >> 1] ^ -(values[literal >> 1] & 1)
    return disturbed, visible
