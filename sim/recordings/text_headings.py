"""Telling a table's headings and units from its rows, and from the text above them."""

import re
from collections import Counter
from itertools import pairwise

from .text_cells import SPACES, is_clock_time, is_comment, is_missing, is_number, split, split_heading, trimmed
from .text_columns import is_unit, parse_heading
from .text_instruments import stated_rate

_LONGEST_UNIT = 10
_TITLE_LINES = 5
_RULE = re.compile(r"[\s|+,;]*[-=_]{3}[-=_\s|+,;]*")


def padded(rows: dict[int, list[str]], width: int) -> list[list[str]]:
    return [(cells + [""] * width)[:width] for cells in rows.values()]


def usual_width(rows: dict[int, list[str]]) -> int:
    widths = Counter(len(trimmed(cells)) for cells in rows.values() if any(map(is_number, cells)))
    return max(widths, key=lambda width: (widths[width], width))


def find_table(head: dict[int, str], delimiter: str) -> tuple[list[str] | None, dict[int, list[str]], list[int]]:
    """The headings, the rows by line number, and the numbers of other lines above the rows."""
    lines = {n: split(line, delimiter) for n, line in head.items() if not is_comment(line)}
    if not any(is_number(cell) for cells in lines.values() for cell in cells):
        return None, lines, []
    width = usual_width(lines)
    for n, line in head.items():
        units = trimmed(split(line.lstrip("#%/ "), delimiter)) if is_comment(line) else []
        if len(units) == width > 1 and all(is_unit(cell.strip("()[]")) for cell in units):
            lines[n] = units
    lines = dict(sorted(lines.items()))
    columns = list(zip(*padded(lines, width), strict=True))
    counts = [
        (n, test, sum(map(test, cells))) for n, cells in enumerate(columns) for test in (is_number, is_clock_time)
    ]
    lead, leads = next((n, test) for n, test, count in counts if 2 * count >= max(each[2] for each in counts))

    def is_row(cells: list[str]) -> bool:
        if cells[0] == "" and cells[1:] == [str(n) for n in range(len(cells) - 1)] and width > 1:
            return False  # pandas heads unnamed columns like this.
        if width > 2 and cells == [str(n) for n in range(width)] and any("." in line for line in head.values()):
            return False  # And like this, with no index.
        if len(cells) > lead and leads(cells[lead]):
            return True
        return any(map(is_number, cells)) and all(is_number(cell) or is_missing(cell) for cell in cells)

    first = next((n for n, cells in lines.items() if is_row(cells)), max(lines))
    opening = [n for n in lines if n >= first][:_TITLE_LINES]
    for n, following in pairwise(opening):
        # A title may start with a number, as 12 lead ECG does. The headings then come after it.
        if len(trimmed(lines[n])) == width and all(is_number(cell) or is_missing(cell) for cell in lines[n]):
            break
        if not is_row(lines[following]) and names_units(lines[following]) and len(lines[following]) >= width:
            first = next((later for later in lines if later > following and is_row(lines[later])), first)
            break
    above = [n for n in lines if n < first and not _RULE.fullmatch(head[n])]
    if delimiter == SPACES:
        lines |= {n: split_heading(head[n], width) for n in above if not is_comment(head[n])}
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
        elif names_units(upper) and not names_units(lower) and (width == 1 or any(map(is_number, lower))):
            first = above.pop()  # A first row with a bad cell must be reported, and not pass for the header.
    rows = {n: cells for n, cells in lines.items() if n >= first and not is_comment(head[n])}

    headings = trimmed(lines[above[-1]]) if above else []
    if len(headings) >= width or (len(headings) > 1 and names_units(headings)):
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


def names_units(cells: list[str]) -> bool:
    return any(is_unit(parse_heading(cell).unit) for cell in cells)


def _commented_headings(head: dict[int, str], first: int, delimiter: str, width: int) -> list[str]:
    """numpy writes the header as a comment, and a column of sample numbers may be headed `#`."""
    line = head.get(max((n for n in head if n < first), default=0), "")
    if is_comment(line):
        for text in (line.lstrip('"#%/ '), line):
            cells = trimmed(split(text, delimiter))
            if len(cells) == width and (names_units(cells) or (width > 1 and delimiter != " ")):
                return cells
    return []
