"""The array recorder's digital part."""

from itertools import pairwise
from typing import Any

from amaranth import Module, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ...golden.systems.hybrid_parameters import HybridParameters
from ..converters.incremental_control import TIMING_PINS
from ..outlet import Outlet, outlet_members
from ..ports import pass_through
from ..registers import register_members
from .hybrid_chip import HybridChip, column_members
from .hybrid_frame import FrameKeeper, sample_layout
from .on_board import words_out


def _shared_members(p: HybridParameters) -> dict[str, wiring.Member]:
    pins = dict.fromkeys(TIMING_PINS, Out(p.chips)) | {"row": Out(p.row_bits)} | column_members(p, p.adcs)
    return pins | register_members(p.registers)


class Hybrid(wiring.Component):
    """Chips and a `FrameKeeper` in a ring. Every analog pin comes straight from a register.

    Members
    -------
    sample, integrate, strobe : Out(chips)
        A bit for each chip, as `Sequencer` describes them.
    row : Out
        The number of the row to connect. It changes only while the sampling switches are open.
    comparator : In, a bit for each column
    dac0, dac1, ... : Out
        As `Column` describes them.
    o : stream of a signed `sample` and its `electrode`, which counts along each row in turn
    overrun, overrun_count : Out
    """

    def __init__(self, parameters: HybridParameters) -> None:
        self._parameters = parameters
        super().__init__(_shared_members(parameters) | outlet_members(sample_layout(parameters)))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.keeper = keeper = FrameKeeper(p)
        m.submodules.outlet = outlet = Outlet(sample_layout(p))
        pass_through(m, self, keeper, ["mode", "row"])
        pass_through(m, self, outlet, outlet_members(sample_layout(p)))
        wiring.connect(m, keeper.o, outlet.i)

        chips = [HybridChip(p) for _ in range(p.chips)]
        m.d.comb += [keeper.sample.eq(chips[0].sample), keeper.last.eq(chips[0].last)]
        ring: list[wiring.Component] = [keeper, *chips, keeper]
        for taker, giver in pairwise(ring):
            m.d.comb += taker.chain_in.eq(giver.chain_out)
        for n, chip in enumerate(chips):
            m.submodules[f"chip{n}"] = chip
            pass_through(m, self, chip, ["mode", "threshold"])
            m.d.comb += [chip.shift.eq(keeper.shift), chip.comparator.eq(self.comparator.word_select(n, p.columns))]
            m.d.comb += [getattr(self, name)[n].eq(getattr(chip, name)) for name in TIMING_PINS]
            for column in range(p.columns):
                m.d.comb += getattr(self, f"dac{n * p.columns + column}").eq(getattr(chip, f"dac{column}"))
        return m


class HybridOnBoard(wiring.Component):
    """`Hybrid` with bare samples for the host link, from electrode 0."""

    def __init__(self, parameters: HybridParameters) -> None:
        self._parameters = parameters
        super().__init__(_shared_members(parameters) | {"o": words_out(signed(parameters.adc.width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.hybrid = hybrid = Hybrid(self._parameters)
        pass_through(m, self, hybrid, _shared_members(self._parameters))
        m.d.comb += [hybrid.o.ready.eq(1), self.o.valid.eq(hybrid.o.valid), self.o.payload.eq(hybrid.o.payload.sample)]
        return m
