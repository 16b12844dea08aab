"""A sine from one quarter wave."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.signals.dds import GUARD_BITS, LOOKUP_CLOCKS, difference_table, segment_table
from ..arithmetic import Multiplier, delayed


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

    LATENCY = LOOKUP_CLOCKS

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


class InterpolatedSine(wiring.Component):
    """The same from a table of straight lines, five clocks later. `phase` has `interpolation_bits` more bits."""

    def __init__(self, table_bits: int, interpolation_bits: int, width: int) -> None:
        self._segments, self._place_bits = segment_table(table_bits, interpolation_bits, width), interpolation_bits
        super().__init__(
            {"phase": In(table_bits + interpolation_bits + 2), "cosine": In(1), "value": Out(signed(width))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, place_bits = Module(), self._place_bits
        widths = [max(1, int(column.max()).bit_length()) for column in self._segments.T]
        layout = data.StructLayout(dict(zip(("middle", "rise"), widths, strict=True)))
        words = [{"middle": middle, "rise": rise} for middle, rise in self._segments.tolist()]
        m.submodules.table = table = Memory(shape=layout, depth=len(words), init=words)
        lookup = table.read_port()

        odd = self.phase[-2] ^ self.cosine
        negative = self.phase[-1] ^ (self.phase[-2] & self.cosine)
        mirrored = self.phase[:-2] ^ odd.replicate(len(self.phase) - 2)
        m.submodules.multiplier = multiplier = Multiplier(widths[1] + 1, place_bits)
        m.d.comb += [
            lookup.addr.eq(mirrored[place_bits:]),
            multiplier.a.eq(lookup.data.rise),
            multiplier.b.eq(delayed(m, "place", mirrored[:place_bits] ^ 1 << place_bits - 1, 1)),
        ]

        # `fine` stands for itself and a half, so inverting it negates it exactly, and rounding meets no tie.
        fine = Signal(signed(len(self.value) + GUARD_BITS))
        line = delayed(m, "middle", lookup.data.middle, Multiplier.LATENCY) + multiplier.product.shift_right(place_bits)
        m.d.sync += fine.eq(line ^ delayed(m, "negative", negative, 1 + Multiplier.LATENCY).as_signed())
        m.d.sync += self.value.eq(fine[GUARD_BITS:] + fine[GUARD_BITS - 1])
        return m
