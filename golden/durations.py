"""Times as clock counts."""

import math

ROUND_TRIP_S = 25e-9
"""Allowed for the FPGA's output pad, the wiring both ways and its input pad, on top of a part's own delay."""


def clocks(seconds: float, clock_hz: float) -> int:
    """The fewest clocks that last this long."""
    return math.ceil(seconds * clock_hz - 1e-9)
