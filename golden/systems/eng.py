"""The nerve recorder's digital part. Frames never pause, so each event has a fixed place in one."""

import numpy as np

from ..cycles import Delay, Waves, held
from ..fixed import Integers
from ..outlet import OutletModel
from ..registers import BankModel
from .eng_frames import Commands, Decimator, Sent
from .eng_parameters import (
    CHANNELS,
    DECIMATION,
    FRAME,
    FRAME_CLOCKS,
    GAIN_BITS,
    LEVEL_BITS,
    MODULATOR_RISE,
    SAMPLE_BITS,
    EngParameters,
)

FIRST_FRAME = 1
"""The clock that takes the first frame's word. The chip takes bit n of a frame 2n + 2 clocks after its word."""
SAMPLING = 2 * (FRAME.header_bits - 3) + 2
"""From a frame's word to the chip's sampling of the modulators: a synchroniser ahead of the header's last bit."""
_WRITING = FRAME_CLOCKS + 2
_PLACES = np.arange(FRAME_CLOCKS)
_PATTERNS = {
    "spi_sck": _PLACES % 2,
    "modulator_clock": 1 * ((_PLACES - 2 * MODULATOR_RISE - 2) % FRAME_CLOCKS < FRAME.frame_bits),
    "bit": FRAME.frame_bits - 1 - _PLACES // 2,
}


class EngModel:
    """Every pin on every clock. State carries over."""

    def __init__(self, parameters: EngParameters) -> None:
        self._parameters = p = parameters
        self._bank, self._outlet = BankModel(p.registers), OutletModel(CHANNELS)
        self._commands, self._decimator = Commands(p), Decimator(p)
        self._levels = dict.fromkeys((*Sent._fields, "bits"), 0)
        self._amplifier, self._stimulator = Delay(_WRITING), Delay(_WRITING)
        self._now = 0

    def predict(self, inputs: Waves) -> Waves:
        p, settings, length = self._parameters, self._bank.settings(inputs), len(inputs["o_ready"])
        starts, samplings = (self._every(FRAME_CLOCKS, offset, length) for offset in (0, SAMPLING))
        sent = self._commands.process({name: wave[starts] for name, wave in settings.items()})
        shown = {name: self._shown(name, starts, values, length) for name, values in sent._asdict().items()}
        bits = inputs["modulator_bits"][samplings]

        rows, blanked = self._decimator.process(bits, shown["blanking"][samplings])
        completing = self._every(DECIMATION * FRAME_CLOCKS, (DECIMATION - 1) * FRAME_CLOCKS + SAMPLING, length)
        channels = np.arange(CHANNELS)
        arrivals = completing[:, None] - SAMPLING + p.filter_clocks + channels * p.biquad.timing.interval
        words = rows % 2**SAMPLE_BITS | (channels + CHANNELS * blanked[:, None]) << SAMPLE_BITS
        waves = self._outlet.predict(arrivals.ravel(), words.ravel(), inputs["o_ready"])

        status = {"limited": shown["limited"], "overrun_count": waves.pop("overrun_count")}
        waves |= self._link(shown["word"], self._shown("bits", samplings, bits, length))
        amplifier, stimulator = self._amplifier(shown["amplifier"]), self._stimulator(shown["stimulator"])
        self._now += length
        return waves | {
            "amplifier_gain": amplifier & 2**GAIN_BITS - 1,
            "amplifier_bypass": amplifier >> GAIN_BITS,
            "stim_current": stimulator & 2 ** (LEVEL_BITS + 1) - 1,
            "stim_electrodes": stimulator >> LEVEL_BITS + 1,
            "reg_read_data": self._bank.read_data(inputs, settings | status),
        }

    def _every(self, period: int, offset: int, length: int) -> Integers:
        return np.arange((FIRST_FRAME + offset - self._now) % period, length, period)

    def _shown(self, name: str, clocks: Integers, values: Integers, length: int) -> Integers:
        """Each value from the clock after its own."""
        wave = held(self._levels[name], clocks + 1, values, length + 1)
        self._levels[name] = int(wave[-1])
        return wave[:-1]

    def _link(self, word: Integers, reply: Integers) -> Waves:
        age, length = self._now - FIRST_FRAME - 1, len(word)
        waves = {
            name: np.tile(np.roll(row, -age), length // FRAME_CLOCKS + 1)[:length] for name, row in _PATTERNS.items()
        }
        bit, resting = waves.pop("bit"), 1 * (np.arange(length) < -age)
        waves["spi_sck"] &= ~resting
        return waves | {"spi_cs_n": resting, "spi_copi": word >> bit & 1, "spi_cipo": reply >> bit & 1}
