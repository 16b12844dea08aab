"""The ECG system on a board."""

from collections.abc import Iterator

from numpy.typing import NDArray

from ...golden.parameters import AUTO
from ...golden.systems.ecg_board import SAMPLE_BITS, EcgBoard, EcgBoardModel
from ...golden.systems.ecg_parameters import (
    ADC_BITS,
    DAC_MIDDLE,
    DAC_STEP_VOLTS,
    OUTPUT_BITS,
    SAMPLE_RATE_HZ,
    EcgParameters,
)
from ...hdl.systems.ecg_board import EcgOnBoard
from ..hardware import NONE, Converters, ConverterUse, Emulation, Hardware, Stream
from ..job import Source
from .front_end import FrontEnd
from .synthetic import BUILT_IN_MAINS_MVPP, BUILT_IN_SECONDS, synthetic_ecg

_AUDIO = "it is made for audio, and blocks the slow part of an ECG"


def ecg_board(p: EcgParameters, converters: Converters) -> EcgBoard:
    return EcgBoard(p, converters.rate_hz or SAMPLE_RATE_HZ, converters.dac == NONE, converters.amplifier_volts)


def _output(p: EcgParameters, converters: Converters) -> Stream:
    board = ecg_board(p, converters)
    step_mv = 1e3 * board.code_volts / 2 ** (OUTPUT_BITS - ADC_BITS)
    return Stream(("ecg",), "mV", step_mv, board.rate_hz / p.decimation, OUTPUT_BITS, signed=True)


def _emulation(p: EcgParameters, converters: Converters, source: Source) -> Emulation:
    """The twin's input, with its noise and interference, through an ideal amplifier that has no offset."""
    recording = source.open(synthetic_ecg, BUILT_IN_SECONDS)
    if p.interference_mvpp == AUTO:
        p = p.replace(interference_mvpp=0 if source.path else BUILT_IN_MAINS_MVPP)
    full_scale = converters.amplifier_volts or p.adc_step_volts * 2 ** (ADC_BITS - 1)

    def blocks() -> Iterator[NDArray]:
        front_end = FrontEnd(p, 0)
        for volts in front_end.inputs(recording, 0, 0):
            yield (volts - front_end.amplifier.offset) / full_scale

    return Emulation(recording.describe(), SAMPLE_RATE_HZ, blocks, DAC_MIDDLE * DAC_STEP_VOLTS / full_scale)


ECG_HARDWARE = Hardware[EcgParameters](
    core=lambda p, converters: EcgOnBoard(ecg_board(p, converters)),
    registers=lambda p, converters: ecg_board(p, converters).registers,
    output=_output,
    adc=ConverterUse(
        names=("sar", "ad1", "amc1306", "ads1299", "rhd2132"),
        width=SAMPLE_BITS,
        refusals={"i2s2": _AUDIO, "pdm": "it is a microphone"},
    ),
    dac=ConverterUse(names=("r2r", "da2", "da3", "pin", NONE), width=SAMPLE_BITS, refusals={"i2s2": _AUDIO}),
    rate_hz=lambda p: SAMPLE_RATE_HZ,
    loop_delay_s=200e-6,
    model=lambda p, converters: EcgBoardModel(ecg_board(p, converters)),
    logic=lambda p: (p.band_pass, p.dsm, p.halfband),
    emulation=_emulation,
)
