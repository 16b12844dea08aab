"""The timing of a chopper's switches."""

from dataclasses import dataclass

import numpy as np

from ..cycles import Delay, Waves
from ..errors import InputError
from ..fixed import Integers
from ..kernel import Record, kernel, record
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import BankModel, Register, RegisterMap


@dataclass(frozen=True, kw_only=True)
class ChopperParameters(Parameters):
    clock_hz: float = parameter(2e6, "The clock.", within=(1, 1e9))
    chop_hz: float = parameter(8000, "The rate after reset. A half period is whole clocks.", within=(1, 5e8))
    period_bits: int | Auto = parameter(
        AUTO, "Width of `half_period`; auto reaches an eighth of chop_hz.", within=(1, 32)
    )
    dead_clocks: int = parameter(1, "Both sets of switches are open for this long at each change.", within=(0, 255))

    def check(self) -> None:
        shortest, longest = self.dead_clocks + 1, 2**self.counter_bits
        if shortest > longest:
            raise InputError(f"dead_clocks must be from 0 to {longest - 1}, not {self.dead_clocks}.")
        if not shortest <= self.half_clocks <= longest:
            lowest, highest = (self.clock_hz / (2 * clocks) for clocks in (longest, shortest))
            raise InputError(f"chop_hz must be from {lowest:.6g} to {highest:.6g}, not {self.chop_hz:g}.")

    @property
    def half_clocks(self) -> int:
        return round(self.clock_hz / (2 * self.chop_hz))

    @property
    def counter_bits(self) -> int:
        return min(32, (self.half_clocks - 1).bit_length() + 3) if self.period_bits == AUTO else self.period_bits

    @property
    def registers(self) -> RegisterMap:
        return RegisterMap(
            Register("half_period", self.counter_bits, "Clocks in each phase, less one.", self.half_clocks - 1),
            Register("enable", 1, "Chop. Otherwise every phase is straight.", 1),
        )


@kernel
def _polarities(s: Record, half_period: Integers, enable: Integers) -> Integers:
    """A phase takes both settings on the clock before it starts."""
    wave = np.empty(len(enable), np.int64)
    for clock in range(len(wave)):
        wave[clock] = s.polarity
        if s.now == s.due:
            s.polarity, s.phases = s.phases % 2 * enable[clock], s.phases + 1
            s.due += half_period[clock] + 1
        s.now += 1
    return wave


class ChopperModel:
    """Every pin on every clock. State carries over."""

    def __init__(self, parameters: ChopperParameters) -> None:
        self._bank = BankModel(parameters.registers)
        self._state = record(now=0, due=0, phases=0, polarity=0)
        # What came before reset is neither polarity.
        self._delays = [Delay(1 + clocks, -1) for clocks in range(parameters.dead_clocks + 1)]

    def pins(self, half_period: Integers, enable: Integers) -> Waves:
        """A set of switches is closed once its polarity has lasted for more than the dead time."""
        polarity = _polarities(self._state, np.array(half_period), np.array(enable))
        past = np.array([delay(polarity) for delay in self._delays])
        return {"polarity": polarity, "straight": 1 * (past == 0).all(axis=0), "crossed": 1 * (past == 1).all(axis=0)}

    def predict(self, inputs: Waves) -> Waves:
        settings = self._bank.settings(inputs)
        return self.pins(**settings) | {"reg_read_data": self._bank.read_data(inputs, settings)}
