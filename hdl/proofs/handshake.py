"""The stream handshake, on whichever ports have one."""

from collections.abc import Sequence
from functools import partial

from amaranth import Const, Value

from ..ports import Port
from .monitor import Monitor, every
from .part import Part
from .proof import Proof

_MEMBERS = ("data", "valid", "ready")


def handshake_proofs(ports: Sequence[Port]) -> list[Proof]:
    """None for a design with no streams."""
    streams = _streams(ports)
    return [Proof("handshake", partial(_handshake, streams), depth=32)] if streams else []


def _handshake(streams: dict[str, bool], mon: Monitor, part: Part) -> None:
    offered = [part.pins.get(f"{name}_valid", Const(1)) for name, sends in streams.items() if not sends]
    for name, sends in streams.items():
        valid, ready = (part.pins.get(f"{name}_{member}", Const(1)) for member in ("valid", "ready"))
        data = part.pins.get(f"{name}_data", Const(0))
        waited, kept = mon.past(valid & ~ready), valid & (data == mon.past(data))
        if not sends:
            mon.assume(kept, when=waited)
            mon.reach(f"{name}_takes", f"{name} takes a word; a receiver has no rule to break", valid & ready)
            continue
        if f"{name}_ready" in part.pins:
            statement = f"{name} keeps its word valid and unchanged until it is taken"
            mon.claim(f"{name}_holds", statement, kept, when=waited, cover=ready)
        if f"{name}_valid" in part.pins:
            _starts_empty(mon, name, valid, offered)


def _starts_empty(mon: Monitor, name: str, valid: Value, offered: list[Value]) -> None:
    # A word may pass straight through from an input.
    just_reset = ~mon.past(Const(1)) & every(*(~each for each in offered))
    statement = f"{name} offers no word of its own on the clock after a reset"
    mon.claim(f"{name}_resets", statement, ~(just_reset & valid), cover=valid)


def _streams(ports: Sequence[Port]) -> dict[str, bool]:
    """Whether the design sends on each. An always-valid or always-ready stream lacks that port."""
    directions = {port.name: port.direction for port in ports}
    streams: dict[str, bool] = {}
    for port, direction in directions.items():
        name, _, member = port.rpartition("_")
        if member in ("valid", "ready") and sum(f"{name}_{each}" in directions for each in _MEMBERS) > 1:
            streams[name] = (direction == "output") == (member == "valid")
    return streams
