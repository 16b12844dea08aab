"""Catalog entry of `serialiser`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.links.serialiser import SerialiserModel, SerialiserParameters
from ...hdl.design import Design
from ...hdl.links.serialiser import Serialiser
from ...hdl.proofs.serialiser import serial_proofs
from ..stimulus import cut_short, hard_samples, held_until_taken


def _stimulus(p: SerialiserParameters, rng: np.random.Generator) -> Iterator[Waves]:
    frames = max(1, 1000 // p.frame_bits)
    # The first run outlasts its words, and idles. The others are cut off, and in the last the words are late.
    for spans, offer, readiness in ((3, 1.0, 1.0), (2.5, 0.9, 0.4), (3, 0.5 / p.width, 0.9)):
        length = round(spans * frames * (p.frame_bits + p.words) / readiness)
        words = rng.permutation(hard_samples(p.width, 4 * frames * p.words, rng, dwell=1))
        sent = words[: 2 * frames * p.words] if offer == 1 else words
        others = {"o_ready": 1 * (rng.random(length) < readiness)}
        run = held_until_taken(lambda: SerialiserModel(p), others, sent, offer, rng)
        yield run
        yield from cut_short(run, 4, min(p.frame_bits, 1500), rng)


SERIALISER = Design(
    name="serialiser",
    summary="Frames of words to bits, behind a marker that no data can imitate",
    parameters=SerialiserParameters,
    core=Serialiser,
    model=SerialiserModel,
    stimulus=_stimulus,
    latency=lambda p: 1,
    proofs=serial_proofs,
)
