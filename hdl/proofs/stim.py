"""The sequencer's promises, on its pins, for any requests and register writes."""

from amaranth import Array, Cat, Mux, Signal, Value, signed
from amaranth.hdl import ValueLike

from ...golden.stim.shapes import STEPS
from ...golden.stim.stim_parameters import CURRENT_BITS, MOST_CURRENT, StimParameters
from ..stim.stim import Stage
from .monitor import Monitor, at_most_one, between, every, implies
from .part import Part, Scope
from .proof import Proof

_OPEN = (Stage.BEFORE_CATHODIC, Stage.BEFORE_GAP, Stage.BEFORE_ANODIC, Stage.BEFORE_SHORT)
_BETWEEN_PHASES = (Stage.BEFORE_GAP, Stage.GAP, Stage.BEFORE_ANODIC)
STIM_STEPS = 3
"""The pins are two clocks behind the stage."""


def stim_proofs(p: StimParameters) -> list[Proof]:
    return [Proof("stim", lambda mon, stim: safe_pulses(p, mon, stim, stim.core), steps=STIM_STEPS)]


def safe_pulses(p: StimParameters, mon: Monitor, pins: Part, stim: Scope) -> None:
    """States them for the `Stim` behind these pins. A pulse lasts while some electrode is not shorted."""
    m, opened = mon.m, ~pins.electrode_short
    resting, before = opened == 0, mon.past(opened)
    ends = resting & (before != 0)
    alone = every(
        at_most_one(opened),
        resting | (before == 0) | (opened == before),
        pins.electrode_cathodic == Mux(pins.cathodic, opened, 0),
        pins.electrode_anodic == Mux(pins.anodic, opened, 0),
    )
    statement = "one electrode at a time leaves its short, and only its switches close, with the shared ones"
    mon.claim("one_electrode", statement, alone, cover=pins.electrode_anodic != 0)

    closed = mon.let("closed", Cat(pins.cathodic, pins.dummy, pins.anodic, resting))
    last_closed = Signal(4, init=1 << 3)
    m.d.sync += last_closed.eq(Mux(closed != 0, closed, last_closed))
    dead = Signal(range(p.dead_clocks + 1))
    was_dead = mon.past(dead)
    m.d.comb += dead.eq(Mux(closed != 0, 0, was_dead + (was_dead != p.dead_clocks)))
    apart = at_most_one(closed) & implies((closed != 0) & (closed != last_closed), was_dead == p.dead_clocks)
    statement = f"cathodic, dummy, anodic and the short never overlap, and {p.dead_clocks} open clocks part them"
    mon.claim("dead_time", statement, apart, cover=ends)

    # These are wide enough to show an excess on the clock when it first appears.
    charge_bits, clock_bits = (p.most_charge + MOST_CURRENT).bit_length(), (p.most_phase_clocks + 1).bit_length()
    out, back = Mux(pins.cathodic, pins.current, 0), Mux(pins.anodic, pins.current, 0)
    net = mon.total("net_charge", signed(charge_bits + 1), out - back)
    sent = mon.total("sent_charge", charge_bits, out, clear=resting)
    lengths = [
        mon.total(f"{name}_clocks", clock_bits, pins.pins[name], clear=resting) for name in ("cathodic", "anodic")
    ]
    balanced = between(0, net, sent) & implies(resting, net == 0)
    mon.claim("balance", "each pulse nets exactly zero charge", balanced, cover=ends & (mon.past(sent) != 0))
    statement = f"a phase carries at most {p.most_charge} codes times clocks"
    mon.claim("charge_limit", statement, sent <= p.most_charge, cover=ends & (mon.past(sent) != 0))
    short_enough = every(*(length <= p.most_phase_clocks for length in lengths))
    mon.claim("phase_limit", f"a phase lasts at most {p.most_phase_clocks} clocks", short_enough, cover=ends)

    level = Signal(CURRENT_BITS)
    m.d.sync += level.eq(Mux(stim.i_valid & stim.i_ready, stim.i_data, level))
    allowed = Mux(closed[:3] != 0, pins.source_on & (pins.current <= level), pins.current == 0)
    statement = "current flows only through a closed path from a powered source, and never above the request"
    mon.claim("current", statement, allowed, cover=pins.current != 0)

    spent = _sequence_lemmas(p, mon, stim)
    _balance_lemmas(p, mon, stim, mon.past(spent))
    at, clocks = mon.past(stim.shown), mon.past(spent, 2) + 1  # the stage that the pins show
    mon.lemma("pins", level == stim.pulse[:CURRENT_BITS], net == stim.balance.charge)
    mon.lemma("pins", dead == clocks, when=_among(at, *_OPEN))
    mon.lemma("pins", sent == net, lengths[1] == 0, when=at < Stage.ANODIC)
    mon.lemma("pins", lengths[0] == 0, when=at < Stage.CATHODIC)
    for length, phase in zip(lengths, (Stage.CATHODIC, Stage.ANODIC), strict=True):
        mon.lemma("pins", length == clocks, when=_among(at, phase))


