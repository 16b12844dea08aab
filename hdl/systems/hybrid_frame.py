"""What closes the array recorder's daisy chain: the frame memory, the stitcher and the row counter."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.converters.incremental_parameters import STITCH_CLOCKS
from ...golden.systems.hybrid_parameters import LAG_WORDS, HybridParameters
from ..converters.stitcher import Stitcher, kept_layout
from .hybrid_chip import chain_members

_FETCH, _START, _LOOK_AHEAD = 0, 1, 2 + STITCH_CLOCKS
"""Clocks of a word. The look ahead follows the write, as with two rows they are to the same place."""


def sample_layout(p: HybridParameters) -> data.StructLayout:
    return data.StructLayout({"sample": signed(p.adc.width), "electrode": p.electrode_bits})


class FrameKeeper(wiring.Component):
    """While the chips convert a row, it takes the readings of the row before, and sends the ranges of the row after.

    Members
    -------
    sample, last : In(1)
        From any chip.
    shift : Out(1)
    chain_in, chain_out
        From the first chip, and to the last.
    mode : In(2)
    row : Out
    o : stream of a signed `sample` and its `electrode`, always ready
    """

    def __init__(self, parameters: HybridParameters) -> None:
        self._parameters = p = parameters
        control = {"sample": In(1), "last": In(1), "shift": Out(1), "mode": In(2), "row": Out(p.row_bits)}
        super().__init__(control | chain_members(p) | {"o": Out(stream.Signature(sample_layout(p), always_ready=True))})

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.stitcher = stitcher = Stitcher(p.adc)
        m.submodules.frame = frame = Memory(shape=kept_layout(p.adc).size, depth=max(2, p.electrodes), init=[])
        writer, reader = frame.write_port(), frame.read_port()
        self._rows(m)

        phase = Signal(range(p.word_clocks))
        word = Signal(range(p.adcs + LAG_WORDS))
        working = Signal()  # the last word to come in was a column's
        word_ends = phase == p.word_clocks - 1
        m.d.sync += phase.eq(Mux(word_ends, 0, phase + self.shift))
        with m.If(word_ends):
            m.d.sync += [word.eq(word + 1), working.eq(word < p.adcs), self.shift.eq(word != p.adcs + LAG_WORDS - 1)]
        with m.If(self.last):
            m.d.sync += [word.eq(0), self.shift.eq(1), stitcher.mode.eq(self.mode)]

        here, here_written = self._pointer(m, "here", 0, working & word_ends)
        ahead, ahead_written = self._pointer(m, "ahead", 2 * p.adcs, working & word_ends)
        m.d.comb += [
            reader.addr.eq(Mux(phase == _FETCH, here, ahead)),
            reader.en.eq(phase.matches(_FETCH, _LOOK_AHEAD)),
            stitcher.start.eq(working & (phase == _START)),
            stitcher.before.eq(Mux(here_written, reader.data, 0)),
            writer.addr.eq(here),
            writer.data.eq(stitcher.after),
            writer.en.eq(stitcher.o.valid),
            self.o.valid.eq(stitcher.o.valid),
            self.o.payload.eq(Cat(stitcher.o.payload, here)),
        ]

        shifter = Signal(p.word_bits)
        shifted = Cat(shifter[p.lanes :], self.chain_in)
        m.d.comb += self.chain_out.eq(shifter[: p.lanes])
        with m.If(word_ends):
            coarse = kept_layout(p.adc)(reader.data).coarse
            m.d.sync += [stitcher.reading.eq(shifted), shifter.eq(Mux(working & ahead_written, coarse, 0))]
        with m.Elif(self.shift):
            m.d.sync += shifter.eq(shifted)
        return m

    def _pointer(self, m: Module, name: str, start: int, step: Value) -> tuple[Signal, Signal]:
        """An electrode's number, and whether the memory holds anything there: not until the count has wrapped."""
        p = self._parameters
        electrode = Signal(p.electrode_bits, init=start % p.electrodes, name=name)
        written = Signal(init=start >= p.electrodes, name=f"{name}_written")
        with m.If(step):
            m.d.sync += electrode.eq(electrode + 1)
            with m.If(electrode == p.electrodes - 1):
                m.d.sync += [electrode.eq(0), written.eq(1)]
        return electrode, written

    def _rows(self, m: Module) -> None:
        sampled = Signal()
        m.d.sync += sampled.eq(self.sample)
        with m.If(sampled & ~self.sample):
            m.d.sync += self.row.eq(Mux(self.row == self._parameters.rows - 1, 0, self.row + 1))
