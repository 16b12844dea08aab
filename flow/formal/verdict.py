"""What `prove` finds out about one property."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

Status = Literal["proved", "bounded", "reached", "failed", "vacuous", "unproved"]


class Cover(NamedTuple):
    """The clock at which a run reached a cover, and what found that run."""

    clock: int
    by: Literal["the stimulus", "a guided run", "search"]


@dataclass(frozen=True)
class Verdict:
    """`name` is `PROOF.PROPERTY`. Clock 0 is the first reset.

    status
        proved: it holds on every clock, and its cover was reached.
        bounded: it holds for `depth` clocks, and its cover was reached within them.
        reached: it has only a cover, which was reached.
        failed: `waveform` breaks it.
        vacuous: nothing breaks it, but its cover was not reached.
        unproved: none of those. `note` says why.
    seconds: for its whole proof.
    """

    name: str
    statement: str
    status: Status
    depth: int | None = None
    cover: Cover | None = None
    waveform: Path | None = None
    note: str = ""
    seconds: float = 0

    @property
    def passed(self) -> bool:
        return self.status in ("proved", "bounded", "reached")

    def __str__(self) -> str:
        if self.passed and self.cover:
            how = {"proved": "proved, unbounded; cover", "bounded": f"holds to depth {self.depth}; cover"}
            result = f"{how.get(self.status, 'cover only,')} reached at clock {self.cover.clock} by {self.cover.by}"
        else:
            result = f"{self.status.upper()}: {self.note}"
        return f"{self.name}: {result} ({self.statement})." + (f" See {self.waveform}." if self.waveform else "")
