"""Control of an autoranging SAR and incremental ADC, on every clock."""

import numpy as np

from ..cycles import Waves
from ..fixed import Integers
from ..kernel import Record, kernel
from ..outlet import OutletModel
from ..registers import BankModel
from .incremental_parameters import DAC_CLOCKS, STITCH_CLOCKS, IncrementalParameters
from .ranging import COARSE, blank_memory, moved, ranging_sizes, searches, stitch
from .thermometer import ThermometerModel, ThermometerParameters


def dac_lines(p: IncrementalParameters) -> Integers:
    """`dac` for each coarse code."""
    codes, place = np.arange(1 << p.coarse_bits), 0
    lines = np.zeros_like(codes)
    for low, bits in p.dac_levels:
        elements = (1 << bits) - 1
        lines |= ThermometerModel(ThermometerParameters(elements=elements)).process(codes >> low & elements) << place
        place += elements
    return lines


def strobe_clocks(p: IncrementalParameters) -> tuple[Integers, Integers, Integers]:
    """Those of the first reading, the search and the second reading. Each is answered on the next clock."""
    cycles = np.arange(p.cycle_clocks - 1, p.reading_clocks, p.cycle_clocks)
    trials = p.choice_clock + DAC_CLOCKS + p.settle_clocks + p.trial_clocks * np.arange(p.coarse_bits)
    return p.first_clock + cycles, trials, p.second_clock + cycles


def timing_pins(p: IncrementalParameters) -> Waves:
    """Over one period."""
    sample, integrate, strobe = np.zeros((3, p.period), np.int64)
    sample[1 : 1 + p.sample_clocks] = strobe[np.concatenate(strobe_clocks(p))] = 1
    for start in (p.first_clock, p.second_clock):
        integrate[start : start + p.reading_clocks] = 1
    return {"sample": sample, "integrate": integrate, "strobe": strobe}


class Conversions:
    """Columns on one schedule, each serving `rows` electrodes in turn. State carries over, from any clock."""

    def __init__(self, parameters: IncrementalParameters, columns: int = 1, rows: int = 1) -> None:
        self._parameters = p = parameters
        self._sizes, self._memory = ranging_sizes(p), blank_memory(rows, columns)
        self._lines, self._strobes, self._timing = dac_lines(p), strobe_clocks(p), timing_pins(p)
        changes = p.choice_clock + DAC_CLOCKS + p.trial_clocks * np.arange(p.coarse_bits + 1)
        self._dwells = np.diff([0, 1, *changes, p.period])
        self._unfinished, self._last_codes = np.zeros((3, 0), np.int64), np.zeros(columns, np.int64)
        self._periods = 0

    @property
    def clocks(self) -> int:
        """Since reset."""
        return self._periods * self._parameters.period + self._unfinished.shape[1]

    def convert(self, comparator: Integers, settings: Waves) -> tuple[Waves, list[Integers], Integers, Integers]:
        """Gives the timing pins, each column's `dac`, and the samples of each period with the clock after its end.

        Bit n of `comparator` is column n's.
        """
        p, (rows, columns, _), early = self._parameters, self._memory.shape, self._unfinished.shape[1]
        waves = np.concatenate((self._unfinished, [comparator, settings["mode"], settings["threshold"]]), axis=1)
        whole, shown = waves.shape[1] // p.period, slice(early, waves.shape[1])
        self._unfinished = waves[:, whole * p.period :]
        # The last period is unfinished. What it has shown cannot depend on its future, so any future will do.
        answers, mode, threshold = np.pad(waves, ((0, 0), (0, p.period - self._unfinished.shape[1]))).reshape(
            3, whole + 1, p.period
        )
        first, trials, second = (answers[:, at + 1] >> np.arange(columns)[:, None, None] & 1 for at in self._strobes)
        first, second = (np.minimum(ones.sum(axis=2), p.cycles - 1) for ones in (first, second))
        heard = np.array([first, trials @ (1 << np.arange(p.coarse_bits)[::-1]), second])
        chosen = np.array([mode[:, p.choice_clock], threshold[:, p.choice_clock], mode[:, -1]])
        codes, samples = _periods(self._sizes, self._memory, self._periods % rows, heard, chosen, len(self._dwells))

        codes[:, 0, 0], codes[:, 1:, 0] = self._last_codes, codes[:, :-1, -1]
        self._last_codes, self._periods = codes[:, -1, 0].copy(), self._periods + whole
        dwells = np.tile(self._dwells, whole + 1)
        dacs = [np.repeat(self._lines[column], dwells)[shown] for column in codes.reshape(columns, -1)]
        timing = {name: np.tile(wave, whole + 1)[shown] for name, wave in self._timing.items()}
        return timing, dacs, p.period * np.arange(1, whole + 1) - early, samples


@kernel
def _periods(
    sizes: Record, memory: Integers, row: int, heard: Integers, chosen: Integers, places: int
) -> tuple[Integers, Integers]:
    """Each DAC's codes in turn, but for the one left over from the period before. And the whole periods' samples."""
    _, columns, periods = heard.shape
    codes, samples = np.zeros((columns, periods, places), np.int64), np.zeros((periods - 1, columns), np.int64)
    for n in range(periods):
        for column in range(columns):
            kept, first = memory[(row + n) % len(memory), column], heard[0, column, n]
            searching = searches(sizes, chosen[0, n], first)
            coarse = heard[1, column, n] if searching else moved(sizes, chosen[1, n], kept[COARSE], first)
            codes[column, n, 1] = kept[COARSE]
            for place in range(2, places):
                bit = sizes.codes >> (place - 1)
                codes[column, n, place] = (coarse & -bit) | bit if searching and bit else coarse
            if n < periods - 1:
                samples[n, column] = stitch(sizes, chosen[2, n], kept, first, coarse, heard[2, column, n])
    return codes, samples


class IncrementalModel:
    """The `incremental` core."""

    def __init__(self, parameters: IncrementalParameters) -> None:
        self._bank, self._conversions = BankModel(parameters.registers), Conversions(parameters)
        self._outlet = OutletModel()

    def predict(self, inputs: Waves) -> Waves:
        settings = self._bank.settings(inputs)
        pins, (dac,), ends, samples = self._conversions.convert(inputs["comparator"], settings)
        pins |= {"dac": dac, "reg_read_data": self._bank.read_data(inputs, settings)}
        return pins | self._outlet.predict(ends + STITCH_CLOCKS, samples[:, 0], inputs["o_ready"])
