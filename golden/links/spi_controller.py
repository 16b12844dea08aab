"""An SPI controller that reads and writes a target's registers."""

from dataclasses import dataclass

import numpy as np

from ..cycles import Delay, Waves
from ..durations import clocks
from ..errors import InputError
from ..fixed import Integers
from ..kernel import Record, kernel, record
from ..outlet import OutletModel
from ..parameters import parameter
from .spi_frame import SpiFrame

_CAPTURE = 3
"""Clocks from sampling a frame's last bit to its reply reaching the outlet."""
_SLOWEST = 1024
_PINS = ("i_ready", "spi_cs_n", "spi_sck", "spi_copi")


@dataclass(frozen=True, kw_only=True)
class SpiControllerParameters(SpiFrame):
    clock_hz: float = parameter(10e6, "The clock.", within=(1e3, 4e8))
    sck_hz: float = parameter(2.5e6, "SCK is the clock over an even number, and at most this.", within=(1e2, 2e8))
    read_delay: int = parameter(0, "Sample spi_cipo this many clocks late, for a long round trip.", within=(0, 15))

    def check(self) -> None:
        if not self.clock_hz / _SLOWEST <= self.sck_hz <= self.clock_hz / 2:
            legal = f"{self.clock_hz / _SLOWEST:g} to {self.clock_hz / 2:g}"
            raise InputError(f"sck_hz must be from {legal}, which clock_hz sets, not {self.sck_hz:g}.")

    @property
    def half(self) -> int:
        """Clocks between edges of SCK."""
        return clocks(0.5 / self.sck_hz, self.clock_hz)

    @property
    def rest_clocks(self) -> int:
        """The least time that `spi_cs_n` is high, after reset too."""
        return 2 * self.half

    @property
    def frame_clocks(self) -> int:
        """From one frame to the next, at the most that there can be."""
        return 2 * self.frame_bits * self.half + (0 if self.burst else self.half + self.rest_clocks)

    @property
    def latency(self) -> int:
        """From taking a frame to its reply."""
        return (2 * self.frame_bits - 1) * self.half + self.read_delay + _CAPTURE + 1


class SpiControllerModel:
    """Every pin on every clock. State carries over."""

    def __init__(self, parameters: SpiControllerParameters) -> None:
        self._parameters = p = parameters
        self._state = record(bits=p.frame_bits, half=p.half, burst=p.burst, rest=p.rest_clocks, word=0, age=0)
        self._state.age = (2 * p.frame_bits + 1) * p.half
        self._late, self._outlet, self._bits = Delay(p.read_delay), OutletModel(), np.zeros(0, np.int64)

    def predict(self, inputs: Waves) -> Waves:
        p = self._parameters
        *pins, rising = _frames(self._state, inputs["i_valid"], inputs["i_data"])
        sampled, carried = np.flatnonzero(self._late(rising)), len(self._bits)
        bits = np.concatenate((self._bits, inputs["spi_cipo"][sampled]))
        ends = np.arange(p.frame_bits - 1, len(bits), p.frame_bits)
        places = np.arange(p.data_bits)
        replies, self._bits = bits[ends[:, None] - places] @ (1 << places), bits[len(ends) * p.frame_bits :]
        stream = self._outlet.predict(sampled[ends - carried] + _CAPTURE, replies, inputs["o_ready"])
        return dict(zip(_PINS, pins, strict=True)) | stream


@kernel
def _frames(s: Record, valid: Integers, words: Integers) -> Integers:
    """The rows of `_PINS`, and the clocks at whose end SCK rises. All follow from the latest frame's age."""
    out = np.zeros((len(_PINS) + 1, len(valid)), np.int64)
    last_edge = 2 * s.bits * s.half
    for clock in range(len(valid)):
        if s.age < last_edge:
            bit, within = divmod(s.age, 2 * s.half)
            out[2, clock], out[3, clock] = within >= s.half, s.word >> (s.bits - 1 - bit) & 1
            out[4, clock] = within == s.half - 1
        out[0, clock] = s.age >= last_edge + s.half + s.rest - 1 or (s.burst and s.age == last_edge - 1)
        out[1, clock] = s.age >= last_edge + s.half
        s.age += 1
        if out[0, clock] and valid[clock]:
            s.word, s.age = words[clock], 0
    return out
