"""Catalog entry of `cook-decoder`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.links.cook import DECODER_LATENCY, SYMBOL_CYCLES, CookDecoderModel, CookDecoderParameters
from ...hdl.design import Design
from ...hdl.links.cook import CookDecoder
from ...hdl.proofs.cook import decoder_proofs
from ..stimulus import PACES, bus_waves, held_until_taken, random_writes


def peaks_of(shorts: Integers, width: int, depth: float, rng: np.random.Generator, noise: float = 0.002) -> Integers:
    """A reader's peaks, roughly: a step up in each shorted cycle, which then fades. Sizes are of full scale."""
    steps = np.convolve(shorts, 0.7 ** np.arange(20))[: len(shorts)]
    peaks = 0.25 + depth * steps + noise * rng.standard_normal(len(shorts))
    return np.clip(np.rint(peaks * 2**width), 0, 2**width - 1).astype(np.int64)


def _stimulus(p: CookDecoderParameters, rng: np.random.Generator) -> Iterator[Waves]:
    highest = (1 << p.width) - 1
    for offer, readiness in PACES:
        symbols = rng.integers(0, 1 << p.symbol_bits, 60)
        shorts = (symbols[:, None] == np.arange(1, SYMBOL_CYCLES + 1)).ravel()[rng.integers(SYMBOL_CYCLES) :]
        # Noise of every size crosses each threshold by single steps, and puts shorts where the code has none.
        noise = [rng.integers(0, highest >> shift, 150, endpoint=True) for shift in range(0, p.width, 2)]
        peaks = np.concatenate([peaks_of(shorts, p.width, 0.2, rng), [0, highest, highest, 0], *noise])
        length = round(len(peaks) / offer / (0.5 + readiness / 2))
        writes = random_writes(p.registers, length // 3, 4, rng)
        writes += [(clock, "squelch", int(rng.integers(4))) for clock in range(length // 3, length, 400)]
        others = bus_waves(p.registers, writes, length, rng) | {"o_ready": 1 * (rng.random(length) < readiness)}
        yield held_until_taken(lambda: CookDecoderModel(p), others, peaks, offer, rng)


COOK_DECODER = Design(
    name="cook-decoder",
    summary="A reader's peak samples to symbols, with its own threshold and boundary",
    parameters=CookDecoderParameters,
    core=CookDecoder,
    model=CookDecoderModel,
    stimulus=_stimulus,
    latency=lambda p: DECODER_LATENCY,
    proofs=decoder_proofs,
    registers=lambda p: p.registers,
    presets={"quaternary": {}, "binary": {"mode": "binary"}},
)
