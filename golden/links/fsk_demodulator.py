"""Non-coherent detection of two tones, each by a sliding Fourier sum over about one chip."""

from dataclasses import dataclass

import numpy as np

from ..cycles import Delay, Waves
from ..errors import InputError
from ..fixed import Integers
from ..kernel import Record, kernel, record
from ..parameters import parameter
from .fsk_modulator import FskModulatorParameters

REFERENCE_PEAK = 6
"""With this, the rounded references of 3, 4, 5 and 6 clocks a cycle sum to zero, and so ignore an offset."""
FEWEST_CYCLES, MOST_CHIP_CLOCKS = 4, 4096
_PIPELINE_CLOCKS = 6
SYNCHRONISER_CLOCKS = 2


@dataclass(frozen=True, kw_only=True)
class FskDemodulatorParameters(FskModulatorParameters):
    chip_hz: float = parameter(4e5, "The most changes of tone a second; twice a Manchester bit rate.", within=(1, 1e8))
    width: int = parameter(6, "Bits of a signed sample. With 1, the input is a comparator's pin.", within=(1, 16))
    squelch: float = parameter(0.03, "The lead that turns the line, as a sine's share of full scale.", within=(0, 0.5))

    def check(self) -> None:
        super().check()
        low = self.clock_hz / MOST_CHIP_CLOCKS
        high = min(min(self.space_hz, self.mark_hz) / FEWEST_CYCLES, abs(self.mark_hz - self.space_hz))
        if high < low:
            raise InputError(f"mark_hz must be {low:.10g} or more from space_hz, not {high:.10g}.")
        if not low <= self.chip_hz <= high * (1 + 1e-6):
            raise InputError(
                f"chip_hz must be from {low:.10g} to {high:.10g}, so that a chip is long enough to tell these tones "
                f"apart, not {self.chip_hz:.10g}."
            )

    @property
    def windows(self) -> tuple[int, ...]:
        """For each tone, the whole cycles nearest to a chip, in clocks."""
        return tuple(cycle * round(self.clock_hz / self.chip_hz / cycle) for cycle in self.cycle_clocks)

    @property
    def full_scale(self) -> int:
        return 1 << (self.width - 1)

    @property
    def margin(self) -> int:
        """`squelch`, in the units of a sum."""
        return round(self.squelch * self.full_scale * REFERENCE_PEAK * min(self.windows) / 2)

    @property
    def latency(self) -> int:
        """From a sample to the first clock of `line` that it bears on."""
        return _PIPELINE_CLOCKS + SYNCHRONISER_CLOCKS * (self.width == 1)


def references(cycle_clocks: int) -> Integers:
    """A cycle of the cosine, and one of the sine."""
    angles = 2 * np.pi * np.arange(cycle_clocks) / cycle_clocks
    return np.rint(REFERENCE_PEAK * np.array([np.cos(angles), np.sin(angles)])).astype(np.int64)


@kernel
def _strengths(samples: Integers, table: Integers, phase: int, window: int) -> Integers:
    """For each sample after the first `window`, the size of the sum that ends there: the larger part and half the
    smaller. `phase` is the first sample's place in the table.
    """
    strengths, cosine, sine = np.empty(len(samples) - window, np.int64), 0, 0
    for n, sample in enumerate(samples):
        change = sample - samples[n - window] if n >= window else sample
        cosine, sine = cosine + change * table[0, phase], sine + change * table[1, phase]
        phase = phase + 1 if phase + 1 < table.shape[1] else 0
        if n >= window:
            strengths[n - window] = max(abs(cosine), abs(sine)) + min(abs(cosine), abs(sine)) // 2
    return strengths


@kernel
def _decide(s: Record, leads: Integers) -> Integers:
    line = np.empty_like(leads)
    for clock, lead in enumerate(leads):
        if abs(lead) > s.margin:
            s.line = lead > 0
        line[clock] = s.line
    return line


class FskDemodulatorModel:
    """The `fsk-demodulator` core. The line follows the stronger tone, and stays as it is while neither leads."""

    def __init__(self, parameters: FskDemodulatorParameters) -> None:
        self._parameters = p = parameters
        self._tables = [references(cycle) for cycle in p.cycle_clocks]
        self._history, self._clock = np.zeros(max(p.windows), np.int64), 0
        self._synchroniser, self._pipeline = Delay(p.latency - _PIPELINE_CLOCKS), Delay(_PIPELINE_CLOCKS)
        self._state = record(line=0, margin=p.margin)

    def predict(self, inputs: Waves) -> Waves:
        p, fresh = self._parameters, self._synchroniser(inputs["received"])
        samples = np.concatenate((self._history, 2 * fresh - 1 if p.width == 1 else fresh))
        space, mark = (
            _strengths(samples[len(self._history) - window :], table, self._clock % table.shape[1], window)
            for table, window in zip(self._tables, p.windows, strict=True)
        )
        self._history, self._clock = samples[len(fresh) :], self._clock + len(fresh)
        return {"line": self._pipeline(_decide(self._state, mark - space))}
