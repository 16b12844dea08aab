"""The 16-channel ECoG recorder's proofs."""

from ...golden.systems.ecog16_parameters import Ecog16Parameters
from .fsk import balanced
from .proof import Proof
from .sar import search


def ecog16_proofs(p: Ecog16Parameters) -> list[Proof]:
    charge = Proof("charge", lambda mon, chip: balanced(p.modulator, mon, chip, chip.core.modulator))
    return [Proof("sar", lambda mon, chip: search(p.sar, mon, chip, chip.core.sar)), *[charge] * p.linked]
