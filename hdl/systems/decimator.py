"""A cascade of decimating filters."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring

from ...golden.filters.cic import CicParameters
from ...golden.filters.halfband import HalfbandParameters
from ...golden.systems.decimator_parameters import DecimatorParameters, Stage
from ..arithmetic import rescale
from ..filters.cic import Cic
from ..filters.halfband import Halfband
from ..filters.polyphase import PolyphaseFir
from ..stream import StreamCore
from .on_board import WORD_BITS, choose_source, send_as_words, source_members, words_out


def stage_core(stage: Stage) -> StreamCore:
    if isinstance(stage, CicParameters):
        return Cic(stage)
    return Halfband(stage) if isinstance(stage, HalfbandParameters) else PolyphaseFir(stage)


class Decimator(StreamCore):
    """A CIC, half-bands and a droop compensator. It spaces its samples so that no stage has to wait for the next.

    Members
    -------
    i : stream of signed samples
    o : stream of signed samples with the same full scale, rounded to even and saturated
    """

    def __init__(self, parameters: DecimatorParameters) -> None:
        self._parameters = p = parameters
        super().__init__(signed(p.width), signed(p.out_width))

    def datapath(self, m: Module) -> None:
        p = self._parameters
        if p.timing.interval > 1:
            waited = Signal(range(p.timing.interval))
            m.d.comb += self.busy.eq(waited != 0)
            with m.If(self.take | self.busy):
                m.d.sync += waited.eq(Mux(waited == p.timing.interval - 1, 0, waited + 1))
        value, valid = self.i.payload, self.take
        for index, stage in enumerate(p.stages):
            core = m.submodules[f"stage{index}"] = stage_core(stage)
            m.d.comb += [core.i.payload.eq(value), core.i.valid.eq(valid), core.o.ready.eq(1)]
            value, valid = core.o.payload, core.o.valid
        m.d.comb += [self.o.payload.eq(value), self.o.valid.eq(valid)]


class DecimatorOnBoard(wiring.Component):
    """Members as `sim.hardware.Hardware` describes them. Samples and injected codes both have a word's full scale."""

    def __init__(self, parameters: DecimatorParameters) -> None:
        self._parameters = parameters
        super().__init__(source_members(WORD_BITS) | {"o": words_out(WORD_BITS)})

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.decimator = decimator = Decimator(p)
        words = stream.Signature(signed(WORD_BITS)).create()
        choose_source(m, self, words, self.adc.payload)
        m.d.comb += [decimator.i.valid.eq(words.valid), words.ready.eq(decimator.i.ready)]
        m.d.comb += decimator.i.payload.eq(rescale(words.payload, WORD_BITS, p.width))
        send_as_words(m, decimator.o, decimator.o.payload, self.o)
        return m
