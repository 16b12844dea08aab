"""The guard that makes every pulse's net charge zero."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.stim.stim_parameters import CURRENT_BITS, MOST_CURRENT


class ChargeBalance(wiring.Component):
    """Corrects the current, clock by clock, for a cathodic phase and then an anodic one of the same length.

    `charge` is what has still to be returned, and `slack` how far the rest of the anodic phase can fall short
    of `level` and still return it. Their sum is `level` times the anodic clocks left, and neither goes
    negative, so both end at zero.

    Members
    -------
    cathodic, anodic : In(1)
    level : In(6)
        Constant through a pulse.
    wanted : In(6)
        At most `level`.
    current : Out(6)
        `wanted`, corrected in a phase.
    limited : Out(1)
        The charge limit is cutting the current.
    """

    def __init__(self, most_charge: int, most_phase_clocks: int) -> None:
        self._most_charge, self._most_slack = most_charge, MOST_CURRENT * most_phase_clocks
        phases = {"cathodic": In(1), "anodic": In(1), "level": In(CURRENT_BITS), "wanted": In(CURRENT_BITS)}
        super().__init__(phases | {"current": Out(CURRENT_BITS), "limited": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        charge = Signal(range(self._most_charge + 1))
        slack = Signal(range(self._most_slack + 1))
        room = Signal.like(charge, name="room")
        m.d.comb += [room.eq(Mux(self.anodic, charge, self._most_charge - charge)), self.current.eq(self.wanted)]
        with m.If((self.cathodic | self.anodic) & (room < self.wanted)):
            m.d.comb += [self.current.eq(room), self.limited.eq(self.cathodic)]
        with m.Elif(self.anodic & (slack < (self.level - self.wanted)[:CURRENT_BITS])):
            m.d.comb += self.current.eq(self.level - slack)

        shortfall = (self.level - self.current)[:CURRENT_BITS]
        with m.If(self.cathodic | self.anodic):
            for total, step in ((charge, self.current), (slack, shortfall)):
                m.d.sync += total.eq(total + Mux(self.anodic, -step, step))
        return m
