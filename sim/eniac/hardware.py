"""The wireless recorder and stimulator on a board, with its base station."""

import math

from ...golden.errors import InputError
from ...golden.parameters import AUTO
from ...golden.systems.eniac_parameters import CHANNELS, EniacParameters
from ...hdl.systems.eniac_board import EniacOnBoard, board_registers
from ..hardware import HOST_WORDS_HZ, Hardware
from ..system import PinRate
from .recorder import eniac_stream

_CLOCK_HZ, _WATCHDOG_MS, _ALL_PINS = 12e6, 500, 41


def eniac_for_board(p: EniacParameters, board: PinRate) -> EniacParameters:
    """The base station's decoder needs a faster clock than the implant, and a serial port is a slow heart."""
    for name, most in (("sample_rate_hz", HOST_WORDS_HZ // CHANNELS), ("uplink_hz", _CLOCK_HZ / 8)):
        if getattr(p, name) > most:
            raise InputError(f"{name} must be at most {most:.10g} on a board, not {getattr(p, name):.10g}.")
    if not math.isclose(chip_clocks := _CLOCK_HZ / p.downlink_hz / 2, round(chip_clocks), rel_tol=1e-6):
        nearest = _CLOCK_HZ / 2 / math.ceil(chip_clocks)
        raise InputError(f"downlink_hz must divide 6 MHz on a board, as {nearest:.10g} does, not {p.downlink_hz:.10g}.")
    return p.replace(
        clock_hz=_CLOCK_HZ,
        watchdog_ms=_WATCHDOG_MS if p.watchdog_ms == AUTO else p.watchdog_ms,
        stimulator_pins=board.pins >= _ALL_PINS if p.stimulator_pins == AUTO else p.stimulator_pins,
    )


ENIAC_HARDWARE = Hardware[EniacParameters](
    core=lambda p, _: EniacOnBoard(p),
    registers=lambda p, _: board_registers(p),
    output=lambda p, _: eniac_stream(p),
    direct=True,
)
