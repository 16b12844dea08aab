"""The nerve recorder on a board."""

from ...golden.errors import InputError
from ...golden.systems.eng_parameters import EngParameters
from ...hdl.systems.eng import EngOnBoard, board_registers
from ..hardware import HOST_WORDS_HZ, Hardware
from ..system import PinRate
from .recorder import eng_stream


def eng_for_board(p: EngParameters, board: PinRate) -> EngParameters:
    if p.clock_hz > board.clock_hz:
        raise InputError(
            f"eng needs a clock of {p.clock_hz / 1e6:g} MHz for its SPI link, and this board gives "
            f"{board.clock_hz / 1e6:g} MHz. Use --board ecpix5."
        )
    if len(p.board_channels) > (most := int(HOST_WORDS_HZ // p.rate_hz)):
        raise InputError(f"board_channels can list {most}, which fill the host link, not {len(p.board_channels)}.")
    return p


ENG_HARDWARE = Hardware[EngParameters](
    core=lambda p, _: EngOnBoard(p),
    registers=lambda p, _: board_registers(p),
    output=lambda p, _: eng_stream(p, p.board_channels),
    direct=True,
)
