"""Catalog entry of `deserialiser`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.links.deserialiser import DESERIALISER_LATENCY, DeserialiserModel, DeserialiserParameters
from ...golden.links.serialiser import serialise
from ...hdl.design import Design
from ...hdl.links.deserialiser import Deserialiser
from ...hdl.proofs.serialiser import serial_proofs
from ..stimulus import cut_short, hard_samples


def _frame(p: DeserialiserParameters, rng: np.random.Generator, flip: int | None = None) -> Integers:
    bits = serialise(p, rng.choice(hard_samples(p.width, 4 * p.words, rng, dwell=1), p.words))
    if flip is not None:
        bits[flip] ^= 1
    return bits


def _stimulus(p: DeserialiserParameters, rng: np.random.Generator) -> Iterator[Waves]:
    guards, idle = np.flatnonzero(p.layout == 0), np.ones(5, np.int64)
    flips = (guards[-1], 0, guards[0] - 1, None, guards[0] + 1, guards[0], None, guards[len(guards) // 2])
    joined = [_frame(p, rng)[p.frame_bits // 2 :], _frame(p, rng), idle, np.full(p.frame_bits, 1), _frame(p, rng)]
    faulty = [_frame(p, rng), *(_frame(p, rng, flip) for flip in flips), _frame(p, rng)[:-3], _frame(p, rng)]
    # Nothing but markers, so every guard is wrong. Short frames fill the count of faults.
    markers = [np.resize(p.layout[: p.marker_bits + 2], min(600 * p.frame_bits, 6000))]
    for parts, offer, readiness in ((joined, 0.6, 0.2), (faulty, 0.95, 1.0), (markers, 1.0, 0.002)):
        bits = np.concatenate(parts)
        valid = 1 * (rng.random(max(40, round(len(bits) / offer))) < offer)
        data = np.where(valid, np.resize(bits, len(valid))[np.cumsum(valid) - 1], rng.integers(0, 2, len(valid)))
        run = {"i_valid": valid, "i_data": data, "o_ready": 1 * (rng.random(len(valid)) < readiness)}
        yield run
        yield from cut_short(run, 4, min(p.frame_bits, 1500), rng)


DESERIALISER = Design(
    name="deserialiser",
    summary="Bits to numbered words, in step from the first marker on any data",
    parameters=DeserialiserParameters,
    core=Deserialiser,
    model=DeserialiserModel,
    stimulus=_stimulus,
    latency=lambda p: DESERIALISER_LATENCY,
    proofs=serial_proofs,
)
