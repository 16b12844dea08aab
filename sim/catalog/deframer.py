"""Catalog entry of `deframer`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.links.cook import symbols_of
from ...golden.links.deframer import DEFRAMER_LATENCY, SYNC_WORD, DeframerModel, DeframerParameters
from ...golden.links.framer import CRC_BYTES, PREAMBLE, SYNC, frame
from ...hdl.design import Design
from ...hdl.links.deframer import Deframer
from ...hdl.proofs.framing import deframer_proofs
from ..stimulus import bus_waves, cut_short

_CRC_POLYNOMIAL = 0x1_DB71_0641  # in the order of the line: the lowest bit is the highest power


def mixed_frames(p: DeframerParameters, lengths: list[int], damage: float, rng: np.random.Generator) -> Integers:
    """Frames at any symbol offset, with jumps in their numbers. That share of the short ones have a bit flipped."""
    parts, sequence = [], 0
    for length in lengths:
        framed = frame(rng.integers(0, 256, length), sequence % 2**16)[len(PREAMBLE) :]
        if length < 10 and rng.random() < damage:
            framed[rng.integers(len(framed))] ^= 1 << rng.integers(8)
        parts += [rng.integers(0, 1 << p.symbol_bits, rng.integers(4)), symbols_of(framed, p.symbol_bits)]
        sequence += 1 + int(rng.random() < 0.3) * (int(rng.integers(2**16)) >> int(rng.integers(16)))
    return np.concatenate(parts)


def _near_misses(p: DeframerParameters, rng: np.random.Generator) -> Integers:
    """Sync words with each bit wrong, and frames that leave each bit alone wrong in the CRC's remainder."""
    parts = []
    for bit in range(8 * len(SYNC)):
        word = (SYNC_WORD ^ 1 << bit).to_bytes(len(SYNC))
        parts.append(np.array([*word, *rng.integers(0, 256, 1)]))
    for bit in range(8 * CRC_BYTES):
        error = 1 << bit
        for _ in range(8 * CRC_BYTES):  # the CRC, run backwards over its own bytes
            error = error << 1 ^ (_CRC_POLYNOMIAL if error >> 31 else 0)
        framed = frame(rng.integers(0, 256, 1), bit)[len(PREAMBLE) :]
        framed[-CRC_BYTES:] ^= error >> 8 * np.arange(CRC_BYTES) & 0xFF
        parts.append(framed)
    return symbols_of(np.concatenate(parts), p.symbol_bits)


def bad_headers(p: DeframerParameters, count: int) -> Integers:
    """The fastest way to raise `damaged`: each sync word is most of the header of the one before."""
    return np.tile(np.append(symbols_of(np.array(list(SYNC)), p.symbol_bits), 0), count)


def _stimulus(p: DeframerParameters, rng: np.random.Generator) -> Iterator[Waves]:
    def waves(symbols: Integers, offer: float, readiness: float) -> Waves:
        valid = 1 * (rng.random(round(len(symbols) / offer) + 40) < offer)
        data = np.where(valid, np.resize(symbols, len(valid))[np.cumsum(valid) - 1], rng.choice(symbols, len(valid)))
        given = {"i_valid": valid, "i_data": data, "o_ready": 1 * (rng.random(len(valid)) < readiness)}
        return given | bus_waves(p.registers, [], len(valid), rng)

    most = p.payload_bytes
    # Both pages are filled, and each length is followed by a shorter one.
    lengths = [most, most - 1, min(256, most + 1), *rng.integers(1, most // 4 + 2, 2)]
    yield waves(np.concatenate([mixed_frames(p, lengths, 0, rng), _near_misses(p, rng)]), 1.0, 0.7)
    yield waves(mixed_frames(p, [*rng.integers(1, 9, 24)], 0.4, rng), 0.6, 0.02)
    # With no sink, every count climbs as far as the time allows.
    yield waves(np.concatenate([mixed_frames(p, [1] * 134, 0, rng), bad_headers(p, 260)]), 1.0, 0.0)
    for _ in range(4):
        yield from cut_short(waves(mixed_frames(p, [*rng.integers(1, 5, 4)], 0.2, rng), 0.9, 0.05), 3, 250, rng)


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
