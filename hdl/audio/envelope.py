"""The envelope detectors of all channels."""

from itertools import product
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.audio.bank import SAMPLE_RATE_HZ, STAGES
from ...golden.audio.envelope import (
    BAND_BITS,
    CLOCKS,
    COEFFICIENT_FRACTION,
    ENVELOPE_BITS,
    STATE_BITS,
    STATE_FRACTION,
    butterworth,
)

# `young` says that x2 and y2 are from before reset. Masking them when they are used costs less than clearing them.
_STATE = data.StructLayout({"x1": BAND_BITS - 1, "x2": BAND_BITS - 1, "y1": STATE_BITS, "y2": STATE_BITS, "young": 1})
_SUM_BITS = COEFFICIENT_FRACTION + 3


class Envelope(wiring.Component):
    """A rectifier and a Butterworth low-pass, with each channel's state in a RAM.

    It needs no multiplier. On each clock one bit of each of the three operands picks a sum of coefficients
    from a table, and the accumulator adds it and halves.

    Members
    -------
    start : In(1)
        Hold the other inputs from here to `done`.
    sample : In(signed(13))
    channel : In(range(channels))
    stage : In(2)
        Chooses the coefficients for the channel's rate.
    fresh : In(1)
        The channel's first sample since reset: its state is zero, whatever the RAM holds.
    half_wave : In(1)
    keep : In(1)
        Store the new state.
    done, value : Out
        On the last of `golden.audio.envelope.CLOCKS`, and only then.
    """

    def __init__(self, channels: int) -> None:
        self._channels = channels
        job = {"channel": In(range(channels)), "stage": In(range(STAGES)), "fresh": In(1), "half_wave": In(1)}
        given = {"start": In(1), "sample": In(signed(BAND_BITS)), "keep": In(1)}
        super().__init__(given | job | {"done": Out(1), "value": Out(ENVELOPE_BITS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Clock 0 reads the state, clocks 1 and 2 sum the inputs, and `bit` counts from clock 2.
        bit = Signal(range(-2, CLOCKS - 2), init=-2)
        with m.If(self.start | (bit != -2)):
            m.d.sync += bit.eq(Mux(self.done, -2, bit + 1))
        m.d.sync += self.done.eq(bit == CLOCKS - 4)

        m.submodules.state = memory = Memory(shape=_STATE, depth=self._channels, init=[])
        writer, reader = memory.write_port(), memory.read_port()
        m.d.comb += [writer.addr.eq(self.channel), reader.addr.eq(self.channel)]
        m.d.comb += [writer.en.eq(self.done & self.keep), reader.en.eq(self.start & ~self.done)]
        old = reader.data
        young = self.fresh | old.young

        x = Signal(BAND_BITS - 1)
        x1 = Signal(BAND_BITS - 1)
        x2 = Signal(BAND_BITS - 1)
        inputs = Signal(BAND_BITS + 1)
        negated = (-self.sample)[:BAND_BITS]
        magnitude = negated[:-1] | negated[-1].replicate(len(x))  # the lowest sample has no opposite
        m.d.sync += [
            x.eq(Mux(self.sample[-1], Mux(self.half_wave, 0, magnitude), self.sample)),
            x1.eq(Mux(self.fresh, 0, old.x1)),
            x2.eq(Mux(young, 0, old.x2)),
            inputs.eq(x + x2 + (x1 << 1)),
        ]

        m.submodules.sums = table = Memory(shape=signed(_SUM_BITS), depth=16 * STAGES, init=_sums())
        lookup = table.read_port()
        operands = (Cat(Const(0, STATE_FRACTION - 2), inputs), old.y1, old.y2)
        picked = Cat(operand.bit_select(bit[:-1], 1) for operand in operands) & ~Cat(0, self.fresh, young)
        m.d.comb += lookup.addr.eq(Cat(picked, bit == STATE_BITS - 1, self.stage))

        # Bits that leave the accumulator are the fraction at first, and then the low end of the result.
        accumulator = Signal(signed(_SUM_BITS))
        low = Signal(STATE_BITS - COEFFICIENT_FRACTION)
        inexact = Signal()
        total = Signal(signed(_SUM_BITS + 1))
        m.d.comb += total.eq(accumulator + lookup.data)
        m.d.sync += Cat(low, accumulator).eq(Cat(low[1:], total))
        m.d.sync += inexact.eq(inexact | low[0])
        with m.If(bit <= 0):
            m.d.sync += [accumulator.eq(0), low.eq(0), inexact.eq(0)]

        y = Signal(signed(STATE_BITS))
        m.d.comb += [
            y.eq(Cat(low, accumulator) + (accumulator[-1] & inexact)),
            writer.data.eq(Cat(x, old.x1, y, old.y1, self.fresh)),
            self.value.eq(Mux(y[-1], 0, y[STATE_FRACTION - 1 : -1])),
        ]
        return m


def _sums() -> list[int]:
    """By stage, then whether the bits are sign bits, then the bits of y2, y1 and the inputs."""
    return [
        sign * (g * u + p * y1 + q * y2)
        for g, p, q in (butterworth(SAMPLE_RATE_HZ / 2**stage) for stage in range(STAGES))
        for sign, y2, y1, u in product((1, -1), (0, 1), (0, 1), (0, 1))
    ]
