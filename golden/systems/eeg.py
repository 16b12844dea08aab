"""The EEG recorder's digital part: the converter's controller and the mains notch."""

import numpy as np

from ..converters.ads1299 import Ads1299BusModel
from ..converters.ads1299_setup import CHANNELS, SAMPLE_BITS
from ..cycles import Waves
from ..filters.biquad import BiquadModel
from ..outlet import OutletModel
from ..registers import BankModel
from .eeg_parameters import RATES_HZ, SLOWEST_CODE, EegParameters


class EegModel:
    """Every pin on every clock. State carries over."""

    def __init__(self, parameters: EegParameters) -> None:
        self._parameters = p = parameters
        self._bank, self._bus, self._outlet = BankModel(p.registers), Ads1299BusModel(p.setup), OutletModel()
        self._notch = BiquadModel(p.biquad) if p.notch else None
        self._count = 0
        self._coming = np.zeros((4, 0), np.int64)

    def predict(self, inputs: Waves) -> Waves:
        p, settings, length = self._parameters, self._bank.settings(inputs), len(inputs["dout"])
        waves, clocks, samples = self._bus.predict(inputs | settings | {"rate_code": SLOWEST_CODE - settings["rate"]})
        channels, self._count = (self._count + np.arange(len(samples))) % CHANNELS, self._count + len(samples)
        filtered = self._notch.process(samples) if self._notch else samples
        clocks = clocks + (self._notch.timing.latency if self._notch else 0)

        # The setting on the clock that a sample leaves the notch chooses between the two.
        coming = np.concatenate((self._coming, [clocks, channels, samples, filtered]), axis=1)
        clocks, channels, samples, filtered = coming[:, coming[0] < length]
        self._coming = coming[:, coming[0] >= length] - [[length], [0], [0], [0]]
        if self._notch:
            filtering = settings["notch"][clocks] * (settings["rate"][clocks] == RATES_HZ.index(p.rate_hz))
            samples = np.where(filtering, filtered, samples)
        waves |= self._outlet.predict(clocks, samples % 2**SAMPLE_BITS + (channels << SAMPLE_BITS), inputs["o_ready"])
        status = {register.name: waves.pop(register.name) for register in p.registers.status}
        return waves | {"reg_read_data": self._bank.read_data(inputs, settings | status)}
