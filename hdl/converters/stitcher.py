"""Joins the ranges of an autoranging ADC into one sample."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.converters.incremental_parameters import RECALL, STITCH, STITCH_CLOCKS, IncrementalParameters
from ..arithmetic import saturate
from .incremental_control import reading_layout


def kept_layout(p: IncrementalParameters) -> data.StructLayout:
    """All that is kept of an electrode. It starts as zeros.

    If `measured`, the reading fell by `gap` at the last move, which was up if `rose`.
    """
    boundary = {"measured": 1, "rose": 1, "gap": signed(p.count_bits + 1)}
    return data.StructLayout({"coarse": p.coarse_bits, "correction": signed(p.correction_bits)} | boundary)


class Stitcher(wiring.Component):
    """Keeps nothing itself, so one serves every electrode. Hold the inputs from `start` until `o.valid`.

    Members
    -------
    start : In(1)
    reading, before, mode : In
    after : Out
        What to keep in place of `before`, while `o.valid` is high.
    o : stream of signed samples, always ready; `STITCH_CLOCKS` after `start`
    """

    def __init__(self, parameters: IncrementalParameters) -> None:
        self._parameters = p = parameters
        inputs = {"start": In(1), "reading": In(reading_layout(p)), "before": In(kept_layout(p)), "mode": In(2)}
        result = stream.Signature(signed(p.width), always_ready=True)
        super().__init__(inputs | {"after": Out(kept_layout(p)), "o": Out(result)})

    def elaborate(self, platform: Any) -> Module:
        m, p, reading, before, after = Module(), self._parameters, self.reading, self.before, self.after
        step = p.cycles // 2
        stages = Signal(STITCH_CLOCKS)
        m.d.sync += stages.eq(Cat(self.start, stages))
        m.d.comb += self.o.valid.eq(stages[-1])

        move = reading.coarse - before.coarse
        up = Signal()
        down = Signal()
        forget = Signal()
        with m.If(self.start):
            m.d.sync += [up.eq(move == 1), down.eq(move == -1)]
            m.d.sync += forget.eq((self.mode < STITCH) | ~move.matches(-1, 0, 1))

        recalled = (self.mode == RECALL) & before.measured & (before.rose == down)
        gap = Mux(recalled, -before.gap, reading.first - reading.second)
        with m.If(stages[0]):
            m.d.sync += [after.eq(before), after.coarse.eq(reading.coarse)]
            with m.If(forget):
                m.d.sync += [after.correction.eq(0), after.measured.eq(0)]
            with m.Elif(up | down):
                m.d.sync += after.measured.eq(0)
                with m.If(recalled | (_within(reading.first) & _within(reading.second))):
                    correction = saturate(before.correction + gap + Mux(up, -step, step), p.correction_bits)
                    m.d.sync += [after.correction.eq(correction), after.gap.eq(gap)]
                    m.d.sync += [after.measured.eq(1), after.rose.eq(up)]

        # A count is a floor, so adding one before the last bit is dropped rounds to nearest, with no ties.
        origin = 1 - step // 2 - (step << (p.coarse_bits - 1))
        counts = reading.coarse.shift_left(p.count_bits - 1) + reading.second + after.correction + origin
        with m.If(stages[1]):
            m.d.sync += self.o.payload.eq(saturate(counts.shift_right(1), p.width))
        return m


def _within(count: Value) -> Value:
    return count.any() & ~count.all()
