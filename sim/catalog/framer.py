"""Catalog entry of `framer`."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.links.framer import FRAMER_LATENCY, OVERHEAD_BYTES, FramerModel, FramerParameters
from ...hdl.design import Design
from ...hdl.links.framer import Framer
from ...hdl.proofs.framing import framer_proofs
from ..stimulus import PACES, cut_short, held_until_taken


def packet_words(lengths: Sequence[int], rng: np.random.Generator) -> Integers:
    words = rng.integers(0, 256, sum(lengths))
    words[np.cumsum(lengths) - 1] |= 1 << 8
    return words


def _stimulus(p: FramerParameters, rng: np.random.Generator) -> Iterator[Waves]:
    most = p.payload_bytes
    # Enough short frames for the sequence number to carry into its high byte.
    runs = [
        [1, 1, most, 2, most + 1, 1, most - 1, *[1] * 255],
        *([*rng.integers(1, 9, 8), most // 3 + 1] for _ in PACES[1:]),
    ]
    for lengths, (offer, readiness) in zip(runs, PACES, strict=True):
        length = round((sum(lengths) + OVERHEAD_BYTES * (len(lengths) + 1)) * (1 + 1 / readiness))
        others = {"o_ready": 1 * (rng.random(length) < readiness)}
        waves = held_until_taken(lambda: FramerModel(p), others, packet_words(lengths, rng), offer, rng)
        yield waves
        yield from cut_short(waves, 8, 150, rng)


FRAMER = Design(
    name="framer",
    summary="Packets to frames with a preamble, length, sequence number and CRC",
    parameters=FramerParameters,
    core=Framer,
    model=FramerModel,
    stimulus=_stimulus,
    latency=lambda p: FRAMER_LATENCY,
    proofs=framer_proofs,
)
