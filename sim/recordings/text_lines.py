"""The lines of a text file, whatever saved it."""

from collections.abc import Iterator
from pathlib import Path

from ...golden.errors import InputError
from ...golden.text import encoding_of
from .source import cut_short

_BLOCK = 1 << 18
"""Characters that are read at a time, which is also the longest line."""


def line_blocks(path: Path) -> Iterator[tuple[int, list[str], bool]]:
    """Blocks of lines: the first one's number, the lines, and whether a line break ends the last."""
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(_BLOCK))
    if encoding.startswith("utf-16") and path.stat().st_size % 2:
        raise cut_short(path, "it ends in the middle of a character")
    number, rest = 1, ""
    with path.open(encoding=encoding, errors="replace") as file:
        while text := file.read(_BLOCK):
            if "\0" in text or len(rest) > _BLOCK:
                raise InputError(f"{path.name} is not a text table, or is damaged. Export it again as CSV.")
            *lines, rest = (rest + text).split("\n")
            if lines:
                yield number, lines, True
            number += len(lines)
    if rest.strip(" \t\x1a"):  # DOS ends a file with Ctrl-Z.
        yield number, [rest], False
