"""Proofs of framing."""

from ...golden.parameters import Parameters
from .proof import Proof


def framer_proofs(p: Parameters) -> list[Proof]:
    return []


def deframer_proofs(p: Parameters) -> list[Proof]:
    return []
