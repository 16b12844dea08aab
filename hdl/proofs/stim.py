"""The sequencer's promises, on its pins, for any requests, triggers and register writes."""

from amaranth import Cat, Const, Mux, Signal, Value

from ...golden.stim.interlock import SYNCHRONISER_CLOCKS
from ...golden.stim.stim_parameters import CURRENT_BITS, PIN_DELAY, TRIGGER_MODES, StimParameters
from ..stim.stim import Stim
from .monitor import Monitor, at_most_one, every, implies
from .part import Part, Scope
from .proof import Proof
from .stim_lemmas import PinTotals, pulse_lemmas

STIM_STEPS = 3
"""The pins are two clocks behind the stage."""


def stim_proofs(p: StimParameters) -> list[Proof]:
    return [Proof("stim", lambda mon, stim: safe_pulses(p, mon, stim, stim.core), steps=STIM_STEPS)]


def embedded_stim_proof(p: StimParameters) -> Proof:
    """A system's `stim` alone, with every input free. It covers whatever the system feeds it, but not its enable."""

    def monitor(mon: Monitor, stim: Part) -> None:
        guide_inputs(p, mon, stim)
        safe_pulses(p, mon, stim, stim.core)

    return Proof("stim", monitor, {"stim": lambda: Stim(p)}, steps=STIM_STEPS)


def guide_inputs(p: StimParameters, mon: Monitor, stim: Part) -> None:
    """Leaves the inputs free, and steers the run that looks for the covers towards a pulse."""
    begun = mon.past(Const(1), 4)
    hints = {r.name: r.reset for r in p.registers.settings} | {"enable": 1, "stop": 0, "start": begun, "store": 1}
    hints |= {"level": 1, "return_level": 1, "period": p.least_period, "mode": TRIGGER_MODES.index("high")}
    hints |= {"recovery_clocks": 1, "i_valid": 1, "i_data": 1}
    for name in hints.keys() & stim.pins.keys():
        mon.m.d.comb += stim.pins[name].eq(mon.free(name, len(stim.pins[name]), hint=hints[name]))


def safe_pulses(p: StimParameters, mon: Monitor, pins: Part | Scope, stim: Scope) -> PinTotals:
    """States them for the `Stim` behind these pins. A pulse lasts while some electrode is not shorted."""
    opened = ~pins.electrode_short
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
    dead = _dead_time(p, mon, pins, resting, ends)

    charge_bits, clock_bits = (p.most_charge + (1 << CURRENT_BITS)).bit_length(), (p.most_phase_clocks + 1).bit_length()
    paths = {"cathodic": pins.cathodic, "anodic": pins.anodic}
    charges = [
        mon.total(f"{n}_charge", charge_bits, Mux(on, pins.current, 0), clear=resting) for n, on in paths.items()
    ]
    lengths = [mon.total(f"{n}_clocks", clock_bits, on, clear=resting) for n, on in paths.items()]
    carried = ends & (mon.past(charges[0]) != 0)
    statement = "each pulse nets exactly zero charge, even if it is told to stop"
    mon.claim("balance", statement, mon.past(charges[0]) == mon.past(charges[1]), when=ends, cover=carried)
    statement = f"a pulse carries at most {p.most_charge} codes times clocks each way"
    mon.claim("charge_limit", statement, every(*(charge <= p.most_charge for charge in charges)), cover=carried)
    statement = f"a pulse lasts at most {p.most_phase_clocks} clocks each way"
    mon.claim("phase_limit", statement, every(*(length <= p.most_phase_clocks for length in lengths)), cover=ends)

    driver, asked = stim.driver, Signal(CURRENT_BITS)
    level = driver.i_data[:CURRENT_BITS]
    level = Mux(driver.return_level > level, driver.return_level, level) if p.channels else level
    mon.m.d.sync += asked.eq(Mux(driver.i_valid & driver.i_ready, level, asked))
    within = pins.source_on & (pins.current <= asked) & (pins.current <= p.max_level)
    allowed = Mux(pins.cathodic | pins.dummy | pins.anodic, within, pins.current == 0)
    statement = (
        "current flows only through a closed path from a powered source, and never above the request or the limit"
    )
    mon.claim("current", statement, allowed, cover=pins.current != 0)

    totals = PinTotals(dead, charges, lengths, asked)
    pulse_lemmas(p, mon, driver, totals)
    if p.channels:
        _recording(mon, pins, resting)
        interlocked(p, mon, pins, stim)
    return totals


def _dead_time(p: StimParameters, mon: Monitor, pins: Part | Scope, resting: Value, ends: Value) -> Value:
    closed = mon.let("closed", Cat(pins.cathodic, pins.dummy, pins.anodic, resting))
    last_closed = Signal(4, init=1 << 3)
    mon.m.d.sync += last_closed.eq(Mux(closed != 0, closed, last_closed))
    dead = Signal(range(p.dead_clocks + 1))
    was_dead = mon.past(dead)
    mon.m.d.comb += dead.eq(Mux(closed != 0, 0, was_dead + (was_dead != p.dead_clocks)))
    apart = at_most_one(closed) & implies((closed != 0) & (closed != last_closed), was_dead == p.dead_clocks)
    statement = f"cathodic, dummy, anodic and the short never overlap, and {p.dead_clocks} open clocks part them"
    mon.claim("dead_time", statement, apart, cover=ends)
    return dead


def _recording(mon: Monitor, pins: Part | Scope, resting: Value) -> None:
    recovering = pins.electrode_recovery != 0
    statement = "the amplifiers are blanked from before a pulse until its recovery has ended"
    mon.claim("blanking", statement, pins.blank & mon.past(pins.blank), when=~resting | recovering)
    mon.claim("recovery", "charge recovery comes only while no electrode is driven", resting, when=recovering)


def interlocked(p: StimParameters, mon: Monitor, pins: Part | Scope, stim: Scope) -> None:
    """A pulse begins when its source is powered, `PIN_DELAY` clocks after it is taken."""
    begins, interlock = pins.source_on & ~mon.past(pins.source_on), stim.interlock
    halted = Signal()
    mon.m.d.sync += halted.eq(interlock.enable & (halted | mon.past(interlock.stop, SYNCHRONISER_CLOCKS)))
    statement = "no pulse begins while disabled, nor after a stop until it has been disabled"
    mon.claim("stop", statement, mon.past(interlock.enable & ~halted, PIN_DELAY), when=begins)
    mon.lemma("interlock", halted == interlock.stopped)
    if not p.watchdog_clocks:
        return
    quiet = Signal(range(p.watchdog_clocks + 1))
    heard = ~interlock.enable | (interlock.heartbeat != mon.past(interlock.heartbeat))
    mon.m.d.sync += quiet.eq(Mux(heard, 0, quiet + (quiet != p.watchdog_clocks)))
    statement = f"no pulse begins once the heartbeat has been still for {p.watchdog_clocks} clocks"
    mon.claim("watchdog", statement, mon.past(quiet != p.watchdog_clocks, PIN_DELAY), when=begins)
    mon.lemma("interlock", quiet == interlock.quiet, quiet < p.watchdog_clocks, when=~interlock.timed_out)
