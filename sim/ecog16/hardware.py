"""The 16-channel ECoG recorder on a board."""

from ...golden.errors import InputError
from ...golden.parameters import AUTO
from ...golden.systems.ecog16_parameters import ADC_BITS, Ecog16Parameters
from ...hdl.systems.ecog16_board import Ecog16OnBoard
from ..hardware import HOST_WORDS_HZ, Hardware
from ..system import PinRate
from .recorder import ecog16_stream

_SHARED_PINS = 6
"""The converters' three timing pins, the driver's two and the receiver's one."""


def ecog16_for_board(p: Ecog16Parameters, rate: PinRate) -> Ecog16Parameters:
    if p.receiver_bits not in (AUTO, 1):
        raise InputError(f"receiver_bits is 1 on a board, for a comparator, not {p.receiver_bits}. Leave it auto.")
    most = min((rate.pins - _SHARED_PINS) // (ADC_BITS + p.boost + 1), int(HOST_WORDS_HZ / p.rate_hz))
    if p.channels != AUTO and p.channels > most:
        raise InputError(f"channels must be from 1 to {most} for this board's pins and host link, not {p.channels}.")
    count = min(p.count, most)
    return p.replace(channels=count, gain_db=p.gain_db[:count], receiver_bits=1)


ECOG16_HARDWARE = Hardware[Ecog16Parameters](
    core=lambda p, _: Ecog16OnBoard(p),
    registers=lambda p, _: p.board_registers,
    output=lambda p, _: ecog16_stream(p),
    direct=True,
)
