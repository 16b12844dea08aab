"""What each column of a text table holds: time, a count of rows, text or a signal."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...golden.text import to_float
from .source import Channel
from .text_cells import is_clock_time, is_missing, is_number
from .units import seconds_per, volts_per

Headings = Sequence[str | None]

_SCOPE_CHANNEL = re.compile(r"((?:ch|math)\d+)(m?v|m?a)", re.IGNORECASE)
_BRACKETED = re.compile(r"(.*?)[\s_]*[(\[{]\s*(?:in )?([^()\[\]{}]+?)\s*[)\]}]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]+in)?[\s_/.,:-]+([^\s_/.,:\d-]+)", re.IGNORECASE)
_ENDS_IN_A_FACTOR = re.compile(r"(\b0[.,]\d+|\d(e|\^|\*\*)[-+]?\d+|\b[x*] ?[\d.]+)$", re.IGNORECASE)
_OTHER_UNITS = {
    "mmhg",
    "cmh2o",
    "kpa",
    "pa",
    "bpm",
    "hz",
    "%",
    "degc",
    "ohm",
    "ma",
    "ua",
    "na",
    "counts",
    "adu",
}
# V may be the chest lead, or have been parted from its prefix.
_DOUBTFUL_VOLTS = re.compile(r"v|(.*[\W_])?(lead|[mun\N{GREEK SMALL LETTER MU}]|milli|micro)[\W_]+v(olts?)?")
_TIME = re.compile(
    r"t|(.*[\W_])?(time|times|time_?stamps?|date_?time|unix_?time|epoch|ts|elapsed|zeit|temps|tiempo)([\W_].*)?"
)
_INDEX = re.compile(
    r"#|n|nr|no\.?|id|idx|rows?|n?seq|unnamed: 0|(.*[\W_])?(index|counter)"
    r"|samples?[\W_]*(#|n|no|nr|num|number)?"
)


@dataclass(frozen=True)
class Columns:
    channels: dict[int, Channel]
    """The signals, by column."""
    clock: int | None
    """The column of times, or else of sample numbers."""
    tick_s: float | None
    """The clock's unit, if the file states it."""
    counts_rows: bool
    """The clock holds sample numbers."""
    index: int | None
    """A column of sample numbers beside the clock."""
    clock_is_text: bool
    """It holds such as 12:00:53.329."""
    times: dict[int, float | None]
    """Every column of times in numbers, with its unit."""

    def for_channel(self, column: int) -> "Columns":
        """Where the columns of times have channels between them, each channel goes by the nearest on its left."""
        nearest = max((n for n in self.times if n < column), default=None)
        if nearest is None or self.clock not in self.times or not any(self.clock < n < nearest for n in self.channels):
            return self
        return replace(self, clock=nearest, tick_s=self.times[nearest], index=None)


def is_unit(text: str) -> bool:
    return bool(volts_per(text) or seconds_per(text)) or text.casefold() in _OTHER_UNITS


def parse_heading(heading: str) -> Channel:
    """Split `ecg_mV`, `ECG (mV)`, `ecg [mV]` and the like."""
    if match := _BRACKETED.fullmatch(unicodedata.normalize("NFKC", heading)):
        return Channel(match[1] or heading, match[2], heading)
    if match := _SCOPE_CHANNEL.fullmatch(heading):
        return Channel(match[1], match[2], heading)
    if _DOUBTFUL_VOLTS.fullmatch(heading.casefold()):
        return Channel(heading)
    if is_unit(heading) and heading[:1].isalpha():
        return Channel(heading, heading)
    if (match := _SUFFIXED.fullmatch(heading)) and is_unit(match[2]) and not _ENDS_IN_A_FACTOR.search(match[1]):
        return Channel(match[1], match[2], heading)
    return Channel(heading)


def find_columns(headings: Headings | None, rows: Sequence[Sequence[str]]) -> Columns:
    """Judge by the headings and, where they do not tell, by the first rows, which are of equal width."""
    channels: dict[int, Channel] = {}
    clocks: list[tuple[bool, float | None, int]] = []
    cells_of = list(zip(*rows, strict=True))
    named = {n: heading for n, heading in enumerate(headings or [""] * len(cells_of)) if heading is not None}
    numeric = [n for n, heading in named.items() if _is_numeric(cells_of[n], heading)]
    as_text = [n for n in named if n not in numeric and 2 * sum(map(is_clock_time, cells_of[n])) > len(rows)]
    for n in numeric:
        column = parse_heading(named[n])
        name, tick_s, leads = column.name.casefold(), seconds_per(column.unit), n == numeric[0]
        steps = np.diff([to_float(cell) for cell in cells_of[n] if is_number(cell)])
        rises = len(steps) > 0 and np.mean(steps > 0) > 0.9
        # Stamps that are rounded, or that come in bursts, repeat.
        rises = rises or (leads and len(steps) > 2 and steps.min() == 0 < steps.max())
        if volts_per(column.unit):
            channels[n] = column
        elif _TIME.fullmatch(name) or (tick_s and (leads or rises)):
            clocks.append((False, tick_s, n))
        elif name and _INDEX.fullmatch(name) and (rises or not name.startswith("sample")):
            clocks.append((True, None, n))
        elif rises and len(numeric) > 1 and not column.unit and (leads or np.ptp(steps) < 1.01 * steps.min()):
            clocks.append((bool(np.median(steps) == 1), None, n))
        else:
            channels[n] = column if name else Channel(f"column{n + 1}")
    clocks += [(False, 1.0, n) for n in as_text]
    counts_rows, tick_s, clock = min(clocks, key=lambda c: (c[0], not c[1]), default=(False, None, None))
    index = next((n for counts, _, n in clocks if counts and n != clock), None)
    times = {n: tick for counts, tick, n in clocks if not counts and n not in as_text and (tick or not tick_s)}
    return Columns(channels, clock, tick_s, counts_rows, index, clock in as_text, times)


def _is_numeric(cells: Sequence[str], heading: str) -> bool:
    """A named column may start with any number of missing samples. Bad cells are reported later."""
    if volts_per(parse_heading(heading).unit):
        return True
    numbers = sum(map(is_number, cells))
    return 2 * numbers >= len(cells) - (sum(map(is_missing, cells)) if heading else 0)
