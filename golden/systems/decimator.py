"""A decimator's integer model, and the linear filter that it rounds."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import signal

from ..filters.cic import CicModel, CicParameters, impulse_response
from ..filters.halfband import HalfbandModel, HalfbandParameters, coefficients
from ..filters.polyphase import PolyphaseModel
from ..fixed import Integers
from ..stream import StreamModel
from .decimator_parameters import DecimatorParameters, Stage


def stage_model(stage: Stage) -> CicModel | HalfbandModel | PolyphaseModel:
    if isinstance(stage, CicParameters):
        return CicModel(stage)
    return HalfbandModel(stage) if isinstance(stage, HalfbandParameters) else PolyphaseModel(stage)


class Cascade:
    def __init__(self, stages: Sequence[Stage]) -> None:
        self._models = [stage_model(stage) for stage in stages]

    def process(self, samples: ArrayLike) -> Integers:
        for model in self._models:
            samples = model.process(samples)
        return np.asarray(samples)


class DecimatorModel(Cascade, StreamModel):
    def __init__(self, parameters: DecimatorParameters) -> None:
        Cascade.__init__(self, parameters.stages)
        StreamModel.__init__(self, parameters.timing)


def stage_taps(stage: Stage) -> NDArray:
    """Its impulse response, from a fraction of the full scale to a fraction of it."""
    if isinstance(stage, CicParameters):
        return impulse_response(stage) / 2.0 ** (stage.full_width - stage.width)
    if isinstance(stage, HalfbandParameters):
        return coefficients(stage) / 2.0**stage.fraction_bits
    return np.array(stage.coefficients) / 2.0 ** (stage.shift + stage.output_width - stage.width)


def equivalent_taps(stages: Sequence[Stage]) -> NDArray:
    """The one filter, at the first stage's input rate, that these amount to."""
    taps = np.ones(1)
    for stage in reversed(stages):
        spread = np.zeros((len(taps) - 1) * stage.timing.decimation + 1)
        spread[:: stage.timing.decimation] = taps
        taps = signal.convolve(spread, stage_taps(stage))
    return taps


def gains(stages: Sequence[Stage], cycles: NDArray) -> NDArray:
    """The magnitude of the response at frequencies in cycles per input sample."""
    product = np.ones(np.shape(cycles))
    for stage in stages:
        if isinstance(stage, CicParameters):
            product *= (np.sinc(stage.ratio * cycles) / np.sinc(cycles)) ** stage.order * stage.full_gain
            product /= 2.0 ** (stage.full_width - stage.width)
        else:
            product *= np.abs(np.polyval(stage_taps(stage), np.exp(2j * np.pi * cycles)))
        cycles = cycles * stage.timing.decimation
    return np.abs(product)
