"""The band-pass that makes a power-line notch when its output is subtracted ahead of its input.

Each tone has a cosine weight and a sine weight. The output is the weighted sum of the two waves, and each
weight integrates the input times its own wave.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..fixed import Integers, as_samples, round_one, saturate_one
from ..kernel import Record, kernel, record
from ..parameters import Parameters, parameter
from ..registers import Register, RegisterMap
from ..signals.dds import sine_wave
from ..stream import StreamModel, StreamTiming
from . import tracker
from .tracker import TrackerLayout

GAIN_BITS = 6
MOST_GAIN_SHIFT = 15
WEIGHT_FRACTION = 4
"""Bits that a weight has below one output step."""
MOST_HARMONICS = 7


@dataclass(frozen=True, kw_only=True)
class NotchParameters(Parameters):
    width: int = parameter(9, "Width of the signed input.", within=(4, 24))
    out_width: int = parameter(12, "Width of the signed output.", within=(6, 20))
    sample_rate_hz: float = parameter(10_000, "Sample rate.", within=(250, 100_000))
    frequency_hz: float = parameter(60, "Centre frequency after reset.", within=(10, 1000))
    bandwidth_hz: float = parameter(2, "Closed-loop width at -3 dB after reset.", within=(0.1, 100))
    loop_gain: float = parameter(
        0.1875, "Input steps that one output step takes away, through the outer loop.", within=(1e-4, 1e6)
    )
    loop_delay: int = parameter(
        0, "Samples from an input to the first that its output affects; 0 leaves it be.", within=(0, 16)
    )
    harmonics: int = parameter(3, "Highest harmonic to cancel; 1 is none.", within=(1, MOST_HARMONICS))
    enable: bool = parameter(True, "Whether it runs after reset.")
    tracking: bool = parameter(True, "Build the frequency tracker.")
    track_range_hz: float = parameter(2, "How far it may follow; rounded up to a power of two steps.", within=(0.25, 8))
    hold_level: float = parameter(6, "Peak output, in steps, under which it holds its frequency.", within=(0, 1e5))
    phase_bits: int = parameter(24, "Width of the DDS phase.", within=(12, 28))
    sine_width: int = parameter(9, "Width of the DDS waves.", within=(6, 16))
    table_bits: int = parameter(10, "Address width of the quarter-wave table.", within=(4, 14))

    def check(self) -> None:
        def require(name: str, low: float, high: float, reason: str) -> None:
            if not low <= getattr(self, name) <= high:
                raise InputError(f"{name} must be from {low:.4g} to {high:.4g} {reason}, not {getattr(self, name):g}.")

        require("table_bits", 4, self.phase_bits - 2, "with these phase_bits")
        highest = self.sample_rate_hz * min(0.249, 0.45 / self.harmonics)
        require("frequency_hz", 10, highest, "at this sample rate and with these harmonics")
        lowest, widest = (self._bandwidth_of(gain) for gain in (2.0 ** (GAIN_BITS - 1 - MOST_GAIN_SHIFT), 63))
        stable = min(self.frequency_hz, self.sample_rate_hz / 20) / self.harmonics
        require("bandwidth_hz", max(0.1, lowest), min(widest, stable), "with this loop gain and these harmonics")
        require("hold_level", 0, 2.0 ** (self.out_width - 6) - 0.1, "with this out_width")
        if self.tracking and self.track_range_hz < 2 * self.frequency_step_hz:
            least = math.ceil(math.log2(2 * self.sample_rate_hz / self.track_range_hz))
            raise InputError(f"phase_bits must be from {least} to 28 for this track_range_hz, not {self.phase_bits}.")
        if self.harmonics > 1:  # the lead is the fundamental's, which leaves a harmonic lagging; 60 degrees is safe
            most = self.sample_rate_hz // (6 * (self.harmonics - 1) * self.frequency_hz)
            require("loop_delay", 0, most, "for these harmonics to be stable")

    @property
    def weight_bits(self) -> int:
        return self.out_width + WEIGHT_FRACTION

    @property
    def integrator_fraction(self) -> int:
        """Bits that an integrator has below its weight. They grow with the input, to keep the range of widths."""
        return self.sine_width + 3 + max(0, self.width + 3 - self.out_width)

    @property
    def tracker(self) -> TrackerLayout:
        return TrackerLayout(self.sample_rate_hz, self.track_range_hz, self.weight_bits, self.phase_bits)

    def frequency_word(self, hertz: float) -> int:
        return round(hertz / self.frequency_step_hz)

    @property
    def frequency_step_hz(self) -> float:
        return self.sample_rate_hz / (1 << self.phase_bits)

    def bandwidth_settings(self, hertz: float) -> dict[str, int]:
        """The register values for a closed-loop width, to within 2 %."""
        factor = hertz / self._bandwidth_of(1)
        shift = min(MOST_GAIN_SHIFT, max(0, math.floor(math.log2(((1 << GAIN_BITS) - 0.5) / factor))))
        settings = {"gain": min(round(factor * 2**shift), (1 << GAIN_BITS) - 1), "gain_shift": shift}
        return settings | ({"track_speed": self.tracker.speed_for(hertz)} if self.tracking else {})

    def _bandwidth_of(self, gain: float) -> float:
        """A loop whose weights move by G times the error is G * rate / (2 pi) wide."""
        peak = (1 << (self.sine_width - 1)) - 1
        scale = 2.0 ** (self.integrator_fraction + WEIGHT_FRACTION + self.sine_width - 1)
        return gain * peak**2 / scale * self.loop_gain * self.sample_rate_hz / (2 * math.pi)

    @property
    def registers(self) -> RegisterMap:
        word, width = self.frequency_word(self.frequency_hz), self.bandwidth_settings(self.bandwidth_hz)
        tones = (1 << self.harmonics) - 1 if self.enable else 0
        registers = [
            Register("tones", self.harmonics, "Bit k cancels harmonic k + 1. Zero turns the notch off.", tones),
            Register("frequency", self.phase_bits - 2, "Centre, in steps of rate / 2^phase_bits.", word),
            Register("gain", GAIN_BITS, "The width is in proportion to gain / 2^gain_shift.", width["gain"]),
            Register("gain_shift", 4, "See gain.", width["gain_shift"]),
            Register("tracked_frequency", self.phase_bits, "The frequency in use.", word, writable=False),
        ]
        if self.tracking:
            layout, power = self.tracker, round((self.hold_level * 2**WEIGHT_FRACTION) ** 2)
            registers += [
                Register("track", 1, "Follow the mains. Zero returns to `frequency`.", 1),
                Register("track_speed", 2, "Each step doubles the tracker's bandwidth.", width["track_speed"]),
                Register("hold_power", layout.hold_bits, "(16 x hold_level) squared.", power),
                Register("lock_samples", layout.lock_bits, "Strong samples before it locks.", layout.lock_samples),
                Register("locked", 1, "The mains is strong enough to follow.", writable=False),
            ]
        return RegisterMap(*registers)

    @property
    def timing(self) -> StreamTiming:
        weights = 2 * self.harmonics
        interval = max(2 * weights + 10, weights + 4 + tracker.CLOCKS) if self.tracking else 2 * weights + 6
        return StreamTiming(latency=weights + 6, interval=interval)


def notch_state(p: NotchParameters) -> Record:
    """Constants, settings and state, for `notch_step`."""
    layout = {name: getattr(p, name) for name in ("width", "out_width", "harmonics", "phase_bits", "sine_width")}
    registers = {register.name: register.reset for register in p.registers}
    return record(
        **layout,
        **(tracker.state_fields(p.tracker) | registers),
        tracking=p.tracking,
        loop_delay=p.loop_delay,
        table_bits=p.table_bits,
        fraction=p.integrator_fraction,
        phase=0,
        integrators=np.zeros(2 * MOST_HARMONICS, np.int64),
        wave=sine_wave(p.table_bits, p.sine_width).astype(np.int16),
    )


@kernel
def notch_step(s: Record, sample: int) -> int:
    """One sample. The output comes from the weights as they were before it."""
    s.tracked_frequency = s.frequency
    if s.tracking:
        s.tracked_frequency = (s.frequency + tracker.steer(s)) & ((1 << s.phase_bits) - 1)
        clipped = sample == -(1 << (s.width - 1)) or sample == (1 << (s.width - 1)) - 1
        tracker.observe(s, s.integrators[0] >> s.fraction, s.integrators[1] >> s.fraction, clipped)

    integrator_bits = s.out_width + WEIGHT_FRACTION + s.fraction
    error, total = sample * s.gain, 0
    for tone in range(s.harmonics):
        phase = (tone + 1) * s.phase
        for sine in range(2):
            integrator = s.integrators[2 * tone + sine]
            total += (integrator >> s.fraction) * _wave(s, phase + s.loop_delay * s.frequency, sine)
            change = round_one(error * _wave(s, phase, sine), s.gain_shift)
            integrator = saturate_one(integrator + change, integrator_bits)
            s.integrators[2 * tone + sine] = integrator if (s.tones >> tone) & 1 else 0
    s.phase = (s.phase + s.tracked_frequency) & ((1 << s.phase_bits) - 1)
    return saturate_one(round_one(total, WEIGHT_FRACTION + s.sine_width - 1), s.out_width)


@kernel
def _wave(s: Record, phase: int, sine: int) -> int:
    step = (phase >> (s.phase_bits - s.table_bits - 2)) + ((1 - sine) << s.table_bits)
    return s.wave[np.uint64(step & (len(s.wave) - 1))]


@kernel
def _notch_run(s: Record, samples: Integers) -> Integers:
    results = np.empty((3, len(samples)), np.int64)
    for n in range(len(samples)):
        results[0, n] = notch_step(s, samples[n])
        results[1, n], results[2, n] = s.tracked_frequency, s.locked
    return results


class NotchModel(StreamModel):
    """Open loop. To close the loop a sample at a time, call `notch_step` on `state` from a kernel."""

    def __init__(self, parameters: NotchParameters) -> None:
        super().__init__(parameters.timing, parameters.registers)
        self._width = parameters.width
        self.state = notch_state(parameters)

    def process(self, samples: ArrayLike) -> Integers:
        for register in self.registers.settings:
            self.state[register.name] = self.settings[register.name]
        outputs, frequency, locked = _notch_run(self.state, as_samples(samples, self._width))
        self.status = {"tracked_frequency": frequency, "locked": locked}
        return outputs
