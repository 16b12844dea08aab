"""Proofs of stim."""

from ...golden.parameters import Parameters
from .proof import Proof


def stim_proofs(p: Parameters) -> list[Proof]:
    return []
