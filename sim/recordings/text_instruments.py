"""What instruments say above their tables: the names and units of the columns, and the sample rate."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...golden.text import to_float
from .text_cells import SPACES, is_clock_time, is_comment, is_number, split, split_heading, trimmed
from .text_columns import Headings, parse_heading
from .units import seconds_per

_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs)(?:[ _]*[(\[]?(k?hz)[)\]]?)?[\"'\s=:,;]+"
    r"(?P<number>[-+]?\d[-+.,\d' e]*\d|\d)[\s,;\"]*(?P<unit>[^\W\d]+(?:/\w+)?)?",
    re.IGNORECASE,
)
_PER_SECOND = re.compile(r"(k|kilo|m|mega|g|)(hz|hertz|sps|(s|sa|samples?)/s(ec)?)")
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}
_CYTON_CYCLE = 256


@dataclass(frozen=True)
class Preamble:
    """The lines above the rows, and the headings and first rows as any table would have them."""

    lines: Sequence[str]
    delimiter: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]

    @property
    def width(self) -> int:
        return max(len(trimmed(row)) for row in self.rows)

    @property
    def cells(self) -> list[list[str]]:
        lines = [line for line in self.lines if not is_comment(line)]
        if self.delimiter == SPACES:
            return [split_heading(line, self.width) for line in lines]
        return [trimmed(split(line, self.delimiter)) for line in lines]


@dataclass(frozen=True)
class Stated:
    """A column whose heading is None is no part of the table."""

    headings: Headings
    rate_hz: float | None = None
    counter_cycle: int | None = None


def stated_by_instrument(preamble: Preamble) -> Stated | None:
    """None if it is none that we know."""
    return next(filter(None, (dialect(preamble) for dialect in _DIALECTS)), None)


def stated_rate(lines: Sequence[str]) -> float | None:
    """From a line such as `Sample Rate = 250 Hz`."""
    for line in lines:
        if (match := _RATE.search(line)) and is_number(number := match["number"].strip()):
            unit = _PER_SECOND.fullmatch((match["unit"] or match[1] or "hz").lower())
            if unit and not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", number):  # that may be a thousand times more
                return max(0, to_float(number)) * _PREFIXES[unit[1][:1]] or None
    return None


def _rate_from(interval: str, seconds: float = 1.0) -> float | None:
    period = to_float(interval) * seconds if is_number(interval) else 0
    return float(f"{1 / period:.12g}") if period > 0 else None


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})" if unit.strip("()[]") else name


def _openbci(preamble: Preamble) -> Stated | None:
    """Its time stamps are the computer's, which gets the samples in bursts. Older files have no headings."""
    if not re.search(r"openbci raw", text := "\n".join(preamble.lines).casefold()):
        return None
    headings: list[str | None] = list(preamble.headings)
    if not any(re.search("exg", heading, re.IGNORECASE) for heading in preamble.headings):
        row = preamble.rows[0][: preamble.width]
        spare = next((n for n, cell in enumerate(row) if is_clock_time(cell)), len(row)) - 1
        count = re.search(r"number of channels\W+(\d{1,2})\b", text)
        channels = min(spare, int(count[1]) if count else 16 if spare > 16 else 8 if spare >= 8 else 4)
        headings = ["index", *(f"EXG Channel {n}" for n in range(channels)), *[None] * (preamble.width - 1 - channels)]
    for n, heading in enumerate(headings):
        if re.match("exg", heading or "", re.IGNORECASE):
            headings[n] = f"{heading} (uV)"
        elif re.match("timestamp", heading or "", re.IGNORECASE):
            headings[n] = None
    return Stated(headings, stated_rate(preamble.lines), _CYTON_CYCLE)


def _opensignals(preamble: Preamble) -> Stated | None:
    """The header is JSON, but not once a spreadsheet has saved it. Each device's analog columns come last."""

    def lists(key: str) -> list[list[str]]:
        found = re.findall(key + r'"+:\s*\[(.*?)\]', text, re.IGNORECASE)
        return [re.findall(r'"+([^",;\t]*[^",;\s])"+', each) for each in found]

    text = "\n".join(preamble.lines)
    columns, labels = lists("column"), lists("label")
    if not columns or len(columns) != len(labels) or not re.search("opensignals|endofheader", text, re.IGNORECASE):
        return None
    positions = [int(each) for each in re.findall(r'position"+:\s*(\d{1,3})', text, re.IGNORECASE)]
    headings: list[str | None] = []
    for device in sorted(range(len(columns)), key=lambda n: positions[n] if len(positions) == len(columns) else n):
        headings += [*[None] * (len(columns[device]) - len(labels[device])), *labels[device]]
    if len(headings) != preamble.width:
        return None
    headings[0] = headings[0] or columns[0][0]
    rate = re.search(r'sampling rate"+:\s*(\d+(\.\d+)?)', text, re.IGNORECASE)
    return Stated(headings, float(rate[1]) or None if rate else None)


