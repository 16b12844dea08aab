"""The array recorder's digital part. The daisy chain shows only as the time at which each sample leaves."""

import numpy as np

from ..converters.incremental import Conversions
from ..cycles import Waves
from ..outlet import OutletModel
from ..registers import BankModel
from .hybrid_parameters import HybridParameters


class HybridModel:
    """Every pin on every clock. State carries over."""

    def __init__(self, parameters: HybridParameters) -> None:
        self._parameters = p = parameters
        self._bank, self._outlet = BankModel(p.registers), OutletModel()
        self._conversions = Conversions(p.adc, p.adcs, p.rows)

    def predict(self, inputs: Waves) -> Waves:
        p, settings, start = self._parameters, self._bank.settings(inputs), self._conversions.clocks
        timing, dacs, ends, samples = self._conversions.convert(inputs["comparator"], settings)
        waves = {name: wave * (2**p.chips - 1) for name, wave in timing.items()}
        waves |= {f"dac{n}": dac for n, dac in enumerate(dacs)}
        # The next row is chosen a clock after the sampling switches open, and has a whole conversion to settle.
        waves["row"] = ((start + np.arange(len(dacs[0])) - p.adc.sample_clocks - 2) // p.period + 1) % p.rows

        electrodes = (start // p.period * p.adcs + np.arange(samples.size)) % p.electrodes
        words = samples.ravel() % 2**p.adc.width + (electrodes << p.adc.width)
        clocks = ends[:, None] + p.stitched_clock + p.word_clocks * np.arange(p.adcs)
        waves |= self._outlet.predict(clocks.ravel(), words, inputs["o_ready"])
        return waves | {"reg_read_data": self._bank.read_data(inputs, settings)}
