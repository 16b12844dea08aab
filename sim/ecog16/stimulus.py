"""The benches' stimulus. The two ends get traffic of their own, as a bench has no skin to join them."""

from collections.abc import Iterator

import numpy as np

from ...golden.converters.sar import ideal_comparator
from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.links.fsk_modulator import FskModulatorModel
from ...golden.links.line_encoder import PREAMBLE, chips
from ...golden.links.serialiser import serialise
from ...golden.systems.ecog16_parameters import Ecog16Parameters
from ..catalog.fsk_demodulator import digitised
from ..line_stimulus import sampled
from ..stimulus import bus_waves, hard_samples, random_writes


def _codes(p: Ecog16Parameters, rows: int, rng: np.random.Generator) -> Integers:
    return rng.choice(hard_samples(p.sar.code_bits, 64, rng, dwell=2), (rows, p.count))


def _skin(p: Ecog16Parameters, length: int, error: float, rng: np.random.Generator) -> Integers:
    """Frames from a module whose clock is off. In the last third they sink into noise, and then stop."""
    bits = np.concatenate((PREAMBLE, serialise(p.frames, _codes(p, length // p.frame_clocks + 2, rng))))
    current = FskModulatorModel(p.modulator).process(np.repeat(chips("manchester", bits), p.encoder.chip_clocks))
    level = np.interp(np.arange(length) / length, [0.65, 0.9, 0.95], [0.8, 0.06, 0])
    noise = np.interp(np.arange(length) / length, [0.94, 0.95], [0.1, 0]) * rng.standard_normal(length)
    return digitised(p.demodulator, level * sampled(current, 1 + error, rng)[:length] + noise)


def ecog16_stimulus(p: Ecog16Parameters, rng: np.random.Generator) -> Iterator[Waves]:
    for clocks, error, readiness, writes in ((38_000, 0.01, 0.5, 0), (26_000, -0.01, 0.0005, 120)):
        rows = max(2, clocks // p.period)
        comparator = ideal_comparator(p.sar, _codes(p, rows, rng), rng)[
            : -int(rng.integers(p.period // 3, p.period // 2))
        ]
        length = len(comparator)
        waves = {"comparator": comparator, "o_ready": 1 * (rng.random(length) < readiness)}
        changes = random_writes(p.registers, length, writes, rng)
        if p.linked:
            waves["received"] = _skin(p, length, error, rng)
            changes += [
                (int(clock), "transmit", n % 2) for n, clock in enumerate(np.sort(rng.integers(0, length, writes // 6)))
            ]
        yield waves | bus_waves(p.registers, changes, length, rng)
