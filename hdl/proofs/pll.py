"""A short lasts one cycle, and never comes while unlocked or with a rectifier gate on."""

from typing import NamedTuple

from amaranth import Cat, Mux, Signal, Value

from ...golden.links.pll import CYCLE_BITS, PHASE_BITS, PIN_DELAY, PROPORTIONAL_SHIFT, PllParameters
from .monitor import Monitor, between, every, implies
from .part import Part, Scope
from .proof import Proof

PLL_STEPS = 4
_STARTUP = 2
"""Clocks after reset for which the oscillator stands still."""


class Schedule(NamedTuple):
    """Whether the cycle that ends this clock's pins is shorted, and the next one; and whether that is settled."""

    this: Value
    following: Value
    settled: Value


def pll_proofs(p: PllParameters) -> list[Proof]:
    return [Proof("pll", lambda mon, pll: safe_shorts(p, mon, pll, pll.core), steps=PLL_STEPS)]


def safe_shorts(p: PllParameters, mon: Monitor, pins: Part, pll: Scope) -> Schedule:
    """States it for the `Pll` behind these pins, for any comparator. A cycle is one turn of the oscillator."""
    short, gates = pins.tank_short, pins.gate_p | pins.gate_n
    apart = ((short & gates) == 0) & ((pins.gate_p & pins.gate_n) == 0)
    rectified = Signal()
    mon.m.d.sync += rectified.eq(rectified | (gates != 0))
    after_gates = rectified & (short != 0)
    mon.claim("gates", "no two of the short and the rectifier gates are on together", apart, cover=after_gates)

    allowed = implies((short | gates) != 0, pins.locked) & implies(pll.i_ready, mon.past(pll.loop.lock))
    mon.claim("locked", "nothing is switched, and no request taken, without lock", allowed, cover=short != 0)
    mon.lemma("armed", (pll.shorts & ~pll.armed) == 0)

    schedule = _whole_cycles(p, mon, short, pll)
    _cycle_length(p, mon, short, pll.loop)
    return schedule


def _whole_cycles(p: PllParameters, mon: Monitor, short: Value, pll: Scope) -> Schedule:
    cycles = [mon.past(getattr(pll.loop, f"lane_phases__{lane}")[PHASE_BITS:]) for lane in range(p.lanes)]
    shorted = Signal()
    requested = Signal()
    this, following, cycle, checks = shorted, requested, mon.past(cycles[-1]), []
    for sample, now in zip(short, cycles, strict=True):
        starts = now != cycle
        this, following = Mux(starts, following, this), following & ~starts
        checks += [sample == this, (now - cycle)[:CYCLE_BITS] <= 1]
        cycle = now
    taken = pll.i_valid & pll.i_ready & pll.i_data
    mon.m.d.sync += [shorted.eq(this), requested.eq(following | taken)]
    statement = "each 1 that is taken shorts the whole of the next cycle, and nothing else is shorted"
    mon.claim("one_cycle", statement, every(*checks, ~(taken & following)), cover=shorted & ~this)

    phase = mon.past(pll.loop.fine_phase, PIN_DELAY)
    settled = phase[p.fraction_bits - 1] & (phase[p.fraction_bits :] == cycle)
    next_short = pll.shorts.rotate_right(1).bit_select(cycle, 1)
    mon.lemma("schedule", this == pll.shorts.bit_select(cycle, 1), following == (settled & next_short))
    return Schedule(this, following, settled)


def _cycle_length(p: PllParameters, mon: Monitor, short: Value, loop: Scope) -> None:
    """The trim and the phase corrections are bounded, so no input can stretch a cycle without limit."""
    turn, trim = 1 << p.fraction_bits, 1 << (p.trim_bits - 1)
    reach = p.lanes * trim + (turn >> (1 + PROPORTIONAL_SHIFT + p.kick_spread))
    slowest, fastest = p.lanes * p.nominal_step - reach, p.lanes * p.nominal_step + reach
    age = Signal(range(_STARTUP + PIN_DELAY + 2))
    mon.m.d.sync += age.eq(age + (age <= _STARTUP + PIN_DELAY))
    mon.lemma("oscillator", between(slowest, loop.step, fastest), when=age >= _STARTUP)
    mon.lemma("oscillator", Cat(loop.step, loop.fine_phase) == 0, when=age < _STARTUP)

    phase = mon.past(loop.fine_phase, PIN_DELAY)
    fraction, cycle = phase[: p.fraction_bits], phase[p.fraction_bits :]
    starts, fewest, most = cycle != mon.past(cycle), turn // fastest, -(-turn // slowest)
    earlier = mon.total("earlier_clocks", range(most + 1), 1, clear=starts | (age <= _STARTUP + PIN_DELAY))
    for clocks in range(most):
        mon.lemma("pace", between(clocks * slowest, fraction, (clocks + 1) * fastest - 1), when=earlier == clocks)
    in_range = (earlier < most) & implies(starts, mon.past(earlier) + 1 >= fewest)
    statement = f"a cycle lasts {fewest} to {most} clocks, whatever the comparator does"
    mon.claim("cycle_length", statement, in_range, cover=starts & mon.past(short[0]))
