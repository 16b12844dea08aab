"""Catalog entry of `cook-decoder`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.links.cook import (
    DECAY_SHIFT,
    DECODER_LATENCY,
    SYMBOL_CYCLES,
    CookDecoderModel,
    CookDecoderParameters,
    decode,
    decoder_state,
)
from ...hdl.design import Design
from ...hdl.links.cook import CookDecoder
from ...hdl.proofs.cook import decoder_proofs
from ..stimulus import PACES, Pace, any_size, bus_waves, cut_short, held_until_taken


def peaks_of(shorts: Integers, width: int, depth: float, rng: np.random.Generator, noise: float = 0.002) -> Integers:
    """A reader's peaks, roughly: a step up in each shorted cycle, which then fades. Sizes are of full scale."""
    steps = np.convolve(shorts, 0.7 ** np.arange(20))[: len(shorts)]
    peaks = 0.25 + depth * steps + noise * rng.standard_normal(len(shorts))
    return np.clip(np.rint(peaks * 2**width), 0, 2**width - 1).astype(np.int64)


def marginal_peaks(p: CookDecoderParameters, shorts: Integers, squelch: int, rng: np.random.Generator) -> Integers:
    """Peaks that decode to these shorts, most of them by a single step, so that any error in a threshold shows.

    Now and then a strong short lifts the decoder's threshold, which then fades back to the squelch.
    """
    state, highest, peaks = decoder_state(p), (1 << p.width) - 1, np.zeros(len(shorts), np.int64)
    for n, (short, next_short) in enumerate(zip(shorts, [*shorts[1:], 0], strict=True)):
        level = int(state.strongest) >> DECAY_SHIFT
        threshold, previous = max(squelch, level >> 1), int(state.previous)
        if short:
            rises = [threshold + 1, level, level + 1, any_size(p.width, rng)]
            peak = previous + max(threshold + 1, rng.choice(rises, p=[0.88, 0.04, 0.04, 0.04]))
        elif next_short or previous + threshold > highest:
            peak = min(previous + threshold, int(rng.integers(max(1, highest - threshold))))
        else:
            peak = previous + threshold
        peaks[n] = min(peak, highest)
        decode(state, peaks[n : n + 1], np.array([squelch]))
    return peaks


def shorts_of(symbols: Integers) -> Integers:
    return (symbols[:, None] == np.arange(1, SYMBOL_CYCLES + 1)).ravel()


def _shorts(p: CookDecoderParameters, count: int, rng: np.random.Generator) -> Integers:
    return shorts_of(rng.integers(0, 1 << p.symbol_bits, count))[rng.integers(SYMBOL_CYCLES) :]


def _stimulus(p: CookDecoderParameters, rng: np.random.Generator) -> Iterator[Waves]:
    def waves(peaks: Integers, pace: Pace, squelches: list[int]) -> Waves:
        offer, readiness = pace
        length = round(len(peaks) / offer / (0.5 + readiness / 2))
        writes = [(length * n // len(squelches), "squelch", value) for n, value in enumerate(squelches)]
        others = bus_waves(p.registers, writes, length, rng) | {"o_ready": 1 * (rng.random(length) < readiness)}
        return held_until_taken(lambda: CookDecoderModel(p), others, peaks, offer, rng)

    highest = (1 << p.width) - 1
    for pace in PACES:
        # Noise of every size puts shorts where the code has none.
        noise = [rng.integers(0, highest >> shift, 40, endpoint=True) for shift in range(0, p.width, 2)]
        peaks = np.concatenate([peaks_of(_shorts(p, 20, rng), p.width, 0.2, rng), [0, highest, highest, 0], *noise])
        yield waves(peaks, pace, [any_size(p.width, rng) >> int(rng.integers(p.width)) for _ in range(40)])
        yield waves(marginal_peaks(p, _shorts(p, 130, rng), 0, rng), pace, [0])
    for bits in range(2 * p.width):
        squelch = int(rng.integers(1 << bits // 2, 2 << bits // 2))
        yield waves(marginal_peaks(p, _shorts(p, 12, rng), squelch, rng), (0.8, 0.4), [squelch])
        yield from cut_short(waves(marginal_peaks(p, _shorts(p, 6, rng), p.squelch, rng), PACES[2], []), 1, 40, rng)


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
