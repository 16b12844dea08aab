"""The conversions of an array, closed by the golden model or through the RTL's pins.

Both take `seen`, which is periods x columns x 3: the held input, with the errors of the first reading, the search and
the second. Both give the samples, and the coarse code of each second reading.
"""

import numpy as np

from ...golden.converters.incremental import dac_lines
from ...golden.converters.ranging import COARSE, blank_memory, moved, ranging_sizes, searches, stitch
from ...golden.fixed import Integers, as_signed
from ...golden.kernel import Record, kernel, record
from ...golden.systems.hybrid_parameters import HybridParameters
from ..analog.incremental_adc import FULL, charge_per_cycle, reading
from ..analog.mismatch import selected_sums
from ..devices.device import Tick
from ..engines import CheckedRtl
from ..stimulus import stream_outputs

_CLOCKS_AT_ONCE = 40_000
_SEARCH = 1


class GoldenLoop:
    misplaced = 0

    def __init__(self, p: HybridParameters, capacitors: Integers) -> None:
        self._sizes, self._memory = ranging_sizes(p.adc), blank_memory(p.rows, p.adcs)
        self._levels = np.ascontiguousarray(selected_sums(dac_lines(p.adc), capacitors).T)
        self._settings = p.registers.reset_values()

    def run(self, seen: Integers) -> tuple[Integers, Integers]:
        mode, threshold = self._settings["mode"], self._settings["threshold"]
        return _golden_loop(self._sizes, mode, threshold, self._memory, self._levels, seen)


@kernel
def _golden_loop(
    sizes: Record, mode: int, threshold: int, memory: Integers, levels: Integers, seen: Integers
) -> tuple[Integers, Integers]:
    samples, ranges = np.empty(seen.shape[:2], np.int64), np.empty(seen.shape[:2], np.int64)
    for n in range(len(seen)):
        for column in range(len(levels)):
            kept = memory[n % len(memory), column]
            first = reading(seen[n, column, 0] - levels[column, kept[COARSE]], sizes.cycles)
            coarse = moved(sizes, threshold, kept[COARSE], first)
            if searches(sizes, mode, first):
                coarse, bit = 0, sizes.codes // 2
                while bit:
                    coarse += bit * (seen[n, column, _SEARCH] >= levels[column, coarse + bit])
                    bit //= 2
            second = reading(seen[n, column, 2] - levels[column, coarse], sizes.cycles)
            samples[n, column], ranges[n, column] = stitch(sizes, mode, kept, first, coarse, second), coarse
    return samples, ranges


class RtlLoop:
    """The analog model follows the pins alone, each column those of its own chip. Samples come a period late."""

    def __init__(self, p: HybridParameters, capacitors: Integers, rtl: CheckedRtl) -> None:
        self._parameters, self._rtl, self._capacitors = p, rtl, np.ascontiguousarray(capacitors.T)
        index = rtl.device.index
        places = {name: index(name) for name in ("sample", "integrate", "strobe", "row", "comparator")}
        self._at = record(**places, period=p.period, rows=p.rows, columns=p.columns, answers=0)
        self._dacs = np.array([index(f"dac{n}") for n in range(p.adcs)])
        self._state = np.zeros((6, p.adcs), np.int64)
        self._taken = self.misplaced = 0
        rtl.device.pins[index("o_ready")] = 1

    def run(self, seen: Integers) -> tuple[Integers, Integers]:
        size = self._parameters.rows * max(1, _CLOCKS_AT_ONCE // (self._parameters.rows * self._parameters.period))
        samples, ranges = zip(*(self._piece(seen[n : n + size]) for n in range(0, len(seen), size)), strict=True)
        return np.concatenate(samples), np.concatenate(ranges)

    def _piece(self, seen: Integers) -> tuple[Integers, Integers]:
        p, width = self._parameters, self._parameters.adc.width
        analog = (self._at, self._dacs, self._capacitors, self._state, seen)
        trace = self._rtl.drive(_rtl_loop, len(seen) * p.period, *analog)
        words = stream_outputs(trace)
        self.misplaced += int(np.count_nonzero(words >> width != (self._taken + np.arange(len(words))) % p.electrodes))
        self._taken += len(words)
        lines = np.column_stack([trace[f"dac{n}"][p.adc.second_clock :: p.period] for n in range(p.adcs)])
        return as_signed(words, width), selected_sums(lines.ravel(), np.array(p.adc.line_weights))


@kernel
def _rtl_loop(
    tick: Tick,
    handle: int,
    pins: Integers,
    at: Record,
    dacs: Integers,
    sizes: Integers,
    state: Integers,
    seen: Integers,
) -> None:
    held, phase, charge, lines, level, was_reading = state[0], state[1], state[2], state[3], state[4], state[5]
    for n in range(len(seen)):
        for _ in range(at.period):
            pins[at.comparator] = at.answers
            for chip in range(len(dacs) // at.columns):
                sampling, integrating = pins[at.sample] >> chip & 1, pins[at.integrate] >> chip & 1
                strobed = pins[at.strobe] >> chip & 1
                for column in range(chip * at.columns, (chip + 1) * at.columns):
                    if sampling:
                        held[column], phase[column] = n - n % at.rows + min(pins[at.row], at.rows - 1), 0
                    if integrating != was_reading[column]:
                        was_reading[column], charge[column] = integrating, 0
                        phase[column] = min(2, phase[column] + (phase[column] == _SEARCH or not integrating))
                    if not strobed:
                        continue
                    if pins[dacs[column]] != lines[column]:
                        lines[column], level[column] = pins[dacs[column]], 0
                        for line in range(sizes.shape[1]):
                            level[column] += sizes[column, line] * (lines[column] >> line & 1)
                    residue = seen[held[column], column, phase[column]] - level[column]
                    answer = int(residue >= 0)
                    if integrating:
                        charge[column] += charge_per_cycle(residue)
                        answer = int(charge[column] >= FULL)
                        charge[column] -= answer * FULL
                    at.answers = at.answers & ~(1 << column) | answer << column
            tick(handle)
