"""The serialiser's bit stream back into numbered words."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.deserialiser import FAULT_COUNT_BITS, DeserialiserParameters
from ..outlet import Outlet, outlet_members
from ..ports import pass_through


def received_word(p: DeserialiserParameters) -> data.StructLayout:
    return data.StructLayout({"word": signed(p.width), "number": p.index_bits, "damaged": 1})


class Deserialiser(wiring.Component):
    """Finds each frame by its marker, and then gives all its words whatever comes.

    Members
    -------
    i : stream of bits; `ready` is always high, as a link cannot wait
    o : stream of `word`, its `number` in the frame, and `damaged`: a guard of this frame has been wrong
    overrun, overrun_count : see `Outlet`
    fault_count : Out(8)
        Frames, each with the gap after it, in which a fixed bit was wrong; stops at 255.
    """

    def __init__(self, parameters: DeserialiserParameters) -> None:
        self._parameters = parameters
        own = {"i": In(stream.Signature(1)), "fault_count": Out(FAULT_COUNT_BITS)}
        super().__init__(own | outlet_members(received_word(parameters)))

    def elaborate(self, platform: Any) -> Module:
        m, p, bit = Module(), self._parameters, self.i.payload
        m.submodules.outlet = outlet = Outlet(received_word(p))
        pass_through(m, self, outlet, outlet_members(0))
        shifter = Signal(p.width - 1)
        taken = Signal(range(p.width))
        number = Signal(p.index_bits)
        place = Signal(range(p.marker_bits + 1))  # the marker's ones so far, or in a group, whose guard is place 0
        framing = Signal()
        opened = Signal()
        damaged = Signal(init=1)  # so that joining a stream in mid-frame is no fault
        wrong = Signal()
        m.d.comb += [self.i.ready.eq(1), outlet.i.payload.eq(Cat(bit, shifter, number, damaged))]

        with m.If(self.i.valid & ~framing):
            with m.If(place != p.marker_bits):
                m.d.comb += wrong.eq(~bit)
                m.d.sync += place.eq(Mux(bit, place + 1, 0))
            with m.Elif(~bit):
                m.d.sync += [framing.eq(1), place.eq(1)]
        with m.Elif(self.i.valid):
            m.d.sync += place.eq(Mux(place == p.group_bits, 0, place + 1))
            with m.If(~opened & bit):
                m.d.sync += [opened.eq(1), damaged.eq(0)]
            with m.Elif(~opened):
                m.d.comb += wrong.eq(1)
                m.d.sync += [framing.eq(0), place.eq(0)]
            with m.Elif(place == 0):
                m.d.comb += wrong.eq(bit)
            with m.Else():
                m.d.sync += [shifter.eq(Cat(bit, shifter)), taken.eq(taken + 1)]
                with m.If(taken == p.width - 1):
                    m.d.comb += outlet.i.valid.eq(1)
                    m.d.sync += [taken.eq(0), number.eq(number + 1)]
                    with m.If(number == p.words - 1):
                        m.d.sync += [number.eq(0), place.eq(0), framing.eq(0), opened.eq(0)]

        with m.If(wrong):
            m.d.sync += damaged.eq(1)
            with m.If(~damaged & ~self.fault_count.all()):
                m.d.sync += self.fault_count.eq(self.fault_count + 1)
        return m
