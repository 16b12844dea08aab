"""The ECG chip between real converters."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring

from ...golden.systems.ecg_board import OFFSET_SHIFT, SAMPLE_BITS, SAMPLE_SHIFT, EcgBoard
from ...golden.systems.ecg_parameters import ADC_BITS, DAC_BITS, OUTPUT_BITS
from ..arithmetic import round_even, saturate
from ..ports import pass_through
from ..registers import register_members
from .ecg import EcgProcessor
from .on_board import choose_source, source_members, words_out


class EcgOnBoard(wiring.Component):
    """Members as `sim.hardware.Hardware` describes them. `monitor` is the feedback code."""

    def __init__(self, board: EcgBoard) -> None:
        self._board = board
        outputs = {"o": words_out(signed(OUTPUT_BITS)), "monitor": words_out(signed(DAC_BITS))}
        outputs |= {} if board.inside else {"dac": words_out(signed(SAMPLE_BITS))}
        super().__init__(source_members(SAMPLE_BITS) | outputs | register_members(board.registers))

    def elaborate(self, platform: Any) -> Module:
        m, board = Module(), self._board
        m.submodules.processor = processor = EcgProcessor(board.chip, board.band_pass)
        pass_through(m, self, processor, ["o", *processor.settings])
        feedback = processor.feedback
        m.d.comb += [
            feedback.ready.eq(1),
            self.monitor.valid.eq(feedback.valid),
            self.monitor.payload.eq(feedback.payload),
        ]

        sample = self._high_passed(m) if board.amplifier_volts else self.adc.payload
        residue = sample.shift_left(board.gain_shift)
        if board.inside:
            weight = board.feedback_weight
            product = sum(feedback.payload.shift_left(n) for n in range(weight.bit_length()) if weight >> n & 1)
            subtracted = Signal(signed(DAC_BITS + weight.bit_length()))
            with m.If(feedback.valid):
                m.d.sync += subtracted.eq(product)
            residue = residue - subtracted
        else:
            # A recording that the host injects must not reach the electrodes.
            m.d.comb += self.dac.valid.eq(feedback.valid & ~self.injecting)
            m.d.comb += self.dac.payload.eq(feedback.payload.shift_left(SAMPLE_BITS - DAC_BITS))
        choose_source(m, self, processor.i, saturate(round_even(residue, SAMPLE_SHIFT), ADC_BITS))
        return m

    def _high_passed(self, m: Module) -> Value:
        offset = Signal(signed(SAMPLE_BITS + OFFSET_SHIFT))
        started = Signal()
        passed = Signal(signed(SAMPLE_BITS + 1))
        m.d.comb += passed.eq(Mux(started, self.adc.payload - offset[OFFSET_SHIFT:].as_signed(), Const(0)))
        with m.If(self.adc.valid & self.adc.ready):
            m.d.sync += [
                offset.eq(Mux(started, offset + passed, self.adc.payload.shift_left(OFFSET_SHIFT))),
                started.eq(1),
            ]
        return passed
