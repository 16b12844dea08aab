"""Cells and numbers in a text table, and the separators that tell them apart."""

import csv
import re
from collections.abc import Sequence
from datetime import date

from ...golden.text import may_be_grouped, to_float

SPACES = " "
"""The delimiter that stands for any run of white space."""
SINGLE = "\0"
"""The delimiter of a table with one column. It never occurs."""

_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(\d+([.,]\d+|\.)?|[.,]\d+)([eE][-+\N{MINUS SIGN}]?\d+)?", re.ASCII)
_MISSING = {"", "-", "nan", "-nan", "na", "n/a", "null", "none"}
_SPREADSHEET_ERROR = re.compile(r"#(N/[ABD]|NV\b|\u041d/\u0414|[\xa1\xbf]?[^\W_a-z][^\Wa-z]*(/0)?[!?])")
_STILL_JOINED = re.compile(r"[-+.\deE]*([,;\s][-+.\deE]*)+")
_CLOCK = re.compile(
    r"\[?(?:(\d{4}-\d\d-\d\d)[T ]|\d+[./]\d+[./]\d+ |0 days )?(?:(\d{1,6}):)?(\d{1,6}):(\d\d(?:[.,]\d+)?)"
    r"(?: \d+/\d+/\d+| ?Z| ?([-+]\d\d):?(\d\d)| ?([AP])M)?\]?",
    re.ASCII | re.IGNORECASE,
)
_EPOCH = date(2020, 1, 1)


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING or _SPREADSHEET_ERROR.fullmatch(cell) is not None


def is_comment(line: str) -> bool:
    text = line.lstrip().removeprefix('"')  # a spreadsheet quotes a comment that holds a separator
    return text.startswith(("#", "%", "//")) and not _SPREADSHEET_ERROR.match(text)


def is_clock_time(cell: str) -> bool:
    return _CLOCK.fullmatch(cell) is not None


def clock_seconds(cell: str) -> float:
    """Of 1:02.5, 12:00:53.329 or 2024-05-01T12:00:53Z. Any other form of date is left out, as its order is unknown."""
    if not (match := _CLOCK.fullmatch(cell.strip().strip("'\""))):
        raise ValueError(cell)
    day, hours, minutes, seconds, zone_hours, zone_minutes, half = match.groups("0")
    hour = int(hours) % 12 + 12 * (half in "Pp") if match[7] else int(hours)
    days = (date.fromisoformat(day) - _EPOCH).days if match[1] else 0
    zone = 60 * int(zone_hours) + int(zone_minutes) * (-1 if zone_hours[0] == "-" else 1)
    return 60 * (60 * (24 * days + hour) + int(minutes) - zone) + to_float(seconds)


def trimmed(cells: Sequence[str]) -> list[str]:
    return list(cells[: max((n + 1 for n, cell in enumerate(cells) if cell), default=0)])


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        # A unit in brackets belongs to the name before it.
        cells = re.findall(r'"[^"]*"|[(\[][^)\]]*[)\]]|\S+(?:\s+[(\[][^)\]]*[)\]])?', line)
    elif '"' in line and delimiter != SINGLE and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip("'\"").strip() for cell in cells]


def split_heading(line: str, width: int) -> list[str]:
    """Over columns that spaces part, a name may hold single spaces if wider ones part the names."""
    cells, wide = split(line, SPACES), [cell.strip("'\"") for cell in re.split(r"\s{2,}", line.strip())]
    return wide if len(cells) > width == len(wide) else cells


def find_delimiter(lines: Sequence[str]) -> str | None:
    """The first delimiter that makes numbers of many lines. A comma comes late: it may be a decimal mark."""

    def fits(line: str, delimiter: str) -> bool:
        cells = split(line, delimiter)
        others = [cell for cell in cells if not is_number(cell)]
        return (
            (len(cells) > 1 or delimiter == SINGLE)
            and len(others) < len(cells)
            and not any(_STILL_JOINED.fullmatch(cell) for cell in others)
        )

    scores = {d: sum(fits(line, d) for line in lines) for d in ("\t", ";", "|", ",", SINGLE, SPACES)}
    best = max(scores.values())
    return next((d for d, score in scores.items() if score > best / 2), None)


def find_decimal_mark(numbers: Sequence[str]) -> str | None:
    """The commoner mark. None if every comma could as well be grouping thousands."""
    with_comma = [cell for cell in numbers if "," in cell]
    if len(with_comma) <= sum("." in cell for cell in numbers):
        return "."
    return None if all(may_be_grouped(cell) for cell in with_comma) else ","
