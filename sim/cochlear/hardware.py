"""The cochlear system on a board."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...golden.audio.bank import SAMPLE_RATE_HZ
from ...golden.audio.cis import CisModel, Words
from ...golden.audio.cis_parameters import ADC_BITS, FRAME
from ...golden.audio.loudness import LEVEL_BITS, MOST_LEVEL
from ...golden.audio.tones import SOUND_BITS
from ...golden.fixed import Integers
from ...golden.systems.cochlear_parameters import CochlearParameters
from ...hdl.systems.cochlear import CochlearOnBoard
from ..hardware import NONE, Converters, ConverterUse, Emulation, Hardware, Stream
from ..job import Source
from ..recordings import resampled
from .synthetic import built_in_chirp

_EMULATION_RATE_HZ = 96_000
_ELECTRODES = "it is made for electrodes, not sound"


class _BoardModel:
    def __init__(self, p: CochlearParameters, converters: Converters) -> None:
        self._cis = CisModel(p.cis)

    def process(self, codes: Integers) -> tuple[Integers, Integers]:
        return Words.unpack(self._cis.process(codes)).level, np.zeros(0, np.int64)


def _output(p: CochlearParameters, converters: Converters) -> Stream:
    channels = tuple(f"electrode{channel}" for channel in range(p.cis.filters.channels))
    frame_hz = (converters.rate_hz or SAMPLE_RATE_HZ) / FRAME
    return Stream(channels, "uA", p.full_scale_ua / MOST_LEVEL, frame_hz, LEVEL_BITS, signed=False)


def _emulation(p: CochlearParameters, converters: Converters, source: Source) -> Emulation:
    recording = source.open(*built_in_chirp(p), volts=False)

    def blocks() -> Iterator[NDArray]:
        sound = resampled(recording, _EMULATION_RATE_HZ, block=_EMULATION_RATE_HZ)
        return (block * 10 ** (p.input_gain_db / 20) for block in sound)

    return Emulation(recording.describe(), _EMULATION_RATE_HZ, blocks)


COCHLEAR_HARDWARE = Hardware[CochlearParameters](
    core=lambda p, converters: CochlearOnBoard(p, plays=converters.dac != NONE),
    registers=lambda p, converters: p.processor_registers,
    output=_output,
    adc=ConverterUse(
        names=("sar", "pdm", "i2s2", "ad1", "amc1306"),
        width=ADC_BITS,
        refusals={"ads1299": _ELECTRODES, "rhd2132": _ELECTRODES},
    ),
    dac=ConverterUse(names=(NONE, "i2s2", "da2", "da3", "r2r", "pin"), width=SOUND_BITS),
    rate_hz=lambda p: SAMPLE_RATE_HZ,
    model=_BoardModel,
    logic=lambda p: (p.cis, p.stim),
    emulation=_emulation,
)
