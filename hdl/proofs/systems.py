"""A system's proofs are those of its cores, stated on its own Verilog and pins where the core sits."""

from functools import partial

from amaranth import Mux, Signal

from ...golden.systems.cochlear_parameters import CochlearParameters
from ...golden.systems.cook_parameters import CookParameters
from ...golden.systems.ecg_parameters import EcgParameters
from .cook import cook_round_trip, encoder_lemmas
from .dsm import bounded
from .framing import framing_round_trip
from .monitor import Monitor
from .part import Part
from .pll import PLL_STEPS, safe_shorts
from .proof import Proof
from .sar import search
from .stim import STIM_STEPS, safe_pulses


def ecg_proofs(p: EcgParameters) -> list[Proof]:
    return [
        Proof("sar", lambda mon, ecg: search(p.sar, mon, ecg, ecg.core.sar)),
        Proof("dsm", lambda mon, ecg: bounded(p.dsm, mon, ecg.core.processor.dsm)),
    ]


def cochlear_proofs(p: CochlearParameters) -> list[Proof]:
    return [
        Proof("sar", lambda mon, chip: search(p.sar, mon, chip, chip.core.sar)),
        Proof("stim", lambda mon, chip: safe_pulses(p.stim, mon, chip, chip.core.processor.stim), steps=STIM_STEPS),
    ]


def cook_proofs(p: CookParameters) -> list[Proof]:
    """Tanks lie between the two ends, so each pair of coders is proved on its own."""
    shorts = Proof("pll", partial(_single_shorts, p), steps=PLL_STEPS)
    return [shorts, cook_round_trip(p.encoder, p.decoder), framing_round_trip(p.framer, p.deframer)]


def _single_shorts(p: CookParameters, mon: Monitor, cook: Part) -> None:
    pll, encoder = cook.core.pll, cook.core.encoder
    this, following, settled = safe_shorts(p.pll, mon, cook, pll)
    mon.claim("single", "no two cycles in a row are shorted, whatever the data", ~following, when=this)

    took_short = Signal()
    mon.m.d.sync += took_short.eq(Mux(pll.i_ready, pll.i_valid & pll.i_data, took_short))
    encoder_lemmas(p.encoder, mon, encoder)
    mon.lemma("spacing", took_short, when=following | (this & ~settled))
    mon.lemma("spacing", encoder.o_valid, ~encoder.o_data, when=took_short)
