"""Direct digital synthesis of a sine and a cosine."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.signals.dds import DdsParameters, difference_table
from ..stream import StreamCore


class SineTable(wiring.Component):
    """The sine or cosine of a phase, two clocks later, from one quarter wave.

    The table holds sin(x) - 2x/pi, which is two bits narrower than the sine, and an adder restores the rest.

    Members
    -------
    phase : In(table_bits + 2)
    cosine : In(1)
        Look up the cosine, not the sine.
    value : Out(signed(width))
    """

    LATENCY = 2

    def __init__(self, table_bits: int, width: int) -> None:
        self._table_bits, self._width = table_bits, width
        super().__init__({"phase": In(table_bits + 2), "cosine": In(1), "value": Out(signed(width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        table_bits, line_bits = self._table_bits, self._width - 1
        differences = difference_table(table_bits, self._width).tolist()
        shape = Shape.cast(range(min(0, *differences), max(1, *differences) + 1))
        m.submodules.table = table = Memory(shape=shape, depth=len(differences), init=differences)
        lookup = table.read_port()

        quadrant = Signal(2)
        m.d.comb += [
            quadrant.eq(self.phase[-2:] + self.cosine),
            lookup.addr.eq(self.phase[:-2] ^ quadrant[0].replicate(table_bits)),
        ]
        line = Signal(line_bits)
        negative = Signal()
        m.d.sync += [line.eq(Cat(Const(0, line_bits), lookup.addr)[table_bits:]), negative.eq(quadrant[1])]

        magnitude = Signal(line_bits)
        m.d.comb += magnitude.eq(line + lookup.data)
        m.d.sync += self.value.eq(Mux(negative, -magnitude, magnitude))
        return m


class Dds(StreamCore):
    """A frequency word in; the sine and cosine of the phase so far out. The two share one table.

    Members
    -------
    i : stream of unsigned frequency words, in steps of 2**-phase_bits of a turn per sample
    o : stream of `sine` (low half) and `cosine` (high half)
    """

    def __init__(self, parameters: DdsParameters) -> None:
        self._parameters = p = parameters
        super().__init__(p.word_bits, data.StructLayout({"sine": signed(p.width), "cosine": signed(p.width)}))

    def datapath(self, m: Module) -> None:
        p = self._parameters
        m.submodules.sine_table = table = SineTable(p.address_bits, p.width)
        phase = Signal(p.phase_bits)
        word = Signal(p.word_bits)
        stage = Signal(3)
        m.d.sync += Cat(stage, self.o.valid).eq(Cat(self.take, stage))
        m.d.comb += [
            self.busy.eq(stage[0]),
            table.phase.eq(phase[-len(table.phase) :]),
            table.cosine.eq(stage[0]),
        ]
        with m.If(self.take):
            m.d.sync += word.eq(self.i.payload)
        with m.If(stage[0]):
            m.d.sync += phase.eq(phase + word)

        sine = Signal(signed(p.width))
        m.d.sync += sine.eq(table.value)
        with m.If(stage[2]):
            m.d.sync += [self.o.payload.sine.eq(sine), self.o.payload.cosine.eq(table.value)]
