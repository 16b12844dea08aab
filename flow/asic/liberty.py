"""What mapping needs to know of a cell library: each cell's area and function."""

import gzip
import io
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from ...golden.errors import InputError, ToolError
from ...golden.text import decode, read_small

_MOST_BYTES = 1 << 30
DEFAULT_LIBERTY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
_COMMENT_OR_STRING = re.compile(r'/\*.*?\*/|//[^\n]*|("(?:\\.|[^"\\])*")', re.DOTALL)
_STATEMENT = re.compile(r'(\w+)\s*(?:\(((?:"[^"]*"|[^()"])*)\)\s*(\{)?|:\s*("[^"]*"|[^;\n]*))|(\})')
_OPERATORS = (("|", "+"), ("&", "*"), ("^",))  # loosest first


@dataclass
class LibraryCell:
    """`functions` is each output's, in Liberty's notation."""

    name: str
    area: float = 0.0
    usable: bool = True
    stores: bool = False
    inputs: list[str] = field(default_factory=list)
    functions: dict[str, str] = field(default_factory=dict)

    def output_with(self, function: Callable[..., object]) -> str | None:
        """The output that is this function of all the inputs."""
        rows = list(product((False, True), repeat=len(self.inputs)))
        for pin, text in self.functions.items():
            try:
                if all(_evaluate(text, dict(zip(self.inputs, row, strict=True))) == function(*row) for row in rows):
                    return pin
            except (KeyError, IndexError):  # it depends on a stored state
                continue
        return None


@dataclass(frozen=True)
class Library:
    name: str
    text: str = field(repr=False)
    cells: dict[str, LibraryCell] = field(repr=False)

    def smallest(self, inputs: int, *functions: Callable[..., object]) -> LibraryCell | None:
        """Of the cells whose outputs are just these functions."""
        shaped = (c for c in self.cells.values() if (len(c.inputs), len(c.functions)) == (inputs, len(functions)))
        able = (cell for cell in shaped if cell.usable and cell.area > 0 and all(map(cell.output_with, functions)))
        return min(able, key=lambda cell: (cell.area, cell.name), default=None)

    @property
    def nand2(self) -> LibraryCell:
        if (cell := self.smallest(2, lambda a, b: not (a and b))) is None:
            raise InputError(f"library {self.name} has no two-input NAND with an area. Give a standard-cell library.")
        return cell


def read_liberty(path: str | Path | None = None) -> Library:
    """A Liberty file, plain or gzipped. With no path, the OSU 0.18 um library."""
    if path is None and not DEFAULT_LIBERTY.exists():
        raise ToolError("the default cell library is not installed. Install qflow-tech-osu018, or give --liberty FILE.")
    raw = read_small(DEFAULT_LIBERTY if path is None else path, "cell library", _MOST_BYTES)
    try:
        raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(_MOST_BYTES + 1) if raw.startswith(b"\x1f\x8b") else raw
    except (OSError, EOFError, zlib.error):
        raise InputError(f"cannot read {path}: it is a damaged gzip file. Give --liberty a Liberty file.") from None
    if len(raw) > _MOST_BYTES:
        raise InputError(
            f"{path} unpacks to over {_MOST_BYTES >> 20:,} MiB, which is the limit. Give one corner's file."
        )
    text = decode(raw)
    text = _COMMENT_OR_STRING.sub(lambda found: found[1] or " ", "\n".join(text.splitlines())) + "\n"
    names = []
    cells: dict[str, LibraryCell] = {}
    try:
        for groups, key, value in _statements(text):
            kinds = [kind for kind, _ in groups]
            if kinds == ["library"]:
                names.append(groups[0][1])
            elif kinds[:2] == ["library", "cell"]:
                _note(cells.setdefault(groups[1][1], LibraryCell(groups[1][1])), groups[2:], key, value)
    except ValueError as error:
        raise InputError(f"{path} is not a whole Liberty file: {error}.") from None
    if not cells:
        raise InputError(f"{path} holds no cells. Give --liberty a Liberty (.lib) file.")
    return Library(names[0], text, cells)


def _statements(text: str) -> Iterator[tuple[list[tuple[str, str]], str, str]]:
    """Each attribute with the groups around it. A group's opening is an attribute with no name."""
    groups: list[tuple[str, str]] = []
    for key, arguments, opens, value, closes in _STATEMENT.findall(text.replace("\\\n", " ")):
        if opens:
            groups.append((key, arguments.strip().strip('"')))
        elif closes:
            del groups[-1:]
        if opens or value:
            yield groups, "" if opens else key, value.strip().strip('"')
    if groups:
        raise ValueError(f"it ends inside {groups[-1][0]} ({groups[-1][1]})")


def _note(cell: LibraryCell, groups: list[tuple[str, str]], key: str, value: str) -> None:
    kinds = [kind for kind, _ in groups]
    if not kinds and key == "area":
        cell.area = float(value)
    elif (not kinds and (key, value) == ("dont_use", "true")) or key == "three_state":
        cell.usable = False
    elif kinds in (["ff"], ["latch"]):
        cell.stores = True
    elif kinds == ["pin"] and (key, value) == ("direction", "input"):
        cell.inputs.append(groups[0][1])
    elif kinds == ["pin"] and key == "function":
        cell.functions[groups[0][1]] = value


def _evaluate(function: str, values: dict[str, bool]) -> bool:
    tokens = re.findall(r"\w+|\S", function)[::-1]

    def binary(level: int) -> bool:
        if level == len(_OPERATORS):
            return unary()
        result = binary(level + 1)
        # Two terms side by side are a product.
        while tokens and (tokens[-1] in _OPERATORS[level] or (level == 1 and re.match(r"[\w(!]", tokens[-1]))):
            if tokens[-1] in _OPERATORS[level]:
                tokens.pop()
            other = binary(level + 1)
            result = (result or other, result and other, result != other)[level]
        return result

    def unary() -> bool:
        token = tokens.pop()
        result = (
            not unary() if token == "!" else binary(0) if token == "(" else (values | {"0": False, "1": True})[token]
        )
        if token == "(":
            tokens.pop()
        while tokens[-1:] == ["'"]:
            tokens.pop()
            result = not result
        return result

    return binary(0)
