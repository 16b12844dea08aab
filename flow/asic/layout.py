"""The shape of the Verilog on the page."""

import textwrap
from collections.abc import Container, Sequence

from .hierarchy import Pin
from .names import escaped

_COLUMNS = 116


def declaration(kind: str, width: int, name: str) -> str:
    return f"{kind} [{width - 1}:0] {name}" if width > 1 else f"{kind} {name}"


def module_header(name: str, pins: Sequence[Pin], registers: Container[str]) -> list[str]:
    kinds = [f"{pin.direction} {'reg' if pin.name in registers else 'wire'}" for pin in pins]
    ports = [declaration(kind, len(pin.inside), pin.name) for kind, pin in zip(kinds, pins, strict=True)]
    return [f"module {escaped(name)} (", *listed(ports, "  "), ");"]


def listed(items: Sequence[str], indent: str) -> list[str]:
    return [indent + item + "," * (number < len(items)) for number, item in enumerate(items, 1)]


def wrapped(statement: str, indent: str) -> list[str]:
    """A long chain of choices gets a line for each."""
    if len(indent + statement) <= _COLUMNS:
        return [indent + statement]
    pieces, start, depth = [], 0, 0
    for place, character in enumerate(statement):
        depth += (character in "({") - (character in ")}")
        if depth == 0 and statement.startswith(" : ", place):
            pieces.append(statement[start:place])
            start = place + 1
    lines: list[str] = []
    for piece in [*pieces, statement[start:]]:
        first, rest = indent + "    " * bool(lines), indent + "      "
        lines += textwrap.wrap(piece, _COLUMNS, initial_indent=first, subsequent_indent=rest, break_long_words=False)
    return lines
