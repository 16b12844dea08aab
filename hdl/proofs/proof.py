"""What a catalog entry's `proofs` gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from amaranth.lib import wiring

from ...golden.errors import InputError

Build = Callable[[], wiring.Component]


@dataclass(frozen=True)
class Proof:
    """Properties that share one monitor, and are proved together.

    monitor: states them. It takes a `Monitor`, and then a `Part` for each of `parts`.
    parts: the top levels under proof, by name. None stands for the entry's own.
    steps: the clocks of history that induction may use.
    depth: where induction does not close, the clocks from reset that are enough to pass. With None, none are.
    """

    name: str
    monitor: Callable[..., object]
    parts: Mapping[str, Build | None] = field(default_factory=lambda: {"design": None})
    steps: int = 2
    depth: int | None = None

    def __post_init__(self) -> None:
        for name, clocks in (("steps", self.steps), ("depth", 1 if self.depth is None else self.depth)):
            if not isinstance(clocks, int) or clocks < 1:
                raise InputError(f"a proof's {name} must be an integer from 1, not {clocks!r}.")
        if not self.parts or not all(name.isidentifier() for name in self.parts):
            raise InputError(f"a proof's parts must have names that are identifiers, not {list(self.parts)}.")
