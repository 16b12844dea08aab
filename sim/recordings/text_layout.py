"""Finding the table in a text file, from its first lines."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from pathlib import Path

from ...golden.errors import InputError
from .text_cells import SINGLE, find_decimal_mark, find_delimiter, is_comment, is_missing, is_number
from .text_columns import Columns, Headings, find_columns, is_unit
from .text_headings import find_table, names_units, padded, usual_width
from .text_instruments import Preamble, stated_by_instrument, stated_rate
from .text_lines import line_blocks

Mend = Callable[[str], str]

_HEAD_LINES = 1000
_EXAMPLE = "Give a table with a header such as time_s,ecg_mV and a row for each sample."
_SPACED_WITH_DECIMAL_COMMAS = re.compile(r"[^,.]*(,\d+)?(, [-+]?\d+,\d+(e[-+]?\d+)?)+(, .*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    mend: Mend | None
    """What each line needs before it is split."""
    delimiter: str
    decimal_mark: str
    first_line: int
    width: int
    """Cells in a row, not counting those after a trailing separator."""
    least_width: int
    """A row may leave out the cells after its last number."""
    columns: Columns
    rate_hz: float | None
    """What the text above the rows says."""
    counter_cycle: int | None
    notices: list[str]


def find_layout(path: Path) -> Layout:
    numbered = (pair for first, lines, _ in line_blocks(path) for pair in enumerate(lines, first))
    head = dict(islice(((n, line) for n, line in numbered if line.strip(" \t,;")), _HEAD_LINES))
    if mend := _needed_mend([line for line in head.values() if not is_comment(line)]):
        head = {n: mend(line) for n, line in head.items()}
    delimiter = find_delimiter([line for line in head.values() if not is_comment(line)])
    if delimiter is None:
        raise InputError(f"{path.name} holds no rows of numbers. {_EXAMPLE}")
    if delimiter == "," and _is_one_column(path, head):
        delimiter = SINGLE
    headings, rows, titles = find_table(head, delimiter)

    above = [line for n, line in head.items() if n < min(rows)]
    stated = stated_by_instrument(Preamble(above, delimiter, headings or [], list(rows.values())))
    named: Headings | None = stated.headings if stated else headings
    width = len(named) if named else usual_width(rows)
    cells = padded(rows, width)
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
    return Layout(
        mend=mend,
        delimiter=delimiter,
        decimal_mark=decimal_mark,
        first_line=min(rows),
        width=width,
        least_width=1 + max((n for n in used if 2 * sum(bool(row[n]) for row in cells) >= len(cells)), default=0),
        columns=columns,
        rate_hz=stated.rate_hz if stated else stated_rate(above),
        counter_cycle=stated.counter_cycle if stated else None,
        notices=[f"skipped the text above the table, from line {titles[0]}."] if titles and not stated else [],
    )


def _needed_mend(lines: Sequence[str]) -> Mend | None:
    if 2 * sum(_SPACED_WITH_DECIMAL_COMMAS.fullmatch(line.strip()) is not None for line in lines) > len(lines):
        return lambda line: line if is_comment(line) else line.replace(", ", ";")
    return None if find_delimiter(lines) else _out_of_one_cell


def _out_of_one_cell(line: str) -> str:
    """A spreadsheet that expects semicolons takes each line of a comma file for one cell, and saves it so."""
    line = line.rstrip(";\t ")
    return line[1:-1].replace('""', '"') if len(line) > 1 and line[0] == line[-1] == '"' else line


def _is_one_column(path: Path, head: dict[int, str]) -> bool:
    """Of lines such as 0,432: they are two columns of integers, or one with decimal commas."""
    headings, rows, _ = find_table(head, ",")
    if not all(is_missing(line) or (is_number(line) and "." not in line) for line in (head[n].strip() for n in rows)):
        return False
    if headings:  # as in: ECG, mV
        return len(headings) == 2 and is_unit(headings[1]) and not names_units(headings[:1]) and not _counts(rows)
    if find_table(head, SINGLE)[0]:
        return True
    if not _counts(rows):
        raise InputError(
            f"{path.name}, line {min(rows)}: {head[min(rows)]!r} may be one number or two. "
            "Add a header line that names each column."
        )
    return False


def _counts(rows: dict[int, list[str]]) -> bool:
    """Whether the first of two columns numbers the rows, in steps of any one size."""
    firsts = [int(cells[0]) for cells in rows.values() if cells[0].isdecimal() and len(cells[0]) < 19]
    steps = Counter(later - earlier for earlier, later in pairwise(firsts))
    return any(step > 0 and count > 0.9 * (len(rows) - 1) for step, count in steps.items())
