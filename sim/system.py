"""The catalog entry of a whole chip."""

from collections.abc import Callable
from dataclasses import dataclass

from ..hdl.design import Design, P
from .hardware import Hardware
from .job import Job, Outcome


@dataclass(frozen=True, kw_only=True)
class PinRate:
    """What a board offers a system. All but `pins` are for one with geared ports.

    clock_hz: the clock that the system runs on.
    lanes: the samples of a geared pin in one clock.
    io_clocks: the clocks from a geared output to a geared input that is wired to it, lane for lane,
        with the board's registers, gearboxes and synchronisers.
    pins: how many the board's connectors have.
    """

    clock_hz: float
    lanes: int
    io_clocks: int
    pins: int


@dataclass(frozen=True, kw_only=True, eq=False)
class System(Design[P]):
    """A design that has an analog model around it, and pins for a board.

    twin: runs a job through the analog model, and writes the system's own files.
    hardware: how it meets a board's converters and host link. By default, the core's own members are the pins.
    pin_notes: what each of the system's own pins connects to, for the wiring table.
    geared: the pins whose bits are successive samples of one wire within a clock, bit 0 earliest.
    for_board: settles the automatic parameters from what a board offers, or raises `InputError`.
    """

    twin: Callable[[Job[P]], Outcome[P]]
    hardware: Hardware[P] | None = None
    pin_notes: tuple[tuple[str, str], ...] = ()
    geared: tuple[str, ...] = ()
    for_board: Callable[[P, PinRate], P] = lambda parameters, _: parameters
