"""Proofs of systems."""

from ...golden.parameters import Parameters
from .proof import Proof


def ecg_proofs(p: Parameters) -> list[Proof]:
    return []


def cochlear_proofs(p: Parameters) -> list[Proof]:
    return []


def cook_proofs(p: Parameters) -> list[Proof]:
    return []
