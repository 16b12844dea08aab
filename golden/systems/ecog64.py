"""The 64-channel ECoG recorder's digital part: chopped servo loops, and their samples in Miller code."""

import numpy as np

from ..converters.oscillator_adc import OscillatorAdcModel
from ..cycles import Waves
from ..filters.servo import ServoModel
from ..fixed import Integers, round_even, saturate
from ..kernel import kernel
from ..links.line_encoder import LineEncoderModel
from ..links.serialiser import DATA
from ..outlet import OutletModel
from ..registers import BankModel
from ..signals.chopper import ChopperModel
from .ecog64_parameters import (
    MOST_CHANNELS,
    TICK_CLOCKS,
    TICKS,
    TRIM_BITS,
    TRIM_CLOCKS,
    UNIT_TRIM,
    WORD_BITS,
    Ecog64Parameters,
)
from .oscillator_loop import LEAD_CLOCKS, DacsModel, Pending

_TO_FIRST_GUARD = 4
"""Clocks from channel 0's sample on `o` until the encoder takes the bit after the marker."""


def trimmed(samples: Integers, trims: Integers) -> Integers:
    return saturate(round_even(samples * trims, TRIM_BITS - 1), WORD_BITS)


@kernel
def _trims_at(table: Integers, written: Integers, clocks: Integers, channels: Integers) -> Integers:
    """The table copies the `trim` register on every clock, and shows that on the next."""
    trims, n = np.empty_like(clocks), 0
    for clock in range(len(written)):
        if n < len(clocks) and clocks[n] == clock:
            trims[n], n = table[channels[n]], n + 1
        table[written[clock] >> TRIM_BITS] = written[clock] % (1 << TRIM_BITS)
    return trims


class TransmitterModel:
    """The line on every clock. The timetable is fixed: each frame's words start at the same bit, with ones between."""

    def __init__(self, p: Ecog64Parameters) -> None:
        body = p.frame.layout[p.frame.marker_bits :]
        self._layout = np.pad(body, (0, TICKS - len(body)), constant_values=1)
        self._places = np.cumsum(self._layout == DATA) - 1
        self._encoder, self._count = LineEncoderModel("miller", p.encoder), p.count
        self._words = np.zeros(0, np.int64)
        self._now = -(p.loop.dac.period + LEAD_CLOCKS + p.latency + _TO_FIRST_GUARD) + TICK_CLOCKS - 1

    def line(self, words: Integers, length: int) -> Integers:
        """`words` are all that the servo has given during these clocks."""
        words = np.concatenate((self._words, words))
        frame, bit = np.divmod((self._now + np.arange(length)) // TICK_CLOCKS, TICKS)
        bits = np.where(frame < 0, 1, self._layout[bit])
        number, place = np.divmod(self._places[bit[bits == DATA]], WORD_BITS)
        bits[bits == DATA] = words[frame[bits == DATA] * self._count + number] >> (WORD_BITS - 1 - place) & 1
        frames = max(0, (self._now + length) // (TICKS * TICK_CLOCKS))
        self._now, self._words = self._now + length - frames * TICKS * TICK_CLOCKS, words[frames * self._count :]
        return self._encoder.predict({"i_valid": np.ones_like(bits), "i_data": bits})["line"]


class Ecog64Model:
    """Every pin on every clock. State carries over."""

    def __init__(self, parameters: Ecog64Parameters) -> None:
        self._parameters = p = parameters
        self._bank, self._adc, self._outlet = BankModel(p.registers), OscillatorAdcModel(p.loop.adc), OutletModel()
        self._servo, self._dacs, self._chopper = ServoModel(p.loop.servo), DacsModel(p.loop), ChopperModel(p.chopper)
        self._transmitter, self._at_trim, self._at_servo = TransmitterModel(p), Pending(), Pending()
        self._trims = np.full(MOST_CHANNELS, UNIT_TRIM)
        self._now = 0

    def predict(self, inputs: Waves) -> Waves:
        p, settings, length = self._parameters, self._bank.settings(inputs), len(inputs["o_ready"])
        clocks, samples = self._at_trim(*self._adc.convert(inputs), length)
        trims = _trims_at(self._trims, np.array(settings["trim"]), clocks, self._channels(clocks))
        clocks, samples = self._at_servo(clocks + TRIM_CLOCKS, trimmed(samples, trims), length)
        own = {name: settings[name] for name in self._servo.settings}
        parts = p.loop.servo.unpack(self._servo.process_under(samples, own, clocks))

        words = parts["high"] % (1 << WORD_BITS) | self._channels(clocks) << WORD_BITS
        waves = self._outlet.predict(clocks + self._servo.timing.latency, words, inputs["o_ready"])
        chop = self._chopper.pins((p.chopper.half_clocks << settings["chop_rate"]) - 1, np.ones(length, np.int64))
        waves |= self._dacs.predict(parts["word"], chop["polarity"])
        waves |= {"chop": chop["crossed"], "tx": self._transmitter.line(parts["high"], length)}
        waves["frame"] = 1 * ((self._now + np.arange(length)) % p.loop.dac.period == LEAD_CLOCKS)
        self._now += length
        status = {"overrun_count": waves.pop("overrun_count")}
        return waves | {"reg_read_data": self._bank.read_data(inputs, settings | status)}

    def _channels(self, clocks: Integers) -> Integers:
        """Each channel has a slot in the frame, and is through the servo before the next slot."""
        adc = self._parameters.loop.adc
        return (self._now + clocks) % adc.clocks_per_sample // adc.spacing_clocks
