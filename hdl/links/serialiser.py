"""Frames of words into a bit stream."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.serialiser import SerialiserParameters


class Serialiser(wiring.Component):
    """Sends words high bit first, and ones between frames. It holds one word, and takes a clock to replace it.

    Members
    -------
    i : stream of signed words; the first after reset is a frame's first
    o : stream of bits, valid from the second clock unless a word is late in mid-frame
    """

    def __init__(self, parameters: SerialiserParameters) -> None:
        self._parameters = parameters
        super().__init__({"i": In(stream.Signature(signed(parameters.width))), "o": Out(stream.Signature(1))})

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        shifter = Signal(p.width)
        left = Signal(range(p.width + 1))
        number = Signal(range(max(2, p.words)))
        place = Signal(range(p.group_bits + 1))  # in the marker, or in a group, whose guard is place 0
        framing = Signal()
        opened = Signal()  # the one that follows the first guard has gone
        is_data = Signal()
        started = Signal()  # a stream is not valid in reset, nor on the clock after it
        m.d.sync += started.eq(1)
        m.d.comb += [
            is_data.eq(opened & (place != 0)),
            self.i.ready.eq(left == 0),
            self.o.valid.eq(started & ~(is_data & self.i.ready)),
            self.o.payload.eq(Mux(is_data, shifter[-1], ~framing | (place != 0))),
        ]
        with m.If(self.o.valid & self.o.ready):
            with m.If(place != p.group_bits):
                m.d.sync += place.eq(place + 1)
            with m.Elif(framing | ~self.i.ready):
                m.d.sync += [place.eq(0), framing.eq(1)]
            with m.If(framing & (place != 0)):
                m.d.sync += opened.eq(1)
            with m.If(is_data):
                m.d.sync += [shifter.eq(shifter << 1), left.eq(left - 1)]
                with m.If((left == 1) & (number == p.words - 1)):
                    m.d.sync += [number.eq(0), place.eq(0), framing.eq(0), opened.eq(0)]
                with m.Elif(left == 1):
                    m.d.sync += number.eq(number + 1)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [shifter.eq(self.i.payload), left.eq(p.width)]
        return m
