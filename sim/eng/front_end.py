"""Eight amplifiers and third-order modulators, and the artefact that a pulse leaves on their inputs."""

import math

import numpy as np
from numpy.typing import NDArray

from ...golden.kernel import Record, kernel, record
from ...golden.systems.eng_filter import AMPLIFIER_HZ, AMPLIFIER_PEAK
from ...golden.systems.eng_parameters import (
    CHANNELS,
    LEVEL_BITS,
    MOST_GAIN,
    MOST_LEVEL,
    REFERENCE_VOLTS,
    STEP_UA,
    EngParameters,
    amplifier_gain,
)

FEEDBACK = (0.05, 0.3, 0.8)
MODULATOR_DELAY = FEEDBACK[1] / FEEDBACK[0]
"""In samples, for a signal in the band."""
STABLE = 0.7
"""Of the reference."""
_SWING = (0.3, 1.2, 3.0)
"""Each integrator clips just beyond what a stable loop needs. That is what ends an overload."""


def front_end_state(p: EngParameters) -> Record:
    low, high = AMPLIFIER_HZ
    corners = np.tan(np.pi * np.array(AMPLIFIER_HZ) / p.modulator_hz)
    return record(
        gains=np.array([amplifier_gain(code) / AMPLIFIER_PEAK for code in range(MOST_GAIN + 1)]),
        rates=corners / (1 + corners),
        amplifier_noise=1e-6 * p.noise_uv * math.sqrt(p.modulator_hz / 2 / (high - low)),
        modulator_noise=1e-6 * p.modulator_noise_uv * math.sqrt(p.modulator_hz / 2 / high),
        artefact=1e-6 * STEP_UA * p.artefact_ohm,
        poles=np.zeros((CHANNELS, 2)),
        integrators=np.zeros((CHANNELS, 3)),
        steps=0,
        overloads=0,
        pulses=0,
        sinking=0,
    )


@kernel
def front_end_step(
    s: Record, rng: np.random.Generator, volts: NDArray, gain: int, bypass: int, current: int, electrodes: int
) -> int:
    """One rise of the modulators' clock, with the chip's pins as they are. Returns a bit for each channel."""
    level = (current & MOST_LEVEL) * (1 - 2 * (current >> LEVEL_BITS)) * (electrodes != 0)
    s.pulses += level < 0 and not s.sinking
    s.sinking, bits = level < 0, 0
    for n in range(CHANNELS):
        signal = volts[n] + s.artefact * level
        if s.steps == 0:  # the high-pass has long since charged to the electrode's offset
            s.poles[n, 0] = volts[n]
        noisy = signal + s.amplifier_noise * rng.standard_normal()
        amplified = _low_pass(s, n, 1, s.gains[gain] * (noisy - _low_pass(s, n, 0, noisy)))
        u = (signal if bypass else amplified) / REFERENCE_VOLTS
        s.overloads += abs(u) > STABLE
        u = max(-1.0, min(1.0, u)) + s.modulator_noise / REFERENCE_VOLTS * rng.standard_normal()

        first, second, third = s.integrators[n, 0], s.integrators[n, 1], s.integrators[n, 2]
        bits |= (third >= 0) << n
        v = 2.0 * (third >= 0) - 1
        s.integrators[n, 0] = max(-_SWING[0], min(_SWING[0], first + FEEDBACK[0] * (u - v)))
        s.integrators[n, 1] = max(-_SWING[1], min(_SWING[1], second + first - FEEDBACK[1] * v))
        s.integrators[n, 2] = max(-_SWING[2], min(_SWING[2], third + second - FEEDBACK[2] * v))
    s.steps += 1
    return bits


@kernel
def _low_pass(s: Record, channel: int, pole: int, value: float) -> float:
    """First order, by the trapezoid rule."""
    half_step = s.rates[pole] * (value - s.poles[channel, pole])
    s.poles[channel, pole] += 2 * half_step
    return s.poles[channel, pole] - half_step
