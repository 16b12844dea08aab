"""Parsing the rows of a text table."""

import math
import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...golden.errors import InputError
from ...golden.text import to_float
from .source import Samples
from .text_cells import SINGLE, SPACES, clock_seconds, is_comment, is_missing, is_number, split
from .text_layout import Layout
from .text_lines import line_blocks

_PRECEDENTS = 1000
"""Rows that show how a whole last row should look."""


class Rows:
    """Some columns of a table. Iterating gives blocks of line numbers, and of rows x columns."""

    def __init__(self, path: Path, layout: Layout, columns: Sequence[int]) -> None:
        self.path, self.layout, self.columns = path, layout, columns
        self.first_blank: int | None = None
        """The first blank line, if any."""
        self.last_row = 0
        self._clock = layout.columns.clock if layout.columns.clock_is_text else None
        self.may_be_cut = False

    def __iter__(self) -> Iterator[tuple[np.ndarray, Samples]]:
        earlier: list[str] = []
        for first, lines, ended in line_blocks(self.path):
            skip = max(0, self.layout.first_line - first)
            first, lines = first + skip, lines[skip:]
            if not lines:
                continue
            if self.layout.mend:
                lines = list(map(self.layout.mend, lines))
            if not ended:
                self._check_whole(first, lines[0], earlier)
            earlier = (earlier + lines[-_PRECEDENTS:])[-_PRECEDENTS:]
            values = self._parse_quickly(lines)
            numbers = np.arange(first, first + len(lines))
            if values is None:
                numbers, values = self._parse(first, lines)
            if len(numbers):
                self.last_row = int(numbers[-1])
                yield numbers, values

    def line_of(self, row: int) -> int:
        for numbers, _ in self:
            if row < len(numbers):
                return int(numbers[row])
            row -= len(numbers)
        return self.last_row

    def _parse_quickly(self, lines: list[str]) -> Samples | None:
        """None unless every line is a plain row."""
        delimiter, text = self.layout.delimiter, "\n".join(lines)
        if "#" in text or "%" in text or "//" in text:
            return None
        if self.layout.decimal_mark == ",":
            if delimiter == "," or "." in text:
                return None
            lines = text.replace(",", ".").split("\n")
        width = len(split(lines[0], delimiter))
        if width < self.layout.width:
            return None
        fields = [(str(n), "f8" if n in self.columns else "U1") for n in range(width)]
        separator = {SPACES: None, SINGLE: ";"}.get(delimiter, delimiter)
        try:
            with warnings.catch_warnings(action="ignore"):
                options: dict[str, Any] = {"delimiter": separator, "comments": None, "quotechar": '"', "ndmin": 1}
                converters: Any = {} if self._clock is None else {self._clock: clock_seconds}
                table = np.loadtxt(lines, fields, converters=converters, **options)
        except ValueError:
            return None
        values = np.column_stack([table[str(n)] for n in self.columns])
        surplus = any((table[str(n)] != "").any() for n in range(self.layout.width, width))
        return None if surplus or len(table) != len(lines) or np.isinf(values).any() else values

    def _parse(self, first: int, lines: list[str]) -> tuple[np.ndarray, Samples]:
        numbers, rows, width = [], [], self.layout.width
        for number, line in enumerate(lines, first):
            if is_comment(line):
                continue
            cells = split(line, self.layout.delimiter)
            # A quoted empty cell is how a single column shows a missing sample.
            if not any(cells) and (width > 1 or '"' not in line):
                self.first_blank = self.first_blank or number
                continue
            # A note may stand beside the table, past an empty cell.
            if len(cells) < self.layout.least_width or any(cells[width : width + 1]):
                raise self._error(
                    number,
                    f"{line[:60]!r} has {len(cells)} cells where the table has {width}",
                    "Mend or remove the line, or if the file is truncated, copy it again",
                )
            numbers.append(number)
            cells += [""] * (width - len(cells))
            rows.append([(self._time if n == self._clock else self._value)(number, cells[n]) for n in self.columns])
        return np.array(numbers), np.array(rows)

    def _time(self, number: int, cell: str) -> float:
        try:
            return math.nan if is_missing(cell) else clock_seconds(cell)
        except ValueError:
            raise self._error(number, f"{cell[:40]!r} is not a time", "Mend or remove the line") from None

    def _value(self, number: int, cell: str) -> float:
        if is_missing(cell):
            return math.nan
        if not is_number(cell) or math.isinf(value := to_float(cell)):
            remedy = "Mend or remove the line, or leave the cell empty for a missing sample"
            raise self._error(number, f"{cell[:40]!r} is not a number", remedy)
        if ("," if self.layout.decimal_mark == "." else ".") in cell:
            cause = f"{cell!r} does not use the file's decimal mark, {self.layout.decimal_mark!r}"
            raise self._error(number, cause, "Use one mark throughout, and no thousands separators")
        return value

    def _check_whole(self, number: int, line: str, earlier: list[str]) -> None:
        """Many whole files lack the last line break, so judge the last row by the ones before it."""
        delimiter, width = self.layout.delimiter, self.layout.width
        cells = split(line, delimiter)
        if is_comment(line) or not any(cells) or len(cells) > width:
            return
        rows = [split(other, delimiter) for other in earlier if not is_comment(other)]
        ends = [row[width - 1] for row in rows if len(row) >= width]
        digits = {_after_units_digit(cell) for cell in ends if is_number(cell)}
        last = cells[-1]
        if len(cells) < self.layout.least_width or line.count('"') % 2:
            cut = True
        elif not digits or len(cells) < width:
            return
        elif is_number(last):
            cut = _after_units_digit(last) < min(digits) and len(ends) > (2 if len(digits) == 1 else 50)
        else:
            cut = last not in ends and bool(re.fullmatch(r"[-+.,\deE]*", last))
        if cut:
            raise InputError(
                f"{self.path.name} looks truncated: its last row, {line[:60]!r} on line {number}, is cut "
                "short. Copy the file again or, if the row is whole, end it with a line break."
            )
        self.may_be_cut = width - 1 in self.columns and (len(digits) > 1 or digits == {0})

    def _error(self, number: int, cause: str, remedy: str) -> InputError:
        return InputError(f"{self.path.name}, line {number}: {cause}. {remedy}.")


def _after_units_digit(number: str) -> int:
    return len(number.lstrip("+-\N{MINUS SIGN}0123456789"))
