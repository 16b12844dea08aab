"""Catalog entry of `servo`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.filters.servo import AGE_BITS, GAIN_BITS, ServoModel, ServoParameters
from ...golden.fixed import Integers, limits
from ...hdl.design import Design
from ...hdl.filters.servo import Servo
from ..stimulus import PACES, Pace, Write, hard_samples, stream_waves

_SAMPLES_PER_RUN = 400


def _stimulus(p: ServoParameters, rng: np.random.Generator) -> Iterator[Waves]:
    def waves(samples: Integers, writes: list[Write], pace: Pace = PACES[0]) -> Waves:
        return stream_waves(p.timing, samples, rng, pace, registers=p.registers, writes=writes, drain=False)

    count = max(_SAMPLES_PER_RUN, 4 * p.channels)
    acquired = min(p.acquire_samples * p.channels, 2000)
    mixed = rng.choice(hard_samples(p.width, 64, rng, dwell=1), (len(PACES), count))
    for pace, samples in zip(PACES, mixed >> rng.integers(0, p.width, mixed.shape), strict=True):
        # Powers of two make ties in each rounding.
        gains = [*rng.integers(0, 1 << GAIN_BITS, 8), *(1 << GAIN_BITS) >> np.arange(1, 5), 0]
        writes = [(int(rng.integers(count // 8, count)), "gain", int(gain)) for gain in gains]
        for at in rng.integers(count // 2, count - 8, 2):
            writes += [(int(at), "clear", 1), (int(at + rng.integers(1, 8)), "clear", 0)]
        yield waves(samples, [*writes, (count // 2, "acquire", int(rng.integers(6)))], pace)
    if p.channels == 1:  # the longest acquisition, and then its end, which must be for good
        yield waves(rng.integers(-2, 2, 2**AGE_BITS + 9), [(0, "acquire", 2**AGE_BITS - 1)])
    # From zero to a tie in a rounding, and then past it by each single bit of the integrator.
    ties = [(tie, nudge, bit) for bit in range(GAIN_BITS) for tie in (1, 1 << p.step_bits) for nudge in (1, 2, 3)]
    samples, writes = (
        np.array([(0, tie, nudge + tie // 2, 0, 0) for tie, nudge, _ in ties]).ravel(),
        [(0, "acquire", 0)],
    )
    for n, (_, _, bit) in enumerate(ties):
        writes += [(5 * n, "clear", 0), (5 * n, "gain", 1 << (GAIN_BITS - 1)), (5 * n + 1, "gain", 1 << bit)]
        writes += [(5 * n + 2, "gain", 0), (5 * n + 4, "clear", 1)]
    yield waves(np.clip(samples, *limits(p.width)), writes)
    # Into both limits of the integrator and along them, with the error and the high band saturating at each turn.
    low, high = limits(p.width)
    reach = min(2 * (p.word_limit << p.step_bits) // high * 4 + 6, count // p.channels)
    rails = np.repeat([high, low, high, low], reach * p.channels)
    samples = np.concatenate((rng.integers(-2, 2, acquired), rails, rng.integers(-2, 2, count), ~rails, mixed[0]))
    yield waves(samples, [(acquired, "gain", 2**GAIN_BITS - 1), (acquired + len(rails), "gain", 1 << 14)])


SERVO = Design(
    name="servo",
    summary="Offset servo that splits a signal into a high and a low band, for several channels",
    parameters=ServoParameters,
    core=Servo,
    model=ServoModel,
    stimulus=_stimulus,
    latency=lambda p: p.timing.latency,
    registers=lambda p: p.registers,
    presets={"default": {}, "array": {"channels": 8, "width": 16, "word_limit": 15872, "step_bits": 3}},
)
