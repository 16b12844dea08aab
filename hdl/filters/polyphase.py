"""A decimating FIR filter that keeps a running sum for each output in progress, and no past samples."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory

from ...golden.filters.polyphase import Polyphase
from ..arithmetic import Multiplier, SerialMultiplier, delayed, round_from_half, saturate
from ..stream import StreamCore


class PolyphaseFir(StreamCore):
    """Adds each sample to every sum in turn. It stores `ratio` times fewer words than a delay line would.

    Members
    -------
    i : stream of signed samples
    o : stream of signed samples, rounded to even and saturated
    """

    def __init__(self, parameters: Polyphase) -> None:
        self._parameters = p = parameters
        super().__init__(signed(p.width), signed(p.output_width))

    def datapath(self, m: Module) -> None:
        p = self._parameters
        sample = Signal(signed(p.width), reset_less=True)
        phase = Signal(range(p.ratio))
        slot = Signal(range(p.sums))
        step = Signal(range(p.clocks_per_sum))
        multiplying = Signal()
        slot_ends = step == p.clocks_per_sum - 1
        with m.If(multiplying):
            m.d.sync += step.eq(Mux(slot_ends, 0, step + 1))
        with m.If(slot_ends):
            m.d.sync += [slot.eq(Mux(slot == p.sums - 1, 0, slot + 1)), multiplying.eq(slot != p.sums - 1)]
        with m.If(self.take):
            m.d.sync += [sample.eq(self.i.payload), multiplying.eq(1), self.busy.eq(1)]
        reading = delayed(m, "reading", slot_ends, 1)
        product = self._product(m, sample, phase, slot, step, reading)
        self._accumulate(m, product, phase, reading)

    def _product(self, m: Module, sample: Signal, phase: Signal, slot: Signal, step: Signal, last: Value) -> Value:
        """It is right two clocks after its slot's last."""
        p = self._parameters
        words = np.pad(p.weights, ((0, 0), (0, 2 ** len(slot) - p.sums)))
        if p.serial:
            places = np.arange(2 ** len(step))
            words = (words[..., None] >> places & 1) * (places < p.weight_bits)
        shape = 1 if p.serial else signed(p.weight_bits)
        m.submodules.weights = table = Memory(shape=shape, depth=max(2, words.size), init=words.ravel().tolist())
        weight = table.read_port()
        m.d.comb += weight.addr.eq(Cat(step, slot, phase) if p.serial else Cat(slot, phase))
        if not p.serial:
            m.submodules.multiplier = parallel = Multiplier(p.width, p.weight_bits)
            m.d.comb += [parallel.a.eq(sample), parallel.b.eq(weight.data)]
            return parallel.product
        m.submodules.multiplier = serial = SerialMultiplier(p.width, p.weight_bits)
        m.d.comb += [serial.a.eq(sample), serial.bit.eq(weight.data), serial.first.eq(step == 1), serial.last.eq(last)]
        return serial.product

    def _accumulate(self, m: Module, product: Value, phase: Signal, reading: Value) -> None:
        """A group's first sample moves every sum down a place, which frees the last for a new one."""
        p = self._parameters
        adding = delayed(m, "adding", reading, 1)
        place = Signal(range(p.sums))
        started = Signal()
        moving, at_end = phase == 0, place == p.sums - 1
        m.submodules.sums = ram = Memory(shape=signed(p.sum_bits), depth=max(2, p.sums), init=[])
        writer, reader = ram.write_port(), ram.read_port()
        total = Signal(signed(p.sum_bits))
        fresh = moving & (at_end | ~started)
        m.d.comb += [
            reader.addr.eq(place + (moving & ~at_end)),
            reader.en.eq(reading & ~adding),
            total.eq(Mux(fresh, 1 << p.shift >> 1, reader.data) + product),
            writer.addr.eq(place),
            writer.data.eq(total),
            writer.en.eq(adding),
        ]
        m.d.sync += self.o.valid.eq(0)
        with m.If(adding):
            m.d.sync += place.eq(Mux(at_end, 0, place + 1))
            with m.If(at_end):
                m.d.sync += [self.busy.eq(0), started.eq(1), phase.eq(Mux(phase == p.ratio - 1, 0, phase + 1))]
            with m.If((place == 0) & (phase == p.ratio - 1)):
                result = saturate(round_from_half(total, p.shift), p.output_width)
                m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(result)]
