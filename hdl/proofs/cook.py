"""Proofs of cook."""

from ...golden.parameters import Parameters
from .proof import Proof


def encoder_proofs(p: Parameters) -> list[Proof]:
    return []


def decoder_proofs(p: Parameters) -> list[Proof]:
    return []
