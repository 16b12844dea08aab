"""A channel's feedback DAC, chopper amplifier and pair of ring oscillators, a modulator tick at a time."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...golden.kernel import Record, kernel, record
from ...golden.systems.oscillator_loop import Loop
from .mismatch import mismatch_pattern, selected_sums

_SWING = 0.95
"""Of the counters' range. The oscillators neither stall nor wrap."""
_CENTRE_SPREAD = 0.004


@dataclass(frozen=True, kw_only=True)
class Circuit:
    """step_volts: one count's difference between the oscillators in a sample, at the input.
    compression: the fraction of gain that a drive loses, over its square in volts.
    smoothing: the fraction of a step that the low-pass filter passes in a tick.
    offset_volts: the rms of the amplifiers' own offsets, which lie inside the chopper.
    """

    step_volts: float
    dac_mismatch: float
    compression: float
    smoothing: float = 1.0
    offset_volts: float = 0.0


def channel_states(loop: Loop, circuit: Circuit, gains: NDArray, rng: np.random.Generator) -> NDArray:
    """A record for each channel, for `advance`. Drives are in counts, and phases in cycles."""
    dac, wrap = loop.dac, 2.0**loop.adc.bits
    units = [1 << bit for bit in range(dac.bits)] if dac.binary else [1] * dac.elements
    unit_volts = circuit.step_volts * 2 ** (loop.servo.step_bits + dac.fraction_bits)
    cubic = circuit.compression * circuit.step_volts**2
    states = []
    for gain in gains:
        sizes = unit_volts * (units + circuit.dac_mismatch * mismatch_pattern(units, rng))
        # What each byte of the pins takes away, from mid-scale.
        levels = np.array(
            [selected_sums(np.arange(256), byte) for byte in np.pad(sizes, (0, 32 - len(sizes))).reshape(4, 8)]
        )
        levels[0] -= sizes.sum() / 2
        state = record(
            levels=levels,
            gain=gain / circuit.step_volts,
            offset=circuit.offset_volts * rng.standard_normal(),
            smoothing=circuit.smoothing,
            cubic=cubic,
            limit=min(_SWING * wrap, 1 / math.sqrt(3 * cubic) if cubic else math.inf),
            drive=0.0,
            centres=wrap / 2 * (1 + _CENTRE_SPREAD * rng.uniform(-1, 1, 2)),
            phases=rng.uniform(0, wrap, 2),
            steps=np.zeros(2),
            per_tick=1 / dac.ticks,
            wrap=wrap,
            clipped=0,
        )
        states.append(state)
    return np.array(states)


@kernel
def advance(c: Record, volts: float, pins: int, crossed: int) -> None:
    """One tick. The DAC and the amplifier's offset lie between the two sets of chopper switches."""
    level = c.levels[0, pins & 255] + c.levels[1, pins >> 8 & 255] + c.levels[2, pins >> 16 & 255]
    level += c.levels[3, pins >> 24]
    c.drive += c.smoothing * (c.gain * (volts + (1 - 2 * crossed) * (c.offset - level)) - c.drive)
    drive = min(max(c.drive, -c.limit), c.limit)
    c.clipped += drive != c.drive
    half = 0.5 * drive * (1 - c.cubic * drive * drive)
    for side in range(2):
        c.steps[side] = (c.centres[side] + (1 - 2 * side) * half) * c.per_tick
        phase = c.phases[side] + c.steps[side]
        c.phases[side] = phase - c.wrap * (phase >= c.wrap)
