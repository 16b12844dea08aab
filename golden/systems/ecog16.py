"""The 16-channel ECoG recorder's digital part: the module's converters and transmitter, and the receiver."""

import numpy as np

from ..converters.sar import SarSequence
from ..cycles import Waves
from ..fixed import Integers
from ..links.deserialiser import DeserialiserModel
from ..links.fsk_demodulator import FskDemodulatorModel
from ..links.fsk_modulator import FskModulatorModel
from ..links.line_decoder import DECODER_LATENCY, LineDecoderModel
from ..links.line_encoder import PREAMBLE, chips
from ..links.serialiser import DATA, serialise
from ..outlet import OutletModel
from ..registers import BankModel
from .ecog16_parameters import GAIN_BITS, Ecog16Parameters


def _queue_clocks(p: Ecog16Parameters) -> int:
    return 1 if p.sar.outlet_depth == 1 else 2


def word_clocks(p: Ecog16Parameters) -> Integers:
    """From the start of a conversion's period to each channel's word on `o`; over the link, to within a bit."""
    if not p.linked:
        return p.sar.done_clock + np.arange(p.count) + _queue_clocks(p)
    frames = p.frames
    last_bits = np.flatnonzero(frames.layout == DATA)[frames.width - 1 :: frames.width] - frames.marker_bits
    sent = p.sar.done_clock + (last_bits + 2) * p.encoder.bit_clocks + p.encoder.bit_clocks // 2
    return sent + p.demodulator.latency + DECODER_LATENCY


class Transmission:
    """The current in the skin. The line idles at ones, and a frame opens on the first bit that its first word can."""

    def __init__(self, parameters: Ecog16Parameters) -> None:
        self._parameters, self._modulator = parameters, FskModulatorModel(parameters.modulator)
        self._clock, self._bits = 0, np.array(PREAMBLE, np.int64)

    def current(self, clocks: Integers, codes: Integers, transmit: Integers) -> Integers:
        """For whole rounds of `codes`, given at `clocks` of this call. State carries over."""
        p, bit_clocks, length = self._parameters, self._parameters.encoder.bit_clocks, len(transmit)
        within = self._clock % bit_clocks
        spanned = (within + length) // bit_clocks
        bits = np.ones(spanned + 2 * p.frames.frame_bits, np.int64)
        bits[: len(self._bits)] = self._bits[: len(bits)]
        bodies = serialise(p.frames, codes).reshape(-1, p.frames.frame_bits)[:, p.frames.marker_bits :]
        for clock, body in zip(clocks[:: p.count], bodies, strict=True):
            # The serialiser must hold the word when it gives the marker's last bit, a clock before that bit starts.
            first = -(-(within + clock + _queue_clocks(p) + 2) // bit_clocks) + 1
            bits[first : first + len(body)] = body
        line = np.repeat(chips("manchester", bits[: spanned + 1]), p.encoder.chip_clocks)[within : within + length]
        self._clock, self._bits = self._clock + length, bits[spanned:]
        return self._modulator.process(line, transmit)


class Reception:
    """The stream `o` and the status registers, from the samples of the skin."""

    def __init__(self, p: Ecog16Parameters) -> None:
        self._demodulator = FskDemodulatorModel(p.demodulator)
        self._decoder, self._deserialiser = LineDecoderModel("manchester", p.decoder), DeserialiserModel(p.frames)

    def predict(self, received: Integers, o_ready: Integers) -> Waves:
        line = self._demodulator.predict({"received": received})
        bits = self._decoder.predict(line | {"o_ready": np.ones_like(received)})
        waves = self._deserialiser.predict({"i_valid": bits["o_valid"], "i_data": bits["o_data"], "o_ready": o_ready})
        del waves["i_ready"]
        return waves | {name: bits[name] for name in ("locked", "violation_count")}


class Ecog16Model:
    """Every pin on every clock. State carries over, as long as every call but the last covers whole periods."""

    def __init__(self, parameters: Ecog16Parameters) -> None:
        self._parameters = p = parameters
        self._bank, self._sar = BankModel(p.registers), SarSequence(p.sar)
        self._link = (Transmission(p), Reception(p)) if p.linked else None
        self._outlet = OutletModel(p.sar.outlet_depth)

    def predict(self, inputs: Waves) -> Waves:
        p, settings = self._parameters, self._bank.settings(inputs)
        waves, clocks, codes = self._sar.convert(inputs["comparator"])
        waves["gain"] = np.zeros_like(inputs["comparator"])
        for channel in range(p.count):
            waves["gain"] |= settings[f"gain{channel}"] << GAIN_BITS * channel
        if self._link:
            current = self._link[0].current(clocks, codes, settings["transmit"])
            waves |= {"source": 1 * (current > 0), "sink": 1 * (current < 0)}
            waves |= self._link[1].predict(inputs["received"], inputs["o_ready"])
        else:
            words = codes % (1 << p.frames.width) | np.arange(len(codes)) % p.count << p.frames.width
            waves |= self._outlet.predict(clocks, words, inputs["o_ready"])
        status = {register.name: waves.pop(register.name) for register in p.registers.status}
        return waves | {"reg_read_data": self._bank.read_data(inputs, settings | status)}