def _physionet(preamble: Preamble) -> Stated | None:
    """What rdsamp writes. Under `sample interval`, the first column counts samples."""
    names, units = ([], [], *preamble.cells)[-2:]
    first = names[0].casefold() if len(names) == len(units) == preamble.width > 1 else ""
    signals = list(map(_with_unit, names[1:], units[1:]))
    if first == "sample interval" and (interval := re.fullmatch(r"\(?(\S+) sec\)?", units[0], re.IGNORECASE)):
        return Stated(["index", *signals], _rate_from(interval[1]))
    if first in ("elapsed time", "time and date"):
        return Stated([_with_unit("time", units[0] * bool(seconds_per(units[0].strip("()")))), *signals])
    return None


def _rigol(preamble: Preamble) -> Stated | None:
    """The first time and the step are beside the headings."""
    names, units = ([], [], *preamble.cells)[-2:]
    if [name.casefold() for name in names[-2:]] == ["start", "increment"] and len(units) == len(names):
        counted = [unit.casefold() in ("sequence", "counter") for unit in units]
        headings = ["index" if counted[n] else _with_unit(names[n], units[n]) for n in range(len(names) - 2)]
        return Stated(headings, _rate_from(units[-1]))
    for cell in units:
        if step := re.fullmatch(r"tinc\s*=\s*(\S+?)s?", cell, re.IGNORECASE):
            return Stated([cell for cell in units if "=" not in cell], _rate_from(step[1]))
    return None


def _tektronix_beside(preamble: Preamble) -> Stated | None:
    """Each channel has three columns of settings, and then its times and its values."""
    starts = [n for n, cell in enumerate(preamble.rows[0]) if cell.casefold() == "record length"]
    if not starts or starts[-1] + 5 > preamble.width:
        return None
    headings: list[str | None] = [None] * preamble.width
    for number, start in enumerate(starts):
        settings = {row[start].casefold(): row[start + 1] for row in preamble.rows if len(row) > start + 1}
        headings[start + 4] = _with_unit(settings.get("source") or f"ch{number}", settings.get("vertical units", ""))
    headings[starts[0] + 3] = _with_unit("time", settings.get("horizontal units", "s"))
    return Stated(headings, _rate_from(settings.get("sample interval", "")))


def _settings_above(preamble: Preamble) -> Stated | None:
    """Tektronix and Siglent. A setting has one value, or one for each channel, perhaps with its name: CH1:V CH2:V."""
    *above, names = preamble.cells or [list[str]()]
    settings: dict[str, list[str]] = {}
    for key, *cells in filter(None, above):
        values = [
            word for cell in cells if cell.casefold() != key.casefold() for word in cell.replace(": ", ":").split()
        ]
        settings[key.casefold()] = [value.rpartition(":")[2] for value in values]
    if above and "source" in (last := [cell.casefold() for cell in above[-1]]):
        settings["source"] = above[-1][last.index("source") + 1 :]
    is_scope = {"record length", "vertical units"} & set(settings) or (
        "source" in settings and seconds_per(names[0] if names else "")
    )
    if not is_scope or len(names) != preamble.width:
        return None
    times = [n for n, name in enumerate(names) if re.fullmatch(r"time|seconds?", name, re.IGNORECASE)]
    signals = [n for n, name in enumerate(names) if name and n not in times]
    headings: list[str | None] = [None] * len(names)
    for n in times[:1]:
        # Siglent's horizontal unit is that of its screen.
        headings[n] = _with_unit(
            "time", "s" if seconds_per(names[n]) else (settings.get("horizontal units") or ["s"])[0]
        )
    sources, units = settings.get("source", []), settings.get("vertical units", [])
    for place, n in enumerate(signals):
        column = parse_heading(names[n])
        is_anonymous = column.name.casefold() in ("value", "volt", "volts")
        name = sources[place] if is_anonymous and len(sources) == len(signals) else column.name
        # With several values that do not match the columns, no unit is safer than a wrong one.
        unit = units[place] if len(units) == len(signals) else units[0] if len(set(units)) == 1 else column.unit
        headings[n] = _with_unit(name, unit)
    return Stated(headings, _rate_from((settings.get("sample interval") or [""])[0]) or stated_rate(preamble.lines))


_DIALECTS: tuple[Callable[[Preamble], Stated | None], ...] = (
    *(_openbci, _opensignals, _physionet),
    *(_rigol, _tektronix_beside, _settings_above),
)
