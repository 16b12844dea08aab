"""Direct digital synthesis of a sine and a cosine."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..fixed import Integers, as_samples, as_signed
from ..parameters import AUTO, Auto, Parameters, parameter
from ..stream import StreamModel, StreamTiming

GUARD_BITS = 3
"""Below the output's last place, in an interpolated table."""
LOOKUP_CLOCKS, INTERPOLATION_CLOCKS = 2, 5


@dataclass(frozen=True, kw_only=True)
class DdsParameters(Parameters):
    phase_bits: int = parameter(15, "Width of the phase accumulator.", within=(4, 48))
    width: int = parameter(9, "Width of the signed sine and cosine.", within=(3, 24))
    frequency_bits: int | Auto = parameter(AUTO, "Width of the frequency word; auto is phase_bits.", within=(1, 48))
    table_bits: int | Auto = parameter(
        AUTO,
        "Address width of the quarter-wave table. Auto suits the width, and is at most 13.",
        within=(2, 16),
    )
    interpolation_bits: int = parameter(0, "Phase bits under the address that interpolate the table.", within=(0, 16))
    tables: int = parameter(1, "One table gives a pair of waves in two clocks, and two in one.", choices=(1, 2))

    def check(self) -> None:
        if self.word_bits > self.phase_bits:
            raise InputError(
                f"frequency_bits must be from 1 to phase_bits ({self.phase_bits}), not {self.frequency_bits}."
            )
        if self.interpolation_bits > self.phase_bits - 4:
            most = self.phase_bits - 4
            raise InputError(
                f"interpolation_bits must be from 0 to phase_bits - 4 ({most}), not {self.interpolation_bits}."
            )
        if self.address_bits > (most := self.phase_bits - 2 - self.interpolation_bits):
            less = " - interpolation_bits" * (self.interpolation_bits > 0)
            raise InputError(f"table_bits must be from 2 to phase_bits - 2{less} ({most}), not {self.table_bits}.")

    @property
    def word_bits(self) -> int:
        return self.phase_bits if self.frequency_bits == AUTO else self.frequency_bits

    @property
    def address_bits(self) -> int:
        enough = max(self.width + 4 - self.interpolation_bits, -(-self.width // 2))
        most = min(self.phase_bits - 2 - self.interpolation_bits, 13)
        return min(enough, most) if self.table_bits == AUTO else self.table_bits

    @property
    def step_bits(self) -> int:
        """The top bits of the phase, which are all that the waves depend on."""
        return 2 + self.address_bits + self.interpolation_bits

    @property
    def timing(self) -> StreamTiming:
        lookup = INTERPOLATION_CLOCKS if self.interpolation_bits else LOOKUP_CLOCKS
        return StreamTiming(latency=2 + lookup, interval=2 // self.tables)


@cache
def sine_wave(table_bits: int, width: int) -> Integers:
    """One period in `4 << table_bits` steps, each taken at its middle and rounded to nearest.

    The half step makes every quadrant an exact mirror of the first, and centres the error of dropping
    the low phase bits.
    """
    steps = 4 << table_bits
    wave = np.rint(((1 << (width - 1)) - 1) * np.sin(2 * np.pi * (np.arange(steps) + 0.5) / steps))
    integers = wave.astype(np.int64)
    integers.flags.writeable = False
    return integers


def difference_table(table_bits: int, width: int) -> Integers:
    """The first quadrant less the straight line 2x/pi, which the address itself provides."""
    addresses = np.arange(1 << table_bits)
    return sine_wave(table_bits, width)[addresses] - ((addresses << (width - 1)) >> table_bits)


@cache
def segment_table(table_bits: int, interpolation_bits: int, width: int) -> Integers:
    """For each segment of the first quadrant, the middle and the rise of its least-squares line, with guard bits."""
    angle, top = np.pi / (2 << table_bits), (1 << (width - 1)) - 1
    middles = angle * (np.arange(1 << table_bits) + 0.5)
    # The last line passes over the crest, and must still round to `top` at most.
    amplitude = min(top, (top + 0.25) / (1 + angle**2 / 12)) * 2**GUARD_BITS
    rises = amplitude * angle * (1 - angle**2 / 40) * np.cos(middles)
    values = amplitude * np.sinc(angle / 2 / np.pi) * np.sin(middles) + rises / (2 << interpolation_bits)
    table = np.rint(np.column_stack((values, rises))).astype(np.int64)
    table.flags.writeable = False
    return table


def table_words(p: DdsParameters) -> Integers:
    """What the RTL's table holds."""
    if p.interpolation_bits:
        return segment_table(p.address_bits, p.interpolation_bits, p.width)
    return difference_table(p.address_bits, p.width)


def _sines(p: DdsParameters, steps: Integers) -> Integers:
    turn, count = 1 << p.step_bits, 1 << p.interpolation_bits
    if not p.interpolation_bits:
        return sine_wave(p.address_bits, p.width)[steps % turn]
    halves, within = np.divmod(steps % turn, turn // 2)
    segments, places = np.divmod(np.minimum(within, turn // 2 - 1 - within), count)
    middles, rises = table_words(p)[segments].T
    fine = middles + rises * (places - count // 2) // count
    return (1 - 2 * halves) * ((fine + 2**GUARD_BITS // 2) >> GUARD_BITS)


def split(outputs: Integers, width: int) -> tuple[Integers, Integers]:
    """The signed sine and cosine in `o_data` words."""
    return as_signed(outputs, width), as_signed(outputs >> width, width)


class DdsModel(StreamModel):
    """Each frequency word gives the sine and cosine of the sum of the words before it."""

    def __init__(self, parameters: DdsParameters) -> None:
        super().__init__(parameters.timing)
        self._parameters = parameters
        self._phase = 0

    def process(self, samples: ArrayLike) -> Integers:
        p = self._parameters
        words = as_samples(samples, p.word_bits, signed=False)
        # A sum that wraps at 2**64 is still right modulo one turn.
        phases = np.cumsum(np.concatenate(([self._phase], words))) % (1 << p.phase_bits)
        self._phase = int(phases[-1])
        steps = phases[:-1] >> (p.phase_bits - p.step_bits)
        sine, cosine = _sines(p, steps), _sines(p, steps + (1 << p.step_bits) // 4)
        return sine % (1 << p.width) | cosine % (1 << p.width) << p.width
