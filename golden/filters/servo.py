"""A servo loop that takes the slow part of a signal away ahead of its ADC, through a DAC."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..fixed import Integers, as_samples, as_signed, round_one, saturate_one
from ..kernel import Record, kernel, record
from ..parameters import Parameters, parameter
from ..registers import Register, RegisterMap
from ..stream import StreamModel, StreamTiming

GAIN_BITS, AGE_BITS = 16, 10
ACQUIRE_GAINS = (1 << (GAIN_BITS - 1), 1 << (GAIN_BITS - 4))
"""The second is for the last quarter. It averages away the noise that the first would leave to a slow loop."""
_LEAST_GAIN = 16
"""Rounding a gain this small moves the pole by 3 %."""
_HIGHEST_POLE = 0.1


@dataclass(frozen=True, kw_only=True)
class ServoParameters(Parameters):
    width: int = parameter(12, "Width of the signed input, and of the high band.", within=(2, 24))
    word_limit: int = parameter(240, "The DAC takes words within plus and minus this.", within=(1, 1 << 20))
    step_bits: int = parameter(2, "One step of the DAC's word is 2**step_bits steps of the input.", within=(0, 12))
    delay: int = parameter(2, "The word from sample n is on the DAC during sample n + delay.", within=(1, 4))
    channels: int = parameter(1, "Loops, whose samples take turns.", within=(1, 256))
    rate_hz: float = parameter(20_000, "Samples a second of each channel.", within=(1, 1e8))
    pole_hz: float = parameter(300, "Where the two bands cross, after reset.", within=(1e-6, 1e7))
    acquire_samples: int = parameter(16, "Length of the fast settling after reset.", within=(0, 2**AGE_BITS - 1))

    def check(self) -> None:
        lowest, highest = self.rate_hz * _LEAST_GAIN / 2**GAIN_BITS / (2 * math.pi), _HIGHEST_POLE * self.rate_hz
        if not lowest <= self.pole_hz <= highest:
            raise InputError(f"pole_hz must be from {lowest:.3g} to {highest:.6g}, not {self.pole_hz:g}.")
        if (excess := sum(self.fields.values()) - 63) > 0:
            raise InputError(f"the output is {excess} bits too wide. Lower width, word_limit or step_bits.")

    @property
    def gain(self) -> int:
        """By the bilinear transform, so that both bands are 3 dB down at the pole."""
        tangent = math.tan(math.pi * self.pole_hz / self.rate_hz)
        return round(2**GAIN_BITS * 2 * tangent / (1 + tangent))

    @property
    def fields(self) -> dict[str, int]:
        """The widths of the output's parts, lowest first. All but the last are signed."""
        word = self.word_limit.bit_length() + 1
        return {"high": self.width, "low": word + self.step_bits, "word": word, "settling": 1}

    @property
    def timing(self) -> StreamTiming:
        return StreamTiming(latency=7, interval=7)

    @property
    def registers(self) -> RegisterMap:
        return RegisterMap(
            Register("gain", GAIN_BITS, "65536 x 2t / (1 + t), where t = tan(pi x pole / rate). 0 freezes.", self.gain),
            Register("acquire", AGE_BITS, "Samples of fast settling after reset or clear.", self.acquire_samples),
            Register("clear", 1, "Hold the integrators and the words at zero."),
        )

    def unpack(self, outputs: Integers) -> dict[str, Integers]:
        """The parts of words of `o`."""
        parts = {}
        for name, width in self.fields.items():
            parts[name] = outputs % (1 << width) if name == "settling" else as_signed(outputs, width)
            outputs = outputs >> width
        return parts


def servo_state(p: ServoParameters) -> tuple[Record, Integers]:
    """The state after reset, for `servo_step`. A channel's row is its integrator, then its words, newest first."""
    limit = p.word_limit << (p.step_bits + GAIN_BITS)
    constants = record(width=p.width, step_bits=p.step_bits, limit=limit, channel=0, age=0)
    return constants, np.zeros((p.channels, 1 + p.delay), np.int64)


@kernel
def servo_step(
    s: Record, loops: Integers, gain: int, acquire: int, clear: int, sample: int
) -> tuple[int, int, int, int]:
    """The high band, the low band, the DAC's word and `settling`, for the next channel's sample."""
    loop, settling = loops[s.channel], clear != 0 or s.age < acquire
    whole, before = sample + (loop[-1] << s.step_bits), loop[0]
    error = saturate_one(whole - round_one(before, GAIN_BITS), s.width)
    if settling:
        gain = ACQUIRE_GAINS[int(s.age >= acquire - acquire // 4)]
    after = 0 if clear else min(max(before + error * gain, -s.limit), s.limit)
    low = 0 if clear else round_one(before + after, GAIN_BITS + 1)
    for age in range(len(loop) - 1, 1, -1):
        loop[age] = loop[age - 1]
    loop[0], loop[1] = after, round_one(after, GAIN_BITS + s.step_bits)
    s.channel = (s.channel + 1) % len(loops)
    s.age = 0 if clear else s.age + (s.channel == 0)
    return 0 if settling else saturate_one(whole - low, s.width), low, loop[1], int(settling)


@kernel
def _serve(s: Record, loops: Integers, gain: int, acquire: int, clear: int, samples: Integers) -> Integers:
    parts = np.empty((4, len(samples)), np.int64)
    for n in range(len(samples)):
        parts[0, n], parts[1, n], parts[2, n], parts[3, n] = servo_step(s, loops, gain, acquire, clear, samples[n])
    return parts


class ServoModel(StreamModel):
    """Adds back what the DAC took from each sample, and splits the sum into first-order Butterworth bands."""

    def __init__(self, parameters: ServoParameters) -> None:
        super().__init__(parameters.timing, parameters.registers)
        self._parameters, self._state = parameters, servo_state(parameters)

    def process(self, samples: ArrayLike) -> Integers:
        p, settings = self._parameters, (self.settings[name] for name in ("gain", "acquire", "clear"))
        parts = _serve(*self._state, *settings, as_samples(samples, p.width))
        widths = np.array(list(p.fields.values()))[:, None]
        return (parts % (1 << widths) << widths.cumsum(axis=0) - widths).sum(axis=0)
