"""A decimator between a board's ADC and its host link."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import InputError
from ...golden.fixed import Integers, rescale
from ...golden.registers import RegisterMap
from ...golden.systems.decimator import DecimatorModel
from ...golden.systems.decimator_parameters import DecimatorParameters
from ...hdl.systems.decimator import DecimatorOnBoard
from ...hdl.systems.on_board import WORD_BITS
from ..hardware import HOST_WORDS_HZ, Converters, ConverterUse, Emulation, Hardware, Stream
from ..job import Source
from ..recordings import resampled
from ..system import PinRate
from .recorder import built_in_seconds, built_in_signal, decimator_stream


def decimator_for_board(p: DecimatorParameters, board: PinRate) -> DecimatorParameters:
    if (words_hz := p.out_rate_hz * _output(p, Converters()).words_per_sample) > HOST_WORDS_HZ:
        raise InputError(
            f"the output takes {words_hz:.10g} words a second, and the host link carries {HOST_WORDS_HZ}. "
            "Use `export` for this decimator."
        )
    return p


def _full_scale_mv(p: DecimatorParameters, converters: Converters) -> float:
    return 1e3 * converters.amplifier_volts if converters.amplifier_volts else p.full_scale_mv


def _output(p: DecimatorParameters, converters: Converters) -> Stream:
    return decimator_stream(p, _full_scale_mv(p, converters), converters.rate_hz or p.rate_hz)


class _BoardModel:
    def __init__(self, p: DecimatorParameters, converters: Converters) -> None:
        self._model, self._width = DecimatorModel(p), p.width

    def process(self, codes: Integers) -> tuple[Integers, Integers]:
        return self._model.process(rescale(codes, WORD_BITS, self._width)), np.zeros(0, np.int64)


def _emulation(p: DecimatorParameters, converters: Converters, source: Source) -> Emulation:
    recording = source.open(lambda seconds: built_in_signal(p, seconds)[0], built_in_seconds(p))

    def blocks() -> Iterator[NDArray]:
        return (volts * 1e3 / _full_scale_mv(p, converters) for volts in resampled(recording, p.rate_hz, block=4096))

    return Emulation(recording.describe(), p.rate_hz, blocks)


DECIMATOR_HARDWARE = Hardware[DecimatorParameters](
    core=lambda p, _: DecimatorOnBoard(p),
    registers=lambda p, _: RegisterMap(),
    output=_output,
    adc=ConverterUse(names=("ad1", "sar", "amc1306", "pdm", "i2s2", "ads1299", "rhd2132"), width=WORD_BITS),
    rate_hz=lambda p: p.rate_hz,
    model=_BoardModel,
    logic=lambda p: p.stages,
    emulation=_emulation,
)
