"""The ECG front end's digital part: SAR control, the power-line loop and the decimator."""

import numpy as np

from ..converters.dsm import DsmModel
from ..converters.sar import SarSequence
from ..cycles import Waves, held
from ..filters.notch import NotchModel
from ..fixed import Integers
from ..outlet import OutletModel
from ..registers import BankModel
from .decimator import Cascade
from .ecg_parameters import ADC_BITS, CLOCKS_PER_SAMPLE, DAC_MIDDLE, EcgParameters


def decimator_model(p: EcgParameters) -> Cascade:
    """ADC codes to output samples."""
    return Cascade([p.cic, p.half_band] if p.halfband else [p.cic])


class EcgModel:
    """Every pin on every clock. State carries over, as long as every call but the last covers whole periods.

    What is integrated in period n is converted in period n + 1, and moves the feedback DAC for period n + 2.
    """

    def __init__(self, parameters: EcgParameters) -> None:
        self._parameters = p = parameters
        self._sar = SarSequence(p.sar)
        self._notch, self._dsm = NotchModel(p.band_pass), DsmModel(p.dsm)
        self._decimator, self._outlet = decimator_model(p), OutletModel()
        self._registers = p.registers
        self._bank = BankModel(self._registers)
        self._latest = {register.name: register.reset for register in self._registers.status}
        self._latest["feedback"] = DAC_MIDDLE
        self._converted = 0

    def predict(self, inputs: Waves) -> Waves:
        p, wanted = self._parameters, len(inputs["comparator"])
        if spare := -wanted % CLOCKS_PER_SAMPLE:
            inputs = {name: np.pad(wave, (0, spare)) for name, wave in inputs.items()}

        def from_then_on(name: str, clocks: Integers, values: Integers) -> Integers:
            wave = held(self._latest[name], clocks, values, wanted + spare)
            self._latest[name] = int(values[-1]) if len(values) else self._latest[name]
            return wave

        pins, clocks, codes = self._sar.convert(inputs["comparator"])
        settings = self._bank.settings(inputs)
        notch_settings = {name: settings[name] for name in self._notch.settings}
        estimates = self._notch.process_under(codes, notch_settings, clocks)
        estimated = clocks + self._notch.timing.latency
        order = np.where(settings["tones"][estimated], settings["dsm_order"][estimated], 0)
        feedback = self._dsm.process_under(estimates, {"order": order}, np.arange(len(order)))
        next_period = clocks - p.sar.done_clock + CLOCKS_PER_SAMPLE
        pins["feedback"] = from_then_on("feedback", next_period, feedback + DAC_MIDDLE)

        completing = clocks[(p.decimation - 1 - self._converted) % p.decimation :: p.decimation]
        self._converted += len(codes)
        arrivals = completing + p.decimator_latency
        pins |= self._outlet.predict(arrivals, self._decimator.process(codes), inputs["o_ready"])

        status = {name: from_then_on(name, estimated, values) for name, values in self._notch.status.items()}
        status["adc_code"] = from_then_on("adc_code", clocks + 1, codes % (1 << ADC_BITS))
        status["overrun_count"] = pins.pop("overrun_count")
        pins["reg_read_data"] = self._bank.read_data(inputs, settings | status)
        return {name: wave[:wanted] for name, wave in pins.items()}
