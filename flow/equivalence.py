"""Proofs that a mutant has the outputs of its original, on every clock after a reset and for all inputs."""

from collections.abc import Sequence
from enum import Enum
from functools import cache

from ..golden.cycles import Waves
from .circuit import Circuit
from .divergence import Divergence, divergences
from .explore import explore
from .miters import SAFE, UNDECIDED, exact_miter, taint_miter
from .mutations import Mutation, Netlist, instance
from .pdr import check, tool_seconds
from .ternary import ternary_miter

SECONDS = 6
_EXPLORATIONS = 3


class Verdict(Enum):
    EQUIVALENT = "proven equivalent"
    COUNTEREXAMPLE = "the prover found a counterexample"
    TIMEOUT = "the prover ran out of time"


class Prover:
    """Proves what it can about these mutations. `hints` are typical inputs, which guide it and are never assumed."""

    def __init__(self, netlist: Netlist, mutations: Sequence[Mutation], hints: Waves, seconds: int = SECONDS) -> None:
        @cache
        def prepared(opaque: bool) -> tuple[Circuit, list[Divergence]]:
            circuit = Circuit(netlist, mutations, opaque_memories=opaque)
            return circuit, divergences(circuit, len(mutations), hints)

        self._prepared, self._mutations, self._seconds = prepared, list(mutations), seconds
        self._has_memory = any(cell["type"] == "$mem_v2" for cell in netlist.module["cells"].values())

    def verdict(self, mutation: Mutation) -> Verdict:
        index = self._mutations.index(mutation)
        for opaque in (True, False) if self._has_memory else (True,):
            circuit, found = self._prepared(opaque)
            if not found[index].visible:
                outcome = self._prove(circuit, index + 1, found[index].registers, instance(mutation.cell))
                if outcome in (SAFE, UNDECIDED):
                    return Verdict.EQUIVALENT if outcome == SAFE else Verdict.TIMEOUT
        return Verdict.COUNTEREXAMPLE

    def _prove(self, circuit: Circuit, number: int, loose: set[int], home: str) -> int:
        """Cheap attempts that forget much, whose alarms may be false, and then one that forgets no register."""
        everything, near = set(range(len(circuit.registers))), _neighbours(circuit, home)
        if _explored(circuit, number, loose) == SAFE:
            return SAFE
        if check(taint_miter(circuit, number, loose), self._seconds / 3) == SAFE:
            return SAFE
        if near == everything:
            return _checked(circuit, number, loose, everything, 2 * self._seconds / 3)
        if _checked(circuit, number, loose, near, self._seconds / 3) == SAFE:
            return SAFE
        return _checked(circuit, number, loose, everything, self._seconds / 3)


def _neighbours(circuit: Circuit, home: str) -> set[int]:
    """The registers of the largest instance around `home` that has at most half of them, or if none does, all."""
    parts = home.split(".")
    for depth in range(1, len(parts) + 1):
        inside = {n for n, path in enumerate(circuit.homes) if path.split(".")[:depth] == parts[:depth]}
        if home and 2 * len(inside) <= len(circuit.homes):
            return inside
    return set(range(len(circuit.homes)))


def _explored(circuit: Circuit, number: int, loose: set[int]) -> int:
    """A register whose alarm rises may differ with no effect on the outputs, so it is let loose for the next try."""
    for _ in range(_EXPLORATIONS):
        outcome = explore(*ternary_miter(circuit, number, loose))
        if outcome not in range(len(circuit.registers)):
            return outcome
        loose = loose | {outcome}
    return UNDECIDED


def _checked(circuit: Circuit, number: int, loose: set[int], kept: set[int], seconds: float) -> int:
    """As `_explored`, with ABC and until the time is up."""
    deadline = tool_seconds() + seconds
    while (left := deadline - tool_seconds()) > 0:
        outcome = check(exact_miter(circuit, number, loose, kept), left)
        if outcome not in range(len(circuit.registers)):
            return outcome
        loose = loose | {outcome}
    return UNDECIDED
