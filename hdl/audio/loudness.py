"""From a frame of envelopes to stimulation levels."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.audio.cis_parameters import CHANNEL_BITS, CisParameters
from ...golden.audio.envelope import ENVELOPE_BITS
from ...golden.audio.loudness import (
    CURVES,
    FITTING_STEP,
    INDEX_BITS,
    INDEX_SHIFT,
    LEVEL_BITS,
    LOWEST_COMFORT,
    compression_tables,
)
from ..arithmetic import scaled

WORD = data.StructLayout({"level": LEVEL_BITS, "channel": CHANNEL_BITS, "last": 1, "active": 1})


class Loudness(wiring.Component):
    """Holds a frame of envelopes, and on `start` gives each channel's level, `timing.burst_interval` clocks apart.

    Members
    -------
    store, channel, envelope : In
        Not while the levels are being given.
    start : In(1)
    the settings of `CisParameters.registers` but the rectifier, held until the last word
    valid, word : Out
    """

    def __init__(self, parameters: CisParameters) -> None:
        self._parameters = p = parameters
        frame = {"store": In(1), "channel": In(range(p.filters.channels)), "envelope": In(ENVELOPE_BITS)}
        self.settings = [register for register in p.registers if register.name != "half_wave"]
        settings = {register.name: In(register.width) for register in self.settings}
        super().__init__(frame | settings | {"start": In(1), "valid": Out(1), "word": Out(WORD)})

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        count, spacing = p.filters.channels, p.timing.burst_interval
        running = Signal()
        step = Signal(range(spacing))
        channel = Signal(range(count))
        ends, last = step == spacing - 1, channel == count - 1
        m.d.sync += [running.eq(self.start | (running & ~(ends & last))), self.valid.eq(ends)]
        with m.If(running):
            m.d.sync += step.eq(Mux(ends, 0, step + 1))
        with m.If(ends):
            m.d.sync += channel.eq(Mux(last, 0, channel + 1))

        m.submodules.frame = frame = Memory(shape=ENVELOPE_BITS, depth=max(2, count), init=[])
        writer, reader = frame.write_port(), frame.read_port()
        m.d.comb += [writer.en.eq(self.store), writer.addr.eq(self.channel), writer.data.eq(self.envelope)]
        m.d.comb += [reader.en.eq(running & ~self.store), reader.addr.eq(channel)]
        own = Signal(ENVELOPE_BITS)
        with m.If(step == 1):
            m.d.sync += own.eq(reader.data)

        if p.published:
            masks = Array(Const(sum(1 << n for n in mode.active), count) for mode in p.filters.modes)
            active = kept = masks[Mux(self.mode[1], 2, self.mode[0])].bit_select(channel, 1)
        else:
            active, kept = 1, self._rank(m, reader, own, step, channel) < self.maxima
        level = self._level(m, own, channel)
        with m.If(ends):
            m.d.sync += [self.word.level.eq(Mux(kept, level, 0)), self.word.channel.eq(channel)]
            m.d.sync += [self.word.last.eq(last), self.word.active.eq(active)]
        return m

    def _rank(self, m: Module, reader: Any, own: Value, step: Value, channel: Value) -> Value:
        """How many channels beat this one. Step n reads channel n - 1, and step n + 1 compares it."""
        count = self._parameters.filters.channels
        rank = Signal(range(count + 1))
        with m.If((step >= 1) & (step <= count)):
            m.d.comb += reader.addr.eq(step - 1)
        with m.If(step == 1):
            m.d.sync += rank.eq(0)
        with m.Elif((step > 1) & (step <= count + 1)):
            m.d.sync += rank.eq(rank + (Cat(step - 2 < channel, reader.data) > Cat(0, own)))
        return rank

    def _level(self, m: Module, envelope: Value, channel: Value) -> Value:
        """Three clocks after `envelope`."""
        amplified = (envelope << self.gain)[INDEX_SHIFT:]
        index = Signal(INDEX_BITS)
        m.d.sync += index.eq(Mux(amplified[INDEX_BITS:].any(), -1, amplified))
        with m.If(envelope < self.floor):
            m.d.sync += index.eq(0)
        curves = compression_tables().ravel().tolist()
        m.submodules.curves = table = Memory(shape=LEVEL_BITS, depth=len(curves), init=curves)
        lookup = table.read_port()
        m.d.comb += lookup.addr.eq(Cat(index, Mux(self.curve[1], len(CURVES) - 1, self.curve[0])))

        fitting = Signal(6)
        span = Signal(LEVEL_BITS)
        above = Signal(LEVEL_BITS)
        threshold, comfort = fitting[:3], fitting[3:]
        shift = FITTING_STEP.bit_length() - 1
        m.d.sync += [
            fitting.eq(Array(getattr(self, f"fitting{n}") for n in range(self._parameters.filters.channels))[channel]),
            span.eq(LOWEST_COMFORT + (comfort - threshold).shift_left(shift)),
            above.eq(scaled(span, lookup.data)),
        ]
        return threshold.shift_left(shift) + above
