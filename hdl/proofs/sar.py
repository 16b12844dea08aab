"""Proofs of sar."""

from ...golden.parameters import Parameters
from .proof import Proof


def sar_proofs(p: Parameters) -> list[Proof]:
    return []
