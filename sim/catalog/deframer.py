"""Catalog entry of `deframer`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.links.cook import symbols_of
from ...golden.links.deframer import DEFRAMER_LATENCY, DeframerModel, DeframerParameters
from ...golden.links.framer import PREAMBLE, frame
from ...hdl.design import Design
from ...hdl.links.deframer import Deframer
from ...hdl.proofs.framing import deframer_proofs
from ..stimulus import bus_waves


def _line(p: DeframerParameters, lengths: list[int], rng: np.random.Generator) -> Integers:
    """Frames at any symbol offset, with jumps in their numbers. Some have one bit flipped, anywhere."""
    parts, sequence = [], 0
    for length in lengths:
        framed = frame(rng.integers(0, 256, length), sequence % 2**16)[len(PREAMBLE) :]
        if length < 10 and rng.random() < 0.5:
            framed[rng.integers(len(framed))] ^= 1 << rng.integers(8)
        parts += [rng.integers(0, 1 << p.symbol_bits, rng.integers(4)), symbols_of(framed, p.symbol_bits)]
        sequence += 1 + int(rng.random() < 0.3) * (int(rng.integers(2**16)) >> int(rng.integers(16)))
    return np.concatenate(parts)


def _stimulus(p: DeframerParameters, rng: np.random.Generator) -> Iterator[Waves]:
    most = p.payload_bytes
    runs = (([most, 1, min(256, most + 1), *rng.integers(1, 5, 120)], 1.0, 1.0), ([*rng.integers(1, 9, 40)], 0.5, 0.02))
    for lengths, offer, readiness in runs:
        symbols = _line(p, lengths, rng)
        valid = 1 * (rng.random(round(len(symbols) / offer)) < offer)
        data = np.where(valid, np.resize(symbols, len(valid))[np.cumsum(valid) - 1], rng.choice(symbols, len(valid)))
        waves = {"i_valid": valid, "i_data": data, "o_ready": 1 * (rng.random(len(valid)) < readiness)}
        yield waves | bus_waves(p.registers, [], len(valid), rng)


DEFRAMER = Design(
    name="deframer",
    summary="Symbols to checked packets, with counts of damaged and lost frames",
    parameters=DeframerParameters,
    core=Deframer,
    model=DeframerModel,
    stimulus=_stimulus,
    latency=lambda p: DEFRAMER_LATENCY,
    proofs=deframer_proofs,
    registers=lambda p: p.registers,
)
