"""The modulator leaves no charge behind."""

from amaranth import Mux, Value, signed

from ...golden.links.fsk_modulator import FskModulatorParameters
from .monitor import Monitor, between
from .part import Part, Scope
from .proof import Proof


def modulator_proofs(p: FskModulatorParameters) -> list[Proof]:
    return [Proof("charge", lambda mon, modulator: balanced(p, mon, modulator, modulator.core))]


def balanced(p: FskModulatorParameters, mon: Monitor, pins: Part, core: Scope) -> None:
    """States it for the `FskModulator` behind these pins."""
    space, mark = p.cycle_clocks
    most = max(space, mark) // 2
    charge = mon.total("charge", signed(most.bit_length() + 2), pins.source - pins.sink)
    mon.claim("apart", "source and sink are never on together", ~pins.sink, when=pins.source)
    statement = f"the net charge is always from 0 to {most} clocks of current"
    mon.claim("bounded", statement, between(0, charge, most), cover=charge > 0)
    resting = ~(pins.source | pins.sink)
    between_cycles = (pins.source & ~mon.past(pins.source)) | (resting & mon.past(resting))
    statement = "the net charge is zero before each cycle, and at rest"
    mon.claim("balanced", statement, mon.past(charge) == 0, when=between_cycles, cover=mon.past(pins.sink))

    length, left = Mux(core.tone, mark, space), core.left
    mon.lemma("cycle", left < length, charge == _least(_least(length - left, length >> 1), left))
    mon.lemma("cycle", pins.source == (2 * left >= length), pins.sink == (left < length >> 1), when=left != 0)
    mon.lemma("cycle", ~pins.source, when=left == 0)


def _least(one: Value, other: Value) -> Value:
    return Mux(one < other, one, other)
