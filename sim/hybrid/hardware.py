"""The array recorder on a board, with a binary DAC and a latched comparator on the pins for each column."""

from ...golden.converters.incremental_parameters import IncrementalParameters
from ...golden.systems.hybrid_parameters import HybridParameters
from ...hdl.converters.incremental_control import TIMING_PINS
from ...hdl.systems.hybrid import HybridOnBoard
from ..hardware import Hardware
from ..system import PinRate
from .recorder import hybrid_stream

_WORDS_HZ = 32_000
"""A little under what the host link carries."""
_SERIAL_PINS = 2
"""For a board that has no UART of its own."""
_SAMPLE_CLOCKS = 32


def hybrid_for_board(p: HybridParameters, rate: PinRate) -> HybridParameters:
    """No pin carries the clock, so each strobe must be a pulse. That, and the link, lower the rate."""
    spare = rate.pins - _SERIAL_PINS - len(TIMING_PINS) - p.row_bits
    columns, cycle_clocks = max(1, min(p.columns, spare // (p.adc.coarse_bits + 1))), max(2, p.cycle_clocks)
    period = p.part(IncrementalParameters, cycle_clocks=cycle_clocks).shortest_period + _SAMPLE_CLOCKS
    rate_hz = min(p.rate_hz, p.clock_hz // period, _WORDS_HZ // columns)
    return p.replace(chips=1, columns=columns, coding="binary", cycle_clocks=cycle_clocks, rate_hz=rate_hz)


HYBRID_HARDWARE = Hardware[HybridParameters](
    core=lambda p, _: HybridOnBoard(p),
    registers=lambda p, _: p.registers,
    output=lambda p, _: hybrid_stream(p),
    direct=True,
)
