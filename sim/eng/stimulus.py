"""The bench of `eng`. Its pulses are far shorter and closer than real ones, as a millisecond is 80,000 clocks."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.systems.eng_parameters import CHANNELS, CIC, DECIMATION, FRAME_CLOCKS, MOST_LEVEL, EngParameters
from ..stimulus import Write, bus_waves

_ROW = DECIMATION * FRAME_CLOCKS


def eng_stimulus(p: EngParameters, rng: np.random.Generator) -> Iterator[Waves]:
    def waves(length: int, writes: list[Write], readiness: float) -> Waves:
        # The bits change on every clock, so only the right one will do. Two channels stay at the rails, and the
        # others' densities are square waves in the band.
        periods = np.geomspace(2, 12, CHANNELS) * _ROW
        ones = 0.5 + 0.4 * np.sign(np.sin(2 * np.pi * (np.arange(length)[:, None] / periods + rng.random(CHANNELS))))
        ones[:, rng.permutation(CHANNELS)[:2]] = 0, 1
        bits = (rng.random((length, CHANNELS)) < ones) @ (1 << np.arange(CHANNELS))
        sink = {"o_ready": 1 * (rng.random(length) < readiness)}
        return bus_waves(p.registers, writes, length, rng) | sink | {"modulator_bits": bits}

    def now(clock: int, **settings: int) -> list[Write]:
        return [(clock, name, value) for name, value in settings.items()]

    # A pulse as built, unblanked so that the filters have work; then one that the limit cuts.
    longest = 2 * p.stim.most_phase_clocks * FRAME_CLOCKS
    yield waves(4 * _ROW + 300, now(0, blank_frames=0) + now(100, enable=1), 0.3)
    too_long = now(0, phase_frames=p.stim.most_phase_clocks + 1, level=MOST_LEVEL, blank_frames=CIC.ratio)
    yield waves(longest + _ROW, too_long + now(50, enable=1) + now(500, enable=0), 1.0)

    # Short pulses while every setting changes, the gain so often that it has to wait for the stimulator.
    highs = {"level": 16, "electrodes": 256, "phase_frames": 20, "period_frames": 120, "blank_frames": 30, "enable": 8}
    for length, readiness in ((4 * _ROW + 150, 2e-4), (_ROW + 77, 1.0)):
        writes = now(0, phase_frames=9, period_frames=40, blank_frames=3, enable=1)
        for name, high in highs.items():
            times, values = rng.integers(0, [length, high], (length // 1000, 2)).T.tolist()
            writes += [(t, name, min(1, v) if name == "enable" else v) for t, v in zip(times, values, strict=True)]
        writes += [(t, "gain", v) for t, v in rng.integers(0, [length, 256], (length // 100, 2)).tolist()]
        yield waves(length, writes, readiness)
