"""Finding the table in a text file, from its first lines."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ...golden.errors import InputError
from .text_cells import (
    SINGLE,
    find_decimal_mark,
    find_delimiter,
    is_clock_time,
    is_comment,
    is_missing,
    is_number,
    split,
    trimmed,
)
from .text_columns import Columns, Headings, find_columns, is_unit, parse_heading
from .text_instruments import Preamble, stated_by_instrument, stated_rate
from .text_lines import line_blocks

_HEAD_LINES = 1000
_LONGEST_UNIT = 10
_EXAMPLE = "Give a table with a header such as time_s,ecg_mV and a row for each sample."


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal_mark: str
    first_line: int
    width: int
    """Cells in a row, not counting those after a trailing separator."""
    columns: Columns
    rate_hz: float | None
    """What the text above the rows says."""
    notices: list[str]


def find_layout(path: Path) -> Layout:
    numbered = (pair for first, lines, _ in line_blocks(path) for pair in enumerate(lines, first))
    head = dict(islice(((n, line) for n, line in numbered if line.strip(" \t,;")), _HEAD_LINES))
    delimiter = find_delimiter([line for line in head.values() if not is_comment(line)])
    if delimiter is None:
        raise InputError(f"{path.name} holds no rows of numbers. {_EXAMPLE}")
    headings, rows, titles = _table(head, delimiter)
    if delimiter == "," and all(re.fullmatch(r"\s*-?\d+(,\d+([eE][-+]?\d+)?)?\s*", head[n]) for n in rows):
        # These are two columns of integers, or one column with decimal commas.
        single = _table(head, SINGLE)
        if not headings and single[0]:
            delimiter, (headings, rows, titles) = SINGLE, single
        elif not headings and not find_columns(None, _padded(rows, 2)).counts_rows:
            raise InputError(
                f"{path.name}, line {min(rows)}: {head[min(rows)]!r} may be one number or two. "
                "Add a header line that names each column."
            )

    above = [line for n, line in head.items() if n < min(rows)]
    stated = stated_by_instrument(Preamble(above, delimiter, headings or [], list(rows.values())))
    named: Headings | None = stated.headings if stated else headings
    width = len(named) if named else _usual_width(rows)
    cells = _padded(rows, width)
    columns = find_columns(named, cells)
    if not columns.channels:
        raise InputError(f"{path.name} has no column of numbers besides time or an index. {_EXAMPLE}")
    used = [*columns.channels, *([] if columns.clock is None else [columns.clock])]
    numbers = [row[n] for row in cells for n in used if is_number(row[n])]
    if (decimal_mark := find_decimal_mark(numbers)) is None:
        raise InputError(
            f"{path.name}: the comma in {next(cell for cell in numbers if ',' in cell)!r} may mark decimals "
            "or thousands. Save the file with decimal points and no thousands separators."
        )
    notices = [f"skipped the text above the table, from line {titles[0]}."] if titles and not stated else []
    rate_hz = stated.rate_hz if stated else stated_rate(above)
    return Layout(delimiter, decimal_mark, min(rows), width, columns, rate_hz, notices)


def _padded(rows: dict[int, list[str]], width: int) -> list[list[str]]:
    return [(cells + [""] * width)[:width] for cells in rows.values()]


def _usual_width(rows: dict[int, list[str]]) -> int:
    widths = Counter(len(trimmed(cells)) for cells in rows.values() if any(map(is_number, cells)))
    return max(widths, key=lambda width: (widths[width], width))


def _table(head: dict[int, str], delimiter: str) -> tuple[list[str] | None, dict[int, list[str]], list[int]]:
    """The headings, the rows by line number, and the numbers of other lines above the rows."""
    lines = {n: split(line, delimiter) for n, line in head.items() if not is_comment(line)}
    if not any(is_number(cell) for cells in lines.values() for cell in cells):
        return None, lines, []
    width = _usual_width(lines)
    columns = list(zip(*_padded(lines, width), strict=True))
    counts = [
        (n, test, sum(map(test, cells))) for n, cells in enumerate(columns) for test in (is_number, is_clock_time)
    ]
    lead, leads = next((n, test) for n, test, count in counts if 2 * count >= max(each[2] for each in counts))

    def is_row(cells: list[str]) -> bool:
        if cells[0] == "" and cells[1:] == [str(n) for n in range(len(cells) - 1)] and width > 1:
            return False  # pandas heads unnamed columns like this.
        if len(cells) > lead and leads(cells[lead]):
            return True
        return any(map(is_number, cells)) and all(is_number(cell) or is_missing(cell) for cell in cells)

    first = next((n for n, cells in lines.items() if is_row(cells)), max(lines))
    above = [n for n in lines if n < first]
    while above and all(map(is_missing, lines[above[-1]])):
        first = above.pop()
    above = [n for n in above if any(lines[n])]

    if above and _is_spoilt_row(lines[above[-1]], width) and not stated_rate([head[above[-1]]]):
        first = above.pop()  # so that it is reported, and does not pass for the header

    units = []
    if len(above) > 1:
        upper, lower = lines[above[-2]], [cell.strip("()[]") for cell in lines[above[-1]]]
        if _are_units(lower) and len(trimmed(upper)) >= width and not any(map(is_number, upper[1:2])):
            units = ["" if is_missing(cell) else cell for cell in lower]
            above.pop()
        elif _names_units(upper) and not _names_units(lower) and (width == 1 or any(map(is_number, lower))):
            first = above.pop()  # A first row with a bad cell must be reported, and not pass for the header.
    rows = {n: cells for n, cells in lines.items() if n >= first}

    headings = trimmed(lines[above[-1]]) if above else []
    if len(headings) >= width or (len(headings) > 1 and _names_units(headings)):
        above.pop()
    else:
        headings = _commented_headings(head, first, delimiter, width)
    for n, unit in enumerate(units[: len(headings)]):
        headings[n] += f" ({unit})" if unit else ""
    return headings or None, rows, above


def _is_spoilt_row(cells: list[str], width: int) -> bool:
    """Headings may be numbers too, but then they are whole and all differ."""
    others = trimmed(cells)[1:]
    are_names = all(cell.isdecimal() for cell in others) and len(set(others)) == len(others)
    return len(others) == width - 1 and all(map(is_number, others)) and not are_names


def _are_units(cells: list[str]) -> bool:
    """Later columns may have units that we do not know, if the first and one more are plain."""
    known = [is_unit(cell) or is_missing(cell) or "mm:ss" in cell.casefold() for cell in cells]
    return all(known) or (known[0] and any(map(is_unit, cells[1:])) and max(map(len, cells[1:])) <= _LONGEST_UNIT)


def _names_units(cells: list[str]) -> bool:
    return any(is_unit(parse_heading(cell).unit) for cell in cells)


def _commented_headings(head: dict[int, str], first: int, delimiter: str, width: int) -> list[str]:
    """numpy writes the header as a comment, and a column of sample numbers may be headed `#`."""
    line = head.get(max((n for n in head if n < first), default=0), "")
    if is_comment(line):
        for text in (line.lstrip('"#%/ '), line):
            cells = trimmed(split(text, delimiter))
            if len(cells) == width and (_names_units(cells) or (width > 1 and delimiter != " ")):
                return cells
    return []
