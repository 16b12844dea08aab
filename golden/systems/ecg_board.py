"""The ECG chip between real converters, whose rate and scale need not be the chip's."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..converters.dsm import DsmModel, dsm_step
from ..filters.notch import NotchModel, NotchParameters, notch_step
from ..fixed import Integers, round_one, saturate_one
from ..kernel import Record, kernel, record
from ..registers import RegisterMap
from .ecg import decimator_model
from .ecg_parameters import ADC_BITS, DAC_STEP_VOLTS, EcgParameters

SAMPLE_BITS = 16
SAMPLE_SHIFT = SAMPLE_BITS - ADC_BITS
OFFSET_SHIFT = 14
"""The high-pass for an ADC with its own amplifier moves by 2**-14 a sample: 0.1 Hz at 10 kS/s."""


@dataclass(frozen=True)
class EcgBoard:
    """With `inside`, the feedback is subtracted from the ADC's samples in logic, not ahead of the ADC.

    An ADC with its own amplifier has a full scale of `amplifier_volts`, and may pass an electrode's offset.
    Any other ADC's full scale is the chip's.
    """

    chip: EcgParameters
    rate_hz: float
    inside: bool
    amplifier_volts: float | None = None

    @property
    def gain_shift(self) -> int:
        """The power of two that brings the ADC's full scale nearest to the chip's."""
        chip_volts = self.chip.adc_step_volts * 2 ** (ADC_BITS - 1)
        return max(0, round(math.log2(self.amplifier_volts / chip_volts))) if self.amplifier_volts else 0

    @property
    def code_volts(self) -> float:
        """One 9-bit code, referred to the input."""
        if self.amplifier_volts is None:
            return self.chip.adc_step_volts
        return self.amplifier_volts / 2 ** (ADC_BITS - 1 + self.gain_shift)

    @property
    def feedback_weight(self) -> int:
        """One feedback code, in 128ths of an ADC code."""
        return round(2**SAMPLE_SHIFT * DAC_STEP_VOLTS / self.chip.adc_step_volts) if self.inside else 0

    @cached_property
    def band_pass(self) -> NotchParameters:
        return self.chip.band_pass.replace(sample_rate_hz=self.rate_hz)

    @property
    def registers(self) -> RegisterMap:
        return RegisterMap(self.chip.order_register, *self.band_pass.registers)


class EcgBoardModel:
    """The outputs and the signed feedback codes."""

    def __init__(self, board: EcgBoard) -> None:
        p = board.chip
        self._notch, self._decimator = NotchModel(board.band_pass), decimator_model(p)
        self._dsm = DsmModel(p.dsm.replace(order=p.dsm_order if p.notch else 0))
        self._front = record(
            shift=board.gain_shift,
            weight=board.feedback_weight,
            high_pass=board.amplifier_volts is not None,
            order=self._dsm.settings["order"],
            **dict.fromkeys(("started", "offset", "feedback"), 0),
        )

    def process(self, codes: Integers) -> tuple[Integers, Integers]:
        """From 9-bit codes, as a host injects them."""
        return self._decimator.process(codes), self._dsm.process(self._notch.process(codes))

    def convert(self, samples: Integers) -> tuple[Integers, Integers]:
        """From the ADC's 16-bit samples."""
        codes, feedback = _close_loop(self._front, self._notch.state, self._dsm.state, samples)
        return self._decimator.process(codes), feedback


@kernel
def _close_loop(s: Record, notch: Record, dsm: Record, samples: Integers) -> Integers:
    rows = np.empty((2, len(samples)), np.int64)
    for n, sample in enumerate(samples):
        if s.high_pass:  # it starts settled on the first sample
            s.offset = s.offset if s.started else sample << OFFSET_SHIFT
            sample -= s.offset >> OFFSET_SHIFT
            s.offset, s.started = s.offset + sample, True
        code = saturate_one(round_one((sample << s.shift) - s.weight * s.feedback, SAMPLE_SHIFT), ADC_BITS)
        s.feedback = dsm_step(dsm, s.order, notch_step(notch, code))
        rows[0, n], rows[1, n] = code, s.feedback
    return rows
