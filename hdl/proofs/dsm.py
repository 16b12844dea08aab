"""Proofs of dsm."""

from ...golden.parameters import Parameters
from .proof import Proof


def dsm_proofs(p: Parameters) -> list[Proof]:
    return []
