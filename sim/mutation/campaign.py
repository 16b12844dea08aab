"""Drawing mutations, and deciding each one's fate."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from ...flow.equivalence import SECONDS, Prover, Verdict
from ...flow.export import verilog
from ...flow.mutation_places import Place, Places
from ...flow.mutations import Mutation, Netlist
from ...flow.vectors import vectors
from ...golden.errors import InputError
from ...hdl.design import Design, P
from .bench import first_mismatches

TARGET = 0.95
COUNT = 100
_LARGEST_BATCH = 500  # every mutation in a model slows all the others


@dataclass(frozen=True)
class Survivor:
    """A mutant that passed the bench, and was not proven equivalent."""

    place: Place
    verdict: Verdict

    def __str__(self) -> str:
        return f"{self.place}; {self.verdict.value}"


@dataclass
class Score:
    """`clocks` is the length of the bench. `possible` is how many mutations there were to draw from."""

    name: str
    clocks: int
    possible: int
    caught: int = 0
    equivalent: int = 0
    survivors: list[Survivor] = field(default_factory=list)

    @property
    def non_equivalent(self) -> int:
        return self.caught + len(self.survivors)

    @property
    def mutations(self) -> int:
        return self.non_equivalent + self.equivalent

    @property
    def rate(self) -> float:
        return self.caught / max(1, self.non_equivalent)

    @property
    def passed(self) -> bool:
        return self.rate >= TARGET


def mutate(design: Design[P], parameters: P, *, seed: int = 0, count: int = COUNT, timeout_s: int = SECONDS) -> Score:
    """Draw mutations, each as likely as any other, until `count` are not proven equivalent or none is left.

    `seed` fixes the draw and the stimulus. ABC has `timeout_s` of processor time for a proof.
    """
    for name, value, least in (("seed", seed, 0), ("count", count, 1), ("timeout_s", timeout_s, 1)):
        if not isinstance(value, Integral) or value < least:
            raise InputError(f"{name} must be a whole number from {least}, not {value!r}.")
    netlist = Netlist(verilog(design, parameters), design.module_name)
    ports, bench, place = design.ports(parameters), vectors(design, parameters, seed), Places(netlist)
    possible = netlist.mutations()
    drawn = [possible[n] for n in np.random.default_rng(seed).permutation(len(possible))]

    def fates(batch: list[Mutation]) -> Iterator[tuple[Mutation, Verdict | None]]:
        mismatches = first_mismatches(netlist, ports, batch, bench)
        passing = [mutation for mutation, mismatch in zip(batch, mismatches, strict=True) if mismatch is None]
        prover = Prover(netlist, passing, bench.inputs, timeout_s)
        return ((mutation, prover.verdict(mutation) if mutation in passing else None) for mutation in batch)

    score = Score(design.name, len(bench.inputs["rst"]), len(possible))
    while score.non_equivalent < count and score.mutations < len(drawn):
        # Spares for those that prove equivalent nearly always save compiling a second batch.
        size = min(_LARGEST_BATCH, (count - score.non_equivalent) * 5 // 4 + 10)
        for mutation, verdict in fates(drawn[score.mutations :][:size]):
            if verdict is None:
                score.caught += 1
            elif verdict == Verdict.EQUIVALENT:
                score.equivalent += 1
            else:
                score.survivors.append(Survivor(place(mutation), verdict))
            if score.non_equivalent == count:
                break
    return score
