"""The spike recorder's digital part: a coarse offset search around a fine servo loop."""

import numpy as np

from ..converters.offset_search import search_state, search_step
from ..converters.oscillator_adc import OscillatorAdcModel
from ..cycles import Delay, Waves
from ..filters.servo import servo_state, servo_step
from ..fixed import Integers, as_signed
from ..kernel import Record, kernel, record
from ..outlet import OutletModel
from ..registers import BankModel
from .oscillator_loop import DELAY, LEAD_CLOCKS, DacsModel, Pending
from .spike_parameters import CLOCKS_PER_SAMPLE, OUTPUT_BITS, SpikeParameters

SETTINGS = ("gain", "interval", "repeat")


def spike_state(p: SpikeParameters) -> tuple[Record, Record, Record, Integers]:
    """The state after reset, for `spike_step`."""
    servo = p.loop.servo
    return (
        record(word=0, limit=servo.word_limit, acquire=servo.acquire_samples),
        search_state(p.search),
        *servo_state(servo),
    )


@kernel
def spike_step(s: Record, search: Record, servo: Record, loops: Integers, settings: Integers, sample: int) -> int:
    """The word of `o` for a sample. The DACs' next values are then `s.word` and `search.code`."""
    gain, interval, repeat = settings
    searching = search_step(search, interval, int(repeat or abs(s.word) == s.limit), sample)
    spike, field, s.word, settling = servo_step(servo, loops, gain, s.acquire, int(searching), sample)
    return spike % (1 << OUTPUT_BITS) | field % (1 << OUTPUT_BITS) << OUTPUT_BITS | settling << 2 * OUTPUT_BITS


@kernel
def _steps(
    s: Record, search: Record, servo: Record, loops: Integers, settings: Integers, samples: Integers
) -> Integers:
    rows = np.empty((3, len(samples)), np.int64)
    for n in range(len(samples)):
        rows[0, n] = spike_step(s, search, servo, loops, settings[n], samples[n])
        rows[1, n], rows[2, n] = s.word, search.code
    return rows


def unpack(words: Integers) -> tuple[Integers, Integers]:
    """Words of `o` as rows of the spike band and the field potential, and as `settling`."""
    return as_signed(np.column_stack((words, words >> OUTPUT_BITS)), OUTPUT_BITS), words >> 2 * OUTPUT_BITS


class SpikeModel:
    """Every pin on every clock. State carries over."""

    def __init__(self, parameters: SpikeParameters) -> None:
        self._parameters = p = parameters
        self._bank, self._adc, self._outlet = BankModel(p.registers), OscillatorAdcModel(p.loop.adc), OutletModel()
        self._state, self._dacs, self._at_servo = spike_state(p), DacsModel(p.loop), Pending()
        # The search takes its settings a clock before the servo takes the gain.
        self._delays = {name: Delay(int(name != "gain")) for name in SETTINGS}
        self._codes, self._now = np.full(DELAY + 1, self._state[1].code), CLOCKS_PER_SAMPLE - LEAD_CLOCKS

    def predict(self, inputs: Waves) -> Waves:
        p, settings, length = self._parameters, self._bank.settings(inputs), len(inputs["o_ready"])
        clocks, samples = self._adc.convert(inputs)
        clocks, samples = self._at_servo(clocks + 1, samples, length)
        taken = np.column_stack([delay(settings[name])[clocks] for name, delay in self._delays.items()])
        outputs, words, codes = _steps(*self._state, taken, samples)
        waves = self._outlet.predict(clocks + p.loop.servo.timing.latency, outputs, inputs["o_ready"])
        waves |= self._dacs.predict(words, np.zeros(length, np.int64)) | {"coarse": self._coarse(codes, length)}
        status = {"offset_code": waves["coarse"], "overrun_count": waves.pop("overrun_count")}
        return waves | {"reg_read_data": self._bank.read_data(inputs, settings | status)}

    def _coarse(self, codes: Integers, length: int) -> Integers:
        """A code for each frame, from the one that reset falls in."""
        codes = np.concatenate((self._codes, codes))
        wave = codes[(self._now + np.arange(length)) // CLOCKS_PER_SAMPLE]
        frames, self._now = divmod(self._now + length, CLOCKS_PER_SAMPLE)
        self._codes = codes[frames:]
        return wave
