"""The order in which replay, induction and bounded search settle a harness's properties."""

from collections.abc import Mapping
from pathlib import Path
from typing import Literal, NamedTuple

from ...hdl.proofs.proof import Proof
from .harness import Harness
from .replay import Replay
from .sby import Answer, Mode, solve
from .verdict import Cover, Status

SEARCH_DEPTH = 24
"""Clocks of search for a fault or a cover, in a proof that states no depth."""
_HUNT_S = 60
"""For a search that can only explain why a proof did not pass."""


class Finding(NamedTuple):
    status: Status
    note: str = ""
    waveform: Path | None = None


class Decision:
    """Finds out about one harness. Waveforms are left in its folder."""

    def __init__(self, harness: Harness, proof: Proof, replay: Replay, timeout: int) -> None:
        self._harness, self._proof, self._replay, self._timeout = harness, proof, replay, timeout
        self._depth = proof.depth or SEARCH_DEPTH
        self._late = Finding("unproved", f"the solver gave no answer in {timeout} s")

    def claims(self) -> dict[str, Finding]:
        """By wire. Covers are not yet counted."""
        claims, lemmas = list(self._harness.claims.values()), list(self._harness.lemmas.values())
        if not claims:
            return {}
        answer = self._induct(claims + lemmas)
        if answer.clean:
            return dict.fromkeys(claims, Finding("proved"))

        faults = self._faults(answer, claims) or self._replayed_faults(claims)
        search = None if faults else self._search("bmc", claims)
        if faults := faults or self._faults(search, claims):
            other = Finding("unproved", "it is proved together with a property that fails")
            return dict.fromkeys(claims, other) | faults

        closed, obstacle = self._closing(answer, claims + lemmas)
        if search and not search.timed_out and self._proof.depth:
            obstacle = Finding("bounded")
        return {wire: Finding("proved") if wire in closed else obstacle for wire in claims}

    def covers(self, wires: Mapping[str, Status], by: Literal["the stimulus", "a guided run"]) -> dict[str, Cover]:
        """Those of these covers that can be reached. A bounded property's counts only within the depth."""
        found = {
            wire: Cover(clock, by)
            for wire, clock in self._replay.first_clocks(wires, 1).items()
            if wires[wire] != "bounded" or clock <= self._depth
        }
        if left := [wire for wire in wires if wire not in found]:
            for trace in self._search("cover", left).traces:
                found |= dict.fromkeys(trace.wires, Cover(trace.clock, "search"))
        return found

    def _closing(self, answer: Answer, wires: list[str]) -> tuple[list[str], Finding]:
        """Drop whatever spoils induction until it closes. Returns what is left, and the first thing that spoiled it."""
        obstacle = None
        while trace := next(iter(answer.traces), answer.unclosed):
            names = self._harness.claims | {f"lemma {name}": wire for name, wire in self._harness.lemmas.items()}
            culprits = ", ".join(name for name, wire in names.items() if wire in trace.wires)
            how = f"fails at clock {trace.clock}" if answer.traces else "is not inductive"
            obstacle = obstacle or Finding(
                "unproved", f"no run was found to break it, but {culprits} {how}", trace.waveform
            )
            wires = [wire for wire in wires if wire not in trace.wires]
            if not set(wires) & set(self._harness.claims.values()):
                break
            answer = self._induct(wires)
        return [] if answer.timed_out else wires, obstacle or self._late

    def _faults(self, answer: Answer | None, claims: list[str]) -> dict[str, Finding]:
        return {
            wire: Finding("failed", f"search breaks it at clock {trace.clock}", trace.waveform)
            for trace in (answer.traces if answer else ())
            for wire in trace.wires
            if wire in claims
        }

    def _replayed_faults(self, claims: list[str]) -> dict[str, Finding]:
        faults = {}
        for wire, clock in self._replay.first_clocks(claims, 0).items():
            faults[wire] = Finding(
                "failed", f"a replay breaks it at clock {clock}", self._harness.folder / f"{wire}.vcd"
            )
            self._replay.write_vcd(self._harness.folder / f"{wire}.vcd", clock)
        return faults

    def _induct(self, wires: list[str]) -> Answer:
        """One induction over all of these wires, with its step shared among solvers."""
        apart = [wire for name in self._harness.apart if (wire := self._harness.lemmas[name]) in wires]
        for group in ([wire for wire in wires if wire not in apart], *([wire] for wire in apart)):
            others = [wire for wire in wires if wire not in group]
            answer = solve(self._harness, "prove", group, self._proof.steps + 1, self._timeout, others)
            if not answer.clean:
                break
        return answer

    def _search(self, mode: Mode, wires: list[str]) -> Answer:
        timeout = self._timeout if self._proof.depth or mode == "cover" else min(self._timeout, _HUNT_S)
        return solve(self._harness, mode, wires, self._depth, timeout)
