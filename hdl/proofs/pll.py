"""Proofs of pll."""

from ...golden.parameters import Parameters
from .proof import Proof


def pll_proofs(p: Parameters) -> list[Proof]:
    return []
