"""The bench of `eeg`: the chip's model, hurried along, with random samples and with faults."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...golden.converters.ads1299_setup import CHANNELS
from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.kernel import Record, kernel
from ...golden.systems.eeg import EegModel
from ...golden.systems.eeg_parameters import RATES_HZ, SLOWEST_CODE, EegParameters
from ..analog.ads1299 import ads1299_clock, ads1299_state
from ..stimulus import Write, bus_waves

_LONGEST_SILENCE = 20_000


def eeg_stimulus(p: EegParameters, rng: np.random.Generator) -> Iterator[Waves]:
    setup, built = p.setup, RATES_HZ.index(p.rate_hz)
    period, command = setup.frame_clocks, setup.reply_clocks + 1 + setup.gap
    script = setup.after_reset + (len(setup.script) + 2) * command
    start = script + 4 * period

    def waves(length: int, writes: list[Write], readiness: float, rate: int, flips: tuple[int, ...] = ()) -> Waves:
        writes = [(0, "rate", rate), (int(rng.integers(2, 30)), "skip_waits", 1), *writes]
        others = bus_waves(p.registers, writes, length, rng) | {"o_ready": 1 * (rng.random(length) < readiness)}
        noise, wrong = rng.integers(0, 2, length), np.zeros(length, np.int64)
        for clock in flips:
            wrong[clock : clock + 2 * setup.half] = 1
        return _closed(p, others, period / 2 ** (SLOWEST_CODE - rate), noise, wrong)

    # Streaming, with the notch off for a while, and a wait for the reference that is ended late.
    toggles = [(start + 7 * period, "notch", 0), (start + 9 * period, "notch", 1)] * p.notch
    yield waves(start + 14 * period, [(40, "skip_waits", 0), (script + 99, "skip_waits", 1), *toggles], 0.3, built)
    # Each setting changes alone. The sink stalls, so that the count of losses fills.
    each, rate = start + 3 * period, int(rng.integers(len(RATES_HZ) - 1))
    changes = [("gain", int(rng.integers(8))), ("lead_off", 1 - p.lead_off), ("source", 5), ("source", 2), ("gain", 1)]
    timed = [((n + 1) * each, *change) for n, change in enumerate(changes)]
    yield waves(7 * each + 8 * period, [*timed, (6 * each, "rate", rate)], 1e-4, rate + 1)
    shots = [(each, "shot", 1), (each + 6 * period, "shot", 0), (2 * each + 5 * period, "single_shot", 0)]
    yield waves(3 * each + 5 * period, [(1, "single_shot", 1), *shots], 1.0, built)

    # One wrong bit in each reply that is checked, in one that is not, and in the status word.
    for step in (n for n, byte in enumerate(setup.script) if byte.mask):
        for bit in (int(rng.integers(3)), int(rng.integers(3, 8))):
            at = setup.after_reset + step * command + 2 * setup.half * bit
            yield waves(at + 6 * command, [(0, "skip_waits", 1)], 1.0, built, (at + 2 * setup.gap + 2,))
    yield waves(start + 2 * script, [], 1.0, built, tuple(range(start - 4 * command, start + period, 5 * setup.half)))
    for rate in (3, 2):
        if (silence := setup.patience(SLOWEST_CODE - rate)) < _LONGEST_SILENCE:
            stuck = waves(script + silence + 4 * command, [], 1.0, rate)
            yield stuck | {"drdy_n": np.ones_like(stuck["drdy_n"])}


def _closed(p: EegParameters, others: Waves, fastest_period: float, noise: Integers, wrong: Integers) -> Waves:
    """Each pass lets the chip answer the last pass's pins. It is right up to a later clock each time."""
    answers = np.ones((2, len(noise)), np.int64)
    while True:
        waves = others | {"dout": answers[0], "drdy_n": answers[1]}
        pins, chip = EegModel(p).predict(waves), ads1299_state(p.clock_hz, 0, 0)
        chip.fastest_period = fastest_period
        wires = np.array([pins[name] for name in ("cs_n", "sclk", "din", "reset_n")])
        before, answers = answers, _answers(chip, wires, np.zeros((1, 2 * CHANNELS + 1)), noise)
        answers[0] ^= wrong
        if np.array_equal(before, answers):
            return waves


@kernel
def _answers(chip: Record, pins: Integers, rows: NDArray, noise: Integers) -> Integers:
    """After a frame's first four bits, DOUT is noise."""
    answers = np.empty((2, pins.shape[1]), np.int64)
    for clock in range(pins.shape[1]):
        ads1299_clock(chip, pins[0, clock], pins[1, clock], pins[2, clock], pins[3, clock], rows)
        answers[0, clock] = noise[clock] if pins[0, clock] or (chip.streaming and chip.sent > 4) else chip.dout
        answers[1, clock] = chip.drdy_n
    return answers