def _among(stage: Value, *stages: ValueLike) -> Value:
    return stage.matches(*stages)


def _sequence_lemmas(p: StimParameters, mon: Monitor, stim: Scope) -> Value:
    """Returns the clocks that the stage has already lasted."""
    stage, length, idle = stim.stage, stim.phase_clocks_held, _among(stim.stage, Stage.IDLE)
    longest = max(p.most_phase_clocks, p.power_clocks, p.dead_clocks, 3 * p.gap_step_clocks)
    spent = mon.total("spent", range(longest + 1), 1, clear=idle | (stage != mon.past(stage)))
    in_phase = _among(stage, Stage.CATHODIC, Stage.ANODIC)
    second = _among(stage, *_BETWEEN_PHASES, Stage.ANODIC)
    mon.lemma("stage", stage <= Stage.BEFORE_SHORT, stim.step[-1] == second)
    exists = stim.pulse[CURRENT_BITS:-1] < p.electrodes
    mon.lemma("stage", between(STEPS, length, p.most_phase_clocks), exists, stim.powered, when=~idle)

    mon.lemma("timer", stim.elapsed == Mux(in_phase, 0, spent))
    gap_clocks = Array(max(1, n) * p.gap_step_clocks for n in range(4))[stim.gap_held]
    for stages, clocks in ((_OPEN, p.dead_clocks), ([Stage.POWER_UP], p.power_clocks), ([Stage.GAP], gap_clocks)):
        mon.lemma("timer", spent < clocks, when=_among(stage, *stages))
    evenly = stim.step[:-1] * length + stim.progress == STEPS * spent
    mon.lemma("steps", evenly, stim.progress < length, spent < length, when=in_phase)
    mon.lemma("steps", stim.step[:-1] == 0, stim.progress == 0, when=~in_phase)
    return spent


def _balance_lemmas(p: StimParameters, mon: Monitor, stim: Scope, spent: Value) -> None:
    """The guard holds `level` for each cathodic clock that no anodic one has yet matched."""
    balance, shown = stim.balance, stim.shown
    cathodic, anodic, length = _among(shown, Stage.CATHODIC), _among(shown, Stage.ANODIC), stim.phase_clocks_held
    unmatched = Signal(range(p.most_phase_clocks + 1))
    mon.m.d.sync += unmatched.eq(unmatched + cathodic - anodic)
    due = Mux(anodic, length - spent, Mux(_among(shown, *_BETWEEN_PHASES), length, 0))
    mon.lemma("unmatched", unmatched == Mux(cathodic, spent, due))
    level = stim.pulse[:CURRENT_BITS]
    in_pulse = ~_among(stim.stage, Stage.IDLE)
    mon.lemma("unmatched", unmatched == 0, when=~in_pulse)
    mon.lemma("phase", in_pulse, spent < length, stim.wanted <= level, when=cathodic | anodic)
    held = Signal(range(MOST_CURRENT * p.most_phase_clocks + 1))
    mon.m.d.sync += held.eq(Mux(cathodic, held + level, Mux(anodic, held - level, held)))
    mon.lemma("product", held == level * unmatched, apart=True)
    mon.lemma("guard", balance.charge + balance.slack == held, balance.charge <= p.most_charge, apart=True)
