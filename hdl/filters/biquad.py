"""A cascade of second-order sections, for many channels on one multiplier."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory

from ...golden.filters.biquad import TERMS, BiquadParameters
from ..arithmetic import Multiplier, round_even, saturate
from ..stream import StreamCore
from .product_sum import weight_shape

_SLOT_BITS = (TERMS - 1).bit_length()


class Biquad(StreamCore):
    """A section takes five clocks, and its newest input comes last, when the section before has just finished.

    slot 0, 1    read its last two inputs
    slot 2, 3    read its last two outputs, which are the next section's inputs
    slot 4       store its newest input over the oldest

    Members
    -------
    i, o : streams of signed samples, channel 0 first
    """

    def __init__(self, parameters: BiquadParameters) -> None:
        self._parameters = p = parameters
        super().__init__(signed(p.width), signed(p.output_width))

    def datapath(self, m: Module) -> None:
        p = self._parameters
        slot = Signal(_SLOT_BITS)
        section = Signal(range(p.count + 1))
        newest = Signal(signed(p.state_width))
        ends = Signal()
        m.d.comb += ends.eq(slot[2] & (section == p.count))
        with m.If(self.take):
            m.d.sync += [self.busy.eq(1), newest.eq(self.i.payload.shift_left(p.guard_bits))]
        with m.If(self.busy):
            m.d.sync += [slot.eq(Mux(slot[2], 0, slot + 1)), section.eq(section + slot[2])]
        m.d.sync += self.o.valid.eq(ends)
        with m.If(ends):
            rounded = saturate(round_even(newest, p.guard_bits), p.output_width)
            m.d.sync += [self.busy.eq(0), section.eq(0), self.o.payload.eq(rounded)]

        weight = self._weight(m, slot, section)
        m.submodules.multiplier = multiplier = Multiplier(p.state_width, len(weight))
        past = self._past(m, slot, section, newest, ends)
        m.d.comb += [multiplier.a.eq(Mux(slot == 0, newest, past)), multiplier.b.eq(weight)]
        # Partial sums may wrap. The whole one fits.
        total = Signal(signed(p.state_width + p.coefficient_bits))
        first_product = slot == 1 + Multiplier.LATENCY
        with m.If(self.busy):
            m.d.sync += total.eq(Mux(first_product, 0, total) + multiplier.product)
        with m.If(first_product & (section != 0)):
            m.d.sync += newest.eq(round_even(total, p.coefficient_bits))

    def _weight(self, m: Module, slot: Signal, section: Signal) -> Signal:
        rows = [[b1, b2, -a1, -a2, b0] for b0, b1, b2, a1, a2 in self._parameters.coefficients.tolist()]
        words = [word for row in [*rows, []] for word in [*row, *[0] * (2**_SLOT_BITS - len(row))]]
        shape = weight_shape(np.array(words))
        m.submodules.coefficients = table = Memory(shape=shape, depth=len(words), init=words)
        lookup = table.read_port()
        m.d.comb += lookup.addr.eq(Cat(slot, section))
        return lookup.data

    def _past(self, m: Module, slot: Signal, section: Signal, newest: Signal, ends: Signal) -> Value:
        """What the last clock read. A sample from before reset is zero, whatever the RAM holds."""
        p = self._parameters
        channel = Signal(range(p.channels))
        older_place = Signal()
        stored = Signal(2)  # bit n: every channel has had more than n samples
        with m.If(ends):
            m.d.sync += channel.eq(channel + 1)
            with m.If(channel == p.channels - 1):
                m.d.sync += [channel.eq(0), older_place.eq(~older_place), stored.eq(Cat(1, stored))]

        depth = 2 * ((p.count << len(channel)) + p.channels)
        m.submodules.history = ram = Memory(shape=newest.shape(), depth=depth, init=[])
        writer, reader = ram.write_port(), ram.read_port()
        known = Signal()
        m.d.sync += known.eq(reader.en & stored.bit_select(slot[0], 1))
        m.d.comb += [
            writer.addr.eq(Cat(older_place, channel, section)),
            writer.data.eq(newest),
            writer.en.eq(slot[2]),
            reader.addr.eq(Cat(older_place ^ ~slot[0], channel, section + slot[1])),
            reader.en.eq(self.busy & ~slot[2] & (section != p.count)),
        ]
        return Mux(known, reader.data, 0)
