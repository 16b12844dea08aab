"""The encoder and decoder of cyclic on-off keying."""

from amaranth import Cat, Module, Mux, Signal, signed

from ...golden.links.cook import DECAY_SHIFT, SYMBOL_CYCLES, CookDecoderParameters, CookEncoderParameters
from ..stream import StreamCore


class CookEncoder(StreamCore):
    """Bytes in; one bit for each carrier cycle out, 1 to short it. There is no gap between bytes.

    Members
    -------
    i : stream of 8 bits
    o : stream of 1 bit
    """

    def __init__(self, parameters: CookEncoderParameters) -> None:
        self._parameters = parameters
        super().__init__(8, 1)

    def datapath(self, m: Module) -> None:
        p = self._parameters
        byte = Signal(8)
        cycle = Signal(range(p.cycles_per_byte))
        place = cycle[: (SYMBOL_CYCLES - 1).bit_length()]
        m.d.comb += self.o.payload.eq(byte[-p.symbol_bits :] == place + 1)
        m.d.sync += self.o.valid.eq(self.take | self.busy)
        with m.If(self.o.valid):
            m.d.sync += cycle.eq(cycle + 1)
            with m.If(place == SYMBOL_CYCLES - 1):
                m.d.sync += byte.eq(byte << p.symbol_bits)
        with m.If(cycle == p.cycles_per_byte - 2):
            m.d.sync += self.busy.eq(0)
        with m.If(self.take):
            m.d.sync += [byte.eq(self.i.payload), self.busy.eq(1)]


class CookDecoder(StreamCore):
    """One peak sample for each carrier cycle in, on any clocks; symbols out.

    Members
    -------
    i : stream of unsigned peaks
    o : stream of symbols
    squelch : In
    """

    def __init__(self, parameters: CookDecoderParameters) -> None:
        self._parameters = p = parameters
        super().__init__(p.width, p.symbol_bits, p.registers)

    def datapath(self, m: Module) -> None:
        p = self._parameters
        valid = Signal(3)
        m.d.sync += valid.eq(Cat(self.take, valid))

        peak = Signal(p.width)
        previous = Signal(p.width)
        started = Signal()
        squelch = Signal(p.width, name="squelch_held")
        with m.If(self.take):
            m.d.sync += [peak.eq(self.i.payload), squelch.eq(self.squelch)]

        rise = Signal(signed(p.width + 1))
        floor = Signal(p.width)
        with m.If(valid[0]):
            m.d.sync += [rise.eq(Mux(started, peak - previous, 0)), previous.eq(peak), started.eq(1), floor.eq(squelch)]

        strongest = Signal(p.width + DECAY_SHIFT)
        shorted = Signal()
        with m.If(valid[1]):
            level = strongest[DECAY_SHIFT:]
            m.d.sync += [
                shorted.eq((rise > floor) & (rise > level[1:])),
                strongest.eq(Mux(rise > level, rise.shift_left(DECAY_SHIFT), strongest - level)),
            ]

        positions = 2**p.symbol_bits - 1
        place = Signal(range(SYMBOL_CYCLES))
        symbol = Signal(p.symbol_bits)
        m.d.sync += self.o.valid.eq(0)
        with m.If(valid[2] & shorted):
            position = Mux(place < positions, place + 1, positions)
            m.d.sync += [place.eq(position), symbol.eq(position)]
        with m.Elif(valid[2]):
            m.d.sync += place.eq(place + 1)
            with m.If(place == SYMBOL_CYCLES - 1):
                m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(symbol), symbol.eq(0)]
