"""Levels back to sound, for a board to play."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.audio.cis_parameters import CisParameters
from ...golden.audio.loudness import LEVEL_BITS
from ...golden.audio.tones import (
    CHANNEL_CLOCKS,
    PEAK_BITS,
    PHASE_BITS,
    SINE_BITS,
    SOUND_BITS,
    TABLE_BITS,
    peak_table,
    step_table,
)
from ..arithmetic import Multiplier, round_even, saturate
from ..signals.sine_table import SineTable
from .loudness import WORD


class Tones(wiring.Component):
    """Sums a tone for each channel, one channel in 8 clocks, on one multiplier.

    A tone's phase is the sample count times its step, so no channel needs an accumulator.

    Members
    -------
    levels : stream of the words of `Cis`, always ready
    mode : In(2)
    start : In(1)
        Make a sample. Starts are more than 8 clocks for each channel apart.
    o : stream of signed(16), always ready
    """

    def __init__(self, parameters: CisParameters) -> None:
        self._parameters = parameters
        given = {"levels": In(stream.Signature(WORD, always_ready=True)), "mode": In(2), "start": In(1)}
        super().__init__(given | {"o": Out(stream.Signature(signed(SOUND_BITS), always_ready=True))})

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        count = p.filters.channels
        running = Signal()
        step = Signal(range(CHANNEL_CLOCKS))
        channel = Signal(range(count))
        samples = Signal(PHASE_BITS)
        finished = Signal()
        ends = step.all() & (channel == count - 1)
        m.d.sync += [running.eq(self.start | (running & ~ends)), step.eq(step + running), finished.eq(ends)]
        with m.If(step.all()):
            m.d.sync += channel.eq(Mux(ends, 0, channel + 1))

        m.submodules.levels = levels = Memory(shape=LEVEL_BITS, depth=max(2, count), init=[])
        writer, reader, word = levels.write_port(), levels.read_port(), self.levels.payload
        m.d.comb += [writer.en.eq(self.levels.valid), writer.addr.eq(word.channel), writer.data.eq(word.level)]
        m.d.comb += [reader.addr.eq(channel), reader.en.eq(~writer.en)]
        has_frame = Signal()  # until then the RAM holds anything
        with m.If(self.levels.valid & word.last):
            m.d.sync += has_frame.eq(1)
        peaks = peak_table(p).ravel().tolist()
        m.submodules.peaks = table = Memory(shape=PEAK_BITS, depth=len(peaks), init=peaks)
        peak = table.read_port()
        m.d.comb += peak.addr.eq(Cat(Mux(has_frame, reader.data, 0), channel))

        # Step 0 multiplies for the phase, step 2 looks it up, step 4 multiplies by the peak, and step 6 adds.
        m.submodules.multiplier = multiplier = Multiplier(PHASE_BITS + 1, PHASE_BITS + 1)
        m.submodules.sine_table = sine = SineTable(TABLE_BITS, SINE_BITS)
        modes = [Array(Const(each, PHASE_BITS) for each in row)[channel] for row in step_table(p).tolist()]
        m.d.comb += [
            multiplier.a.eq(Mux(step[2], sine.value, samples)),
            multiplier.b.eq(Mux(step[2], peak.data, Array((modes + 3 * modes[-1:])[:4])[self.mode])),
            sine.phase.eq(multiplier.product[PHASE_BITS - len(sine.phase) : PHASE_BITS]),
        ]
        total = Signal(signed(PEAK_BITS + SINE_BITS + count.bit_length()))
        with m.If(step == 6):
            m.d.sync += total.eq(total + multiplier.product)
        m.d.sync += self.o.valid.eq(finished)
        with m.If(finished):
            sound = saturate(round_even(total, PEAK_BITS + SINE_BITS - SOUND_BITS), SOUND_BITS)
            m.d.sync += [self.o.payload.eq(sound), total.eq(0), samples.eq(samples + 1)]
        return m
