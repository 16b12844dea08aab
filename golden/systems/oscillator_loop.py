"""What `spike` and `ecog64` share: an oscillator ADC, a servo and a delta-sigma DAC, on one timetable.

Frame k is the period of sample k. Its DAC bits are on the pins, and its cycles are counted, from clock
`LEAD_CLOCKS + k * period`. Sample k is worked on during frame k + 1, and sets the word of frame k + 2.
"""

from dataclasses import dataclass

import numpy as np

from ..converters.dsm import DsmParameters, dsm_state, dsm_step
from ..converters.oscillator_adc import OscillatorAdcParameters
from ..converters.thermometer import ThermometerParameters
from ..filters.servo import ServoParameters
from ..fixed import Integers
from ..kernel import Record, kernel, record

LEAD_CLOCKS = 2
"""The modulator's register and the encoder's."""
DELAY = 2


@dataclass(frozen=True)
class DacPlan:
    """A DAC of 2**bits - 1 elements, with `fraction_bits` more by first-order delta-sigma, a tick at a time.

    A word of zero is mid-scale, which lies half-way between two counts.
    """

    bits: int
    fraction_bits: int
    ticks: int
    tick_clocks: int
    binary: bool

    @property
    def elements(self) -> int:
        return 2**self.bits - 1

    @property
    def pins(self) -> int:
        return self.bits if self.binary else self.elements

    @property
    def period(self) -> int:
        return self.ticks * self.tick_clocks

    @property
    def half_step(self) -> int:
        return 2 ** (self.fraction_bits - 1)

    @property
    def word_limit(self) -> int:
        return self.elements * self.half_step

    @property
    def dsm(self) -> DsmParameters:
        return DsmParameters(width=self.bits + self.fraction_bits, out_width=self.bits, order=1)

    @property
    def thermometer(self) -> ThermometerParameters:
        return ThermometerParameters(elements=self.elements)

    def state(self) -> Record:
        """For `dac_bits`."""
        constants = {name: getattr(self, name) for name in ("binary", "pins", "half_step", "tick_clocks", "period")}
        return record(middle=2 ** (self.bits - 1), **constants)


@dataclass(frozen=True)
class Loop:
    adc: OscillatorAdcParameters
    servo: ServoParameters
    dac: DacPlan

    @property
    def dac_ports(self) -> list[str]:
        return [f"dac{channel}" for channel in range(self.adc.channels)]

    @property
    def channel_pins(self) -> int:
        return 2 * self.adc.counter_bits + self.dac.pins


@kernel
def dac_bits(dac: Record, code: int, inverted: int) -> int:
    """The pins for a modulator's signed code."""
    count = code + dac.middle
    return (count if dac.binary else (1 << count) - 1) ^ inverted * ((1 << dac.pins) - 1)


@kernel
def _dac_wave(dac: Record, dsm: Record, held: Integers, now: int, words: Integers, polarity: Integers) -> Integers:
    """`held` is the code and the pins. `now` is the clock within the frame of `words[0]`."""
    wave, frame, until_tick = np.empty_like(polarity), 0, -now % dac.tick_clocks
    code, pins = held
    for clock in range(len(wave)):
        wave[clock], pins = pins, dac_bits(dac, code, polarity[clock])
        if until_tick == 0:
            code, until_tick = dsm_step(dsm, 1, words[frame] - dac.half_step), dac.tick_clocks
        until_tick, now = until_tick - 1, now + 1
        if now == dac.period:
            frame, now = frame + 1, 0
    held[0], held[1] = code, pins
    return wave


class DacsModel:
    """Every channel's DAC pins on every clock. State carries over."""

    def __init__(self, loop: Loop) -> None:
        self._loop, self._dac, self._now = loop, loop.dac.state(), 0
        self._channels = [(dsm_state(loop.dac.dsm), np.zeros(2, np.int64)) for _ in loop.dac_ports]
        self._words = np.zeros(DELAY * loop.adc.channels, np.int64)

    def predict(self, words: Integers, polarity: Integers) -> dict[str, Integers]:
        """`words` are all that the servo has given during these clocks."""
        ports, words = self._loop.dac_ports, np.concatenate((self._words, words))
        waves = {
            port: _dac_wave(self._dac, *state, self._now, words[n :: len(ports)].copy(), polarity)
            for n, (port, state) in enumerate(zip(ports, self._channels, strict=True))
        }
        frames, self._now = divmod(self._now + len(polarity), self._loop.dac.period)
        self._words = words[frames * len(ports) :]
        return waves


class Pending:
    """Values that are due on given clocks. Those due after a run of clocks wait for the next."""

    def __init__(self) -> None:
        self._late: Integers = np.zeros((2, 0), np.int64)

    def __call__(self, clocks: Integers, values: Integers, length: int) -> Integers:
        """Rows of clocks and values."""
        events = np.hstack((self._late, np.stack((clocks.ravel(), values.ravel()))))
        late = events[0] >= length
        self._late = events[:, late] - np.array([[length], [0]])
        return np.ascontiguousarray(events[:, ~late])
