"""The PLL, and the tank's switch timing."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.links.pll import CYCLE_BITS, PHASE_BITS, PllParameters
from ..ports import pass_through
from ..registers import register_members
from .phase_loop import PhaseLoop


def tank_members(p: PllParameters) -> dict[str, wiring.Member]:
    return {"tank_short": Out(p.lanes), "gate_p": Out(p.lanes), "gate_n": Out(p.lanes), "locked": Out(1)}


class Pll(wiring.Component):
    """Recovers the carrier, and times a single-cycle short and the rectifier from it.

    Ports of `lanes` bits hold successive samples of one pin, bit 0 first. Every output comes from a register.

    Members
    -------
    comparator : In(lanes)
        The tank's comparator, already sampled by this clock.
    mask_in : In(1)
        Hides the edges in `comparator` of the same clock.
    i : stream of 1 bit
        Taken once a carrier cycle while locked. A 1 shorts the next cycle.
    tank_short, gate_p, gate_n : Out(lanes)
        A gate is on for the middle half of its half cycle, in cycles with no short.
    mask : Out(1)
        High while the detector's edges, three clocks behind `comparator`, are those that a short disturbs.
    locked : Out(1)
        It changes between cycles. Nothing is switched while it is low.
    the registers of `PllParameters.registers`
    """

    def __init__(self, parameters: PllParameters) -> None:
        self._parameters = p = parameters
        given = {"comparator": In(p.lanes), "mask_in": In(1), "i": In(stream.Signature(1))}
        super().__init__(given | tank_members(p) | {"mask": Out(1)} | register_members(p.registers))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.loop = loop = PhaseLoop(self._parameters)
        pass_through(m, self, loop, ["comparator", "mask_in", "offset", "trim"])

        # One bit for each cycle in the count, written in the middle of the cycle before it.
        shorts = Signal(1 << CYCLE_BITS)
        armed = Signal(1 << CYCLE_BITS)
        second_half = loop.phase[PHASE_BITS - 1]
        was_second_half = Signal()
        middle = Signal()
        m.d.sync += [
            was_second_half.eq(second_half),
            middle.eq(second_half & ~was_second_half),
            self.i.ready.eq(second_half & ~was_second_half & loop.lock),
        ]
        for cycle in range(len(shorts)):
            with m.If(middle & (loop.phase[PHASE_BITS:] == (cycle - 1) % len(shorts))):
                m.d.sync += [
                    shorts[cycle].eq(self.i.ready & self.i.valid & self.i.payload),
                    armed[cycle].eq(self.i.ready),
                ]

        lanes_armed = []
        for lane, phase in enumerate(loop.lane_phases):
            cycle, eighth = phase[PHASE_BITS:], phase[PHASE_BITS - 3 : PHASE_BITS]
            lanes_armed.append(armed.bit_select(cycle, 1))
            rectifies = (armed & ~shorts).bit_select(cycle, 1)
            m.d.sync += [
                self.tank_short[lane].eq(shorts.bit_select(cycle, 1)),
                self.gate_p[lane].eq(rectifies & eighth.matches(1, 2)),
                self.gate_n[lane].eq(rectifies & eighth.matches(5, 6)),
            ]
        disturbed = shorts | shorts.rotate_left(1)
        m.d.sync += [
            self.locked.eq(Cat(lanes_armed).any()),
            self.mask.eq(self.use_mask & disturbed.bit_select(loop.cycle, 1)),
        ]
        m.d.comb += loop.mask.eq(self.mask)
        return m
