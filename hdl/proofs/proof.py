"""What a catalog entry's `proofs` gives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from amaranth.lib import wiring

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
