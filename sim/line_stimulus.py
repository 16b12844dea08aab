"""Lines in Miller or Manchester code, and the stimulus that both codes' cores share."""

from collections.abc import Iterator

import numpy as np

from ..golden.cycles import Waves
from ..golden.fixed import Integers
from ..golden.links.line_decoder import LineDecoderParameters
from ..golden.links.line_encoder import PREAMBLE, Code, LineEncoderModel, LineEncoderParameters, chips
from .stimulus import cut_short, held_until_taken

_CLOCKS_PER_RUN = 6000


def sampled(levels: Integers, chip_clocks: float, rng: np.random.Generator, jitter: float = 0.0) -> Integers:
    """Chips as another clock sees them, at any phase. Each edge moves by up to `jitter` chips either way."""
    ends = (np.arange(len(levels)) + 1 + rng.uniform(-jitter, jitter, len(levels))) * chip_clocks + rng.random()
    return np.repeat(levels, np.diff(np.ceil(ends), prepend=0).astype(np.int64))


def hard_bits(count: int, rng: np.random.Generator) -> Integers:
    """Random bits, among stretches of each short pattern: those with the fewest edges, and the ambiguous ones."""
    patterns = ([0], [1], [0, 1], [0, 0, 1], [0, 1, 1])
    stretches = [np.resize(pattern, max(3, count // 10)) for pattern in patterns]
    return np.concatenate([*stretches, rng.integers(0, 2, count // 2)])


def encoder_stimulus(code: Code, p: LineEncoderParameters, rng: np.random.Generator) -> Iterator[Waves]:
    count = max(12, _CLOCKS_PER_RUN // p.bit_clocks)
    # The last run starves the line for long enough to fill the count, if bits are short enough for that.
    for bits, slots, offer in ((count, count, 1.0), (count, count, 1 / p.bit_clocks), (4, min(count, 280), 1.0)):
        length = (len(PREAMBLE) + slots) * p.bit_clocks + int(rng.integers(p.bit_clocks))
        blank = {"i_valid": np.zeros(length, np.int64)}
        run = held_until_taken(lambda: LineEncoderModel(code, p), blank, hard_bits(bits, rng), offer, rng)
        yield run
        yield from cut_short(run, max(1, min(8, count // 40)), (len(PREAMBLE) + 6) * p.bit_clocks, rng)


def decoder_stimulus(code: Code, p: LineDecoderParameters, rng: np.random.Generator) -> Iterator[Waves]:
    chip_clocks = p.clock_hz / p.bit_hz / 2
    count = max(12, round(_CLOCKS_PER_RUN / chip_clocks / 4))

    def message(bits: int) -> Integers:
        return chips(code, np.concatenate((PREAMBLE, hard_bits(bits, rng))))

    def waves(line: Integers, readiness: float = 1.0) -> Waves:
        return {"line": line, "o_ready": 1 * (rng.random(len(line)) < readiness)}

    yield waves(sampled(message(count), chip_clocks * 1.01, rng))
    yield waves(1 - sampled(message(count), chip_clocks * 0.99, rng, jitter=0.1), 1 / chip_clocks)
    # Messages that break off, with gaps on both sides of a silence.
    gaps = np.resize(p.silent_chips + np.array([0, -1, 1, -2, 2, -3, -4]), max(2, count // 10))
    broken = [part for gap in gaps for part in (message(0)[: rng.integers(8, 24)], np.full(gap, rng.integers(2)))]
    yield waves(sampled(np.concatenate(broken), chip_clocks, rng, jitter=0.2), 0.5)
    # Runs of any length, down to glitches, and then enough wrong ones to fill both counts.
    spans = np.ceil(rng.uniform(0, 5, count // 2) ** 2 / 5 * chip_clocks).astype(np.int64)
    yield waves(np.repeat(np.arange(len(spans)) % 2, spans), 0.5)
    for _ in range(min(40, count // 6)):  # a reset in every state, and a line at any level and phase after it
        levels = np.repeat(np.arange(12) + rng.integers(2), rng.integers(1, 5, 12)) % 2
        line = sampled(levels, chip_clocks, rng, jitter=0.2)[rng.integers(round(2 * chip_clocks)) :]
        yield waves(line[: rng.integers(len(line) // 2, len(line))], 0.1)
    yield waves(sampled(np.resize(np.repeat([0, 1], 5), min(6 * count, 1500)), chip_clocks, rng), 0.005)
