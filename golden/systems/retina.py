"""The retinal driver on every clock."""

from itertools import pairwise

import numpy as np

from ..cycles import Delay, Waves, joined
from ..fixed import Integers
from ..registers import BankModel
from ..stim.envelope import SWING_DELAY, BiasModel, SwingModel
from ..stim.interlock import InterlockModel
from ..stim.modulator import ModulatorModel
from ..stim.trains import TrainsModel
from .retina_parameters import RetinaParameters


class RetinaModel:
    """The bias rises while the interlock allows. The sequencer runs once it is up, and holds it up to the end."""

    def __init__(self, p: RetinaParameters) -> None:
        self._parameters, self._bank, self._trains = p, BankModel(p.registers), TrainsModel(p.sequencer)
        self._swing, self._bias, self._modulator = SwingModel(p.scale), BiasModel(p.scale), ModulatorModel(p.dsm)
        self._interlock, self._envelope = InterlockModel(p.stim), Delay(1)
        self._blanked: Integers = np.zeros(SWING_DELAY, np.int64)

    def predict(self, inputs: Waves) -> Waves:
        settings = self._bank.settings(inputs)
        halts = self._interlock.predict(settings | {"stop": inputs["stop"]})
        allowed = halts.pop("allowed")
        given = settings | {"trigger": inputs["trigger"], "stop": np.zeros_like(allowed)}
        edges = [0, *np.flatnonzero(np.diff(allowed)) + 1, len(allowed)]
        runs = [self._run({n: wave[a:b] for n, wave in given.items()}, allowed[a]) for a, b in pairwise(edges)]
        pins = runs[0] if len(runs) == 1 else joined(runs)

        current = pins["current"] * (pins["anodic"] - pins["cathodic"])
        swing, clipped = self._swing.predict(current, pins["source_on"], settings["height"], settings["slope"])
        envelope = self._envelope(pins["bias"] + swing)
        status = pins | halts | {"clipped": clipped}
        status["busy"] = pins["busy"] | (pins["bias"] != 0)
        return self._modulator.predict(envelope) | {
            "envelope": envelope,
            "blank": pins["blank"],
            "overrun": pins["overrun"],
            "reg_read_data": self._bank.read_data(inputs, status | settings),
        }

    def _run(self, given: Waves, allowed: int) -> Waves:
        """The sequencer waits for a rising bias, and a falling bias waits for the sequencer."""
        top, ones = self._parameters.scale.bias, np.ones_like(given["stop"])
        if allowed:
            bias = self._bias.predict(ones, given["ramp_clocks"])
        pins = self._trains.predict(given | {"enable": 1 * (bias == top) if allowed else 0 * ones})
        blanked = np.concatenate((self._blanked, pins["blank"]))
        self._blanked = blanked[-SWING_DELAY:]
        if not allowed:
            held = (np.convolve(blanked, np.ones(SWING_DELAY + 1), "valid") > 0) | pins["busy"]
            bias = self._bias.predict(held - 1, given["ramp_clocks"])
        return pins | {"bias": bias, "biased": 1 * (bias == top)}
