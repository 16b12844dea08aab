"""What a catalog entry's `proofs` gives."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Proof:
    name: str
    monitor: Callable[..., None]
