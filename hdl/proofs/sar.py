"""The binary search finds the right code for every input."""

from functools import partial

from amaranth import Array, Cat, Const, Mux, Signal, Value

from ...golden.converters.sar import SarParameters, trial_switches
from .monitor import Monitor, between
from .part import Part, Scope
from .proof import Proof


def sar_proofs(p: SarParameters) -> list[Proof]:
    return [Proof("sar", partial(_with_outlet, p))]


def _with_outlet(p: SarParameters, mon: Monitor, sar: Part) -> None:
    done, code = search(p, mon, sar, sar.core.control)
    room = ~sar.o_valid | sar.o_ready
    delivered = Mux(
        mon.past(done & room), sar.o_valid & (sar.o_data == mon.past(code)), ~(sar.o_valid & mon.past(room))
    )
    flagged = sar.overrun | ~mon.past(done & ~room)
    statement = "o gives each code once, or overrun flags its loss"
    mon.claim("delivery", statement, delivered & flagged, cover=mon.past(done & ~room))


def search(p: SarParameters, mon: Monitor, pins: Part, control: Scope) -> tuple[Value, Value]:
    """States it for the `SarControl` behind these pins. Returns when a code is due, and the right one.

    The comparator may answer anything. `low` to `high` are the inputs, in LSBs, that would have given the same
    answers against the capacitors that were switched, so to end with only the code covers every input.
    """
    m, top = mon.m, (1 << p.bits) - 1
    clock = Signal(range(p.period))
    converting = Signal()
    m.d.sync += clock.eq(clock + 1)
    with m.If(clock == p.period - 1):
        m.d.sync += [clock.eq(0), converting.eq(1)]
    done = converting & (clock == p.done_clock)

    opens = mon.past(pins.sample) & ~pins.sample
    held = Signal(range(2))
    m.d.comb += held.eq(Mux(opens.any(), opens[1:], mon.past(held)))
    dacs = [pins.pins[f"dac{n}"] for n in range(p.dacs)]
    switches = mon.let("switches", Mux(held, dacs[-1], dacs[0]))
    level = mon.past(sum(Mux(bit, weight, 0) for bit, weight in zip(switches, p.switch_weights, strict=True)))

    answered, above = mon.past(pins.comparator_strobe) & ~pins.comparator_strobe, mon.past(pins.comparator)
    low = Signal(p.bits + 1)
    high = Signal(range(-1, top + 1))
    old_low, old_high = mon.past(low), mon.past(high)
    m.d.comb += [
        low.eq(Mux(opens.any(), 0, Mux(answered & above & (level > old_low), level, old_low))),
        high.eq(Mux(opens.any(), top, Mux(answered & ~above & (level <= old_high), level - 1, old_high))),
    ]
    code = (low - (1 << (p.bits - 1)))[: p.bits].as_signed()
    right = (low == high) & (control.o_data.as_signed() == code)
    mon.claim("code", "the code is the sampled input's, for every input", right, when=control.o_valid)

    on_time = (opens.any() == (converting & (clock == 0))) & (control.o_valid == done)
    mon.claim("rate", f"one sample is taken and converted every {p.period} clocks", on_time, cover=done)

    steady = Signal(range(p.bit_clocks + 1))  # earlier clocks with the same switches
    before = mon.past(steady)
    m.d.comb += steady.eq(Mux(switches == mon.past(switches), before + (before != p.bit_clocks), 0))
    settled = (steady >= p.settle_clocks) & ~pins.sample.bit_select(held, 1) & ~pins.comparator_reset
    statement = "at each strobe the DAC has settled and its sampling switch is open"
    mon.claim("settling", statement, settled, when=pins.comparator_strobe)

    sampler = control.sampler if p.dacs == 2 else Const(0)
    searching = converting & between(1, clock, p.done_clock - 1)
    mon.lemma("period", control.clock == clock, clock < p.period, control.holding == (converting & (clock == 0)))
    mon.lemma("sampling", pins.sample == Mux(clock >= p.sample_clock, 1 << sampler, 0))
    mon.lemma("sampling", held == (~sampler if p.dacs == 2 else 0), when=converting)
    mon.lemma("rest", control.trying == 0, control.bit_clock == 0, Cat(dacs) == 0, when=~searching)
    mon.lemma("rest", Array(dacs)[sampler] == 0, when=p.dacs == 2)
    mon.lemma("strobe", pins.comparator_strobe == (searching & (control.bit_clock >= p.settle_clocks)))
    mon.lemma("strobe", pins.comparator_reset == (control.bit_clock < max(1, p.settle_clocks - 1)))
    for decided, bit in enumerate(reversed(range(p.bits))):
        start, known = 1 + decided * p.bit_clocks, Cat(Const(0, bit + 1), control.decisions[:decided])
        mon.lemma(
            "search",
            control.trying == 1 << bit,
            control.bit_clock == clock - start,
            steady >= control.bit_clock,
            low == known,
            high == known + (2 << bit) - 1,
            switches == trial_switches(p, known, bit),
            when=converting & between(start, clock, start + p.bit_clocks - 1),
        )
    return done, code
