"""The digital half of an oscillator-counter ADC."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In

from ...golden.converters.oscillator_adc import OscillatorAdcParameters
from ..outlet import Outlet, outlet_members
from ..ports import pass_through

_STAGES = 2


def count_members(p: OscillatorAdcParameters) -> dict[str, wiring.Member]:
    return {port: In(2 * p.counter_bits) for port in p.ports}


def _binary(gray: Value) -> Value:
    return Cat(gray[bit:].xor() for bit in range(len(gray)))


class OscillatorAdc(wiring.Component):
    """Captures all counters together, and passes them one channel at a time through one set of subtractors.

    Members
    -------
    counts0, counts1, ... : In
        Two Gray counts, each straight from a register on its oscillator's clock, the plus side's in the low half.
        Every bit is synchronised. The bits of a count must arrive within one oscillator period of each other.
    o : stream of a signed `sample` and, if there are several, its `channel`
    overrun, overrun_count
        A sample has found the last one still on `o`, and was lost.
    """

    def __init__(self, parameters: OscillatorAdcParameters) -> None:
        self._parameters = p = parameters
        numbered = {"channel": range(p.channels)} if p.channels > 1 else {}
        self._layout = data.StructLayout({"sample": signed(p.width)} | numbered)
        super().__init__(count_members(p) | outlet_members(self._layout))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.outlet = outlet = Outlet(self._layout)
        pass_through(m, self, outlet, outlet_members(self._layout))
        m.submodules.previous = ram = Memory(shape=2 * p.bits, depth=max(2, p.channels), init=[])
        writer, reader = ram.write_port(), ram.read_port()

        subtracting = Signal()
        capture, fetch, channel = self._schedule(m, subtracting)
        m.d.sync += subtracting.eq(fetch)
        head = self._queue(m, capture, subtracting)
        halves = (head[: p.bits], head[p.bits :])
        m.d.comb += [reader.addr.eq(channel), reader.en.eq(fetch), writer.addr.eq(channel), writer.en.eq(subtracting)]
        m.d.comb += writer.data.eq(Cat(map(_binary, halves)) if p.counter_bits == p.bits else head)

        primed = Signal()  # the RAM holds counts from after reset
        with m.If(subtracting & (channel == p.channels - 1)):
            m.d.sync += primed.eq(1)
        plus, minus = (
            (writer.data.word_select(side, p.bits) - reader.data.word_select(side, p.bits))[: p.bits] for side in (0, 1)
        )
        m.d.sync += outlet.i.valid.eq(subtracting & primed)
        with m.If(subtracting & primed):
            m.d.sync += outlet.i.payload.sample.eq(plus - minus)
            if p.channels > 1:
                m.d.sync += outlet.i.payload.channel.eq(channel)
        return m

    def _schedule(self, m: Module, done: Value) -> tuple[Signal, Signal, Signal]:
        """When to capture, when to start on a channel, and which. A channel is `done` a clock after it starts."""
        p, first = self._parameters, self._parameters.start_clocks + _STAGES
        until_capture = Signal(range(max(p.clocks_per_sample, first + 1)), init=first)
        until_fetch = Signal(range(p.spacing_clocks))
        channel = Signal(range(max(2, p.channels)))
        draining = Signal()
        capture = Signal()
        fetch = Signal()
        m.d.comb += [capture.eq(until_capture == 0), fetch.eq(draining & (until_fetch == 0))]
        m.d.sync += until_capture.eq(until_capture - 1)
        with m.If(draining):
            m.d.sync += until_fetch.eq(Mux(fetch, p.spacing_clocks - 1, until_fetch - 1))
        with m.If(done):
            m.d.sync += [channel.eq(channel + 1), draining.eq(channel != p.channels - 1)]
        with m.If(capture):
            m.d.sync += [until_capture.eq(p.clocks_per_sample - 1), until_fetch.eq(0), channel.eq(0), draining.eq(1)]
        return capture, fetch, channel

    def _queue(self, m: Module, capture: Value, shift: Value) -> Signal:
        """The head of a shift register of captured counts. Whole counts stay in Gray code, to share a decoder."""
        p = self._parameters
        held = [Signal(2 * p.bits, name=f"held{channel}") for channel in range(p.channels)]
        for channel, port in enumerate(p.ports):
            counts = Signal(2 * p.counter_bits, name=f"{port}_synchronised")
            m.submodules[f"{port}_crossing"] = FFSynchronizer(
                getattr(self, port), counts, stages=_STAGES, reset_less=False
            )
            whole = counts if p.counter_bits == p.bits else Cat(self._extended(m, counts, side) for side in (0, 1))
            with m.If(capture):
                m.d.sync += held[channel].eq(whole)
            if channel + 1 < p.channels:
                with m.Elif(shift):
                    m.d.sync += held[channel].eq(held[channel + 1])
        return held[0]

    def _extended(self, m: Module, counts: Signal, side: int) -> Value:
        """A narrow count that has fallen since the last clock has wrapped, once."""
        p, name = self._parameters, f"{counts.name}_{('plus', 'minus')[side]}"
        before = Signal(p.bits, name=f"{name}_before")
        now = Signal(p.bits, name=name)
        low = _binary(counts.word_select(side, p.counter_bits))
        m.d.comb += now.eq(Cat(low, before[p.counter_bits :] + (low < before[: p.counter_bits])))
        m.d.sync += before.eq(now)
        return now
