"""Which clock a board gives a system."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..golden.errors import InputError
from ..hdl.ports import Port
from ..sim.system import PinRate
from .board import CONNECTOR_PINS, Board
from .ecp5 import GEARBOX_CLOCKS, LANES
from .link import BAUD
from .pll import Pll, find_pll
from .top import PIN_CLOCKS

# Slower clocks would leave a serial bit too few of them. The fastest is what the top level closes at.
_ECP5_HZ = (12_000_000, 100_000_000)


@dataclass(frozen=True)
class Clocking:
    """The logic runs at `logic_hz`, and the system on every `divider`-th clock of that.

    With no `pll`, that clock is the oscillator. With several `lanes`, the PLL makes the gearboxes' edge clock.
    """

    logic_hz: float
    divider: int
    lanes: int = 1
    pll: Pll | None = None


def pin_rate(board: Board) -> PinRate:
    """What `board` offers a system."""
    pins = CONNECTOR_PINS * len(board.connectors)
    if board.part.family == "ecp5":
        return PinRate(clock_hz=float(_ECP5_HZ[1]), lanes=LANES, io_clocks=PIN_CLOCKS + GEARBOX_CLOCKS, pins=pins)
    return PinRate(clock_hz=board.oscillator_hz, lanes=1, io_clocks=PIN_CLOCKS, pins=pins)


def geared_clocking(board: Board, system_hz: float, geared: Sequence[Port]) -> Clocking:
    """A geared pin is sampled without a pause, so its system runs on every clock."""
    rate = pin_rate(board)
    if not math.isclose(system_hz, rate.clock_hz):
        raise InputError(
            f"the {board.title} runs geared pins from a {rate.clock_hz:.10g} Hz clock, "
            f"and the system is set for {system_hz:.10g} Hz."
        )
    for port in geared:
        if port.width != rate.lanes:
            raise InputError(f"{port.name} has {port.width} lanes, and the {board.title} gives it {rate.lanes}.")
    # A gearbox moves a sample on both edges of its clock.
    pll = find_pll(board.oscillator_hz, rate.clock_hz * rate.lanes / 2) if rate.lanes > 1 else None
    return Clocking(rate.clock_hz, 1, rate.lanes, pll)


def plain_clocking(board: Board, system_hz: float, pins: Sequence[Port]) -> Clocking:
    """The slowest of the board's clocks that the system's divides, with time for an input to answer an output."""
    round_trip = PIN_CLOCKS + 1  # with the system's own register
    least = round_trip if any(pin.direction == "input" for pin in pins) else 1
    clocks = _clocks(board)
    dividers = {hz: max(least, round(hz / system_hz)) for hz in clocks}
    for hz, divider in dividers.items():
        if math.isclose(divider * system_hz, hz):
            return Clocking(hz, divider, pll=clocks[hz])
    nearest = min((hz / divider for hz, divider in dividers.items()), key=lambda hz: abs(hz - system_hz))
    offer = f"{min(clocks):.10g} Hz" if len(clocks) == 1 else f"one of {len(clocks)} clocks"
    raise InputError(
        f"the system needs a {system_hz:.10g} Hz clock, and the {board.title} gives {offer} divided by "
        f"a whole number from {least} up. The nearest is {nearest:.10g} Hz."
    )


def _clocks(board: Board) -> dict[float, Pll | None]:
    """Slowest first. All are multiples of the baud rate."""
    bit_clocks = board.oscillator_hz / BAUD
    clocks: dict[float, Pll | None] = {}
    if board.part.family == "ecp5":
        for hz in range(_ECP5_HZ[0], _ECP5_HZ[1] + 1, BAUD):
            if pll := find_pll(board.oscillator_hz, hz):
                clocks[float(hz)] = pll
    if bit_clocks >= 6 and math.isclose(bit_clocks, round(bit_clocks), rel_tol=0.015):
        clocks[board.oscillator_hz] = None
    if not clocks:
        raise InputError(f"the {board.title}'s {board.oscillator_hz:.10g} Hz clock cannot time a UART at {BAUD} baud.")
    return dict(sorted(clocks.items()))
