"""Loading a bitstream with the board's usual programmer."""

import os
import shutil
from pathlib import Path

from ..flow.tools import ToolFailure, run_tool
from ..golden.errors import InputError, ToolError
from .board import Board
from .platforms import BoardChoice, find_board

_PACKAGES = {"iceprog": "fpga-icestorm", "openFPGALoader": "openfpgaloader"}


def programmer(board: Board) -> list[str]:
    """The command, less the bitstream. As in Amaranth, a variable such as `ICEPROG` can say where the tool is."""
    if not board.programmer:
        raise InputError(f"biotwin does not know the {board.title}'s programmer. Build without --flash, and use yours.")
    tool, *options = board.programmer
    found = shutil.which(os.environ.get(tool.upper()) or tool)
    if found is None:
        raise ToolError(
            f"--flash needs {tool}, which is not installed. Install it with `apt install {_PACKAGES[tool]}` or the "
            f"OSS CAD Suite, or set {tool.upper()} to its path. Building needs no programmer."
        )
    return [os.path.abspath(found), *options]  # noqa: PTH100


def flash(board: BoardChoice, bitstream: str | Path) -> None:
    """Load the top.bin or top.bit that `build` wrote."""
    command, bitstream = programmer(find_board(board)), Path(bitstream)
    if not bitstream.is_file():
        raise InputError(f"there is no bitstream {bitstream}. Make one with `biotwin build`.")
    try:
        run_tool([*command, bitstream.name], bitstream.parent)
    except ToolFailure as failure:
        raise ToolError(
            f"{failure}\nThe bitstream is kept in {bitstream}. Check the cable, and your access to the USB device."
        ) from None
