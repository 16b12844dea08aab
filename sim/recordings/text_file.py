"""CSV and other text tables.

The text is parsed once for all channels, into a temporary file. So every fault shows before work starts, and the many
readings of a run are quick.
"""

import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import isclose
from pathlib import Path

import numpy as np

from ...golden.errors import InputError
from .source import CHUNK, Channel, Request, Samples, Source, choose_channel, listing, require
from .text_layout import Layout, find_layout
from .text_rows import Rows
from .time_grid import Grid, Stamps, UnevenTime, counter_grid, find_grid, unwrapped
from .units import volts_per

_SLOWEST_GUESS_HZ = 20
"""A time column with no unit that gives a lower rate is more likely in milliseconds than in seconds."""
_DAY_S = 86_400
_TICKS_S = (1, 1e-3, 1e-6, 1e-9)


class _Table:
    """Float64 on disk, in blocks of `CHUNK` rows. A block is stored by columns, so that one can be read alone."""

    def __init__(self, rows: Rows) -> None:
        self._file, self._columns, self.length = tempfile.TemporaryFile(), list(rows.columns), 0
        weakref.finalize(self, self._file.close)
        for _, values in rows:
            for part in np.split(values, range(-self.length % CHUNK, len(values), CHUNK)):
                for place, column in enumerate(part.T):
                    self._seek(place, self.length)
                    self._file.write(column.tobytes())
                self.length += len(part)

    def _seek(self, place: int, row: int) -> None:
        self._file.seek(8 * (CHUNK * (row // CHUNK * len(self._columns) + place) + row % CHUNK))

    def values(self, column: int, first: int, stop: int) -> Iterator[Samples]:
        while first < (end := min(stop, first - first % CHUNK + CHUNK)):
            self._seek(self._columns.index(column), first)
            yield np.frombuffer(self._file.read(8 * (end - first)))
            first = end

    def values_on(self, grid: Grid, stamps: Stamps, column: int, first: int, stop: int) -> Iterator[Samples]:
        """As `values`, with NaN for the rows that the clock skips."""
        for (_, places), values in zip(grid.places(stamps), self.values(column, 0, self.length), strict=True):
            while first < (end := min(stop, places[-1] + 1, first + CHUNK)):
                chunk = np.full(end - first, np.nan)
                inside = slice(*np.searchsorted(places, [first, end]))
                chunk[places[inside] - first] = values[inside]
                first = end
                yield chunk
            if first == stop:
                return


def text_channels(path: Path) -> list[Channel]:
    """From the first lines alone."""
    return list(find_layout(path).columns.channels.values())


def open_text(requests: Sequence[Request]) -> list[Source]:
    """The requests differ only in their channel."""
    layout = find_layout(requests[0].path)
    chosen, sources = [_choose_column(layout, each) for each in requests], dict[int, Source]()
    timed_by = {n: layout.columns.for_channel(n) for n in chosen}
    for clock, columns in {columns.clock: columns for columns in timed_by.values()}.items():
        group = [n for n in timed_by if timed_by[n].clock == clock]
        sources |= zip(group, _parsed(requests[0], replace(layout, columns=columns), group), strict=True)
    return [replace(sources[n], notices=[*sources[n].notices]) for n in chosen]


def _parsed(request: Request, layout: Layout, chosen: Sequence[int]) -> list[Source]:
    """Columns that share a clock."""
    columns, notices, channels = layout.columns, list(layout.notices), list(layout.columns.channels.values())
    # The index also keeps a row of totals, which has a word there, from passing for a sample.
    rows = Rows(request.path, layout, [n for n in (columns.clock, columns.index, *chosen) if n is not None])
    table = _Table(rows)
    if rows.may_be_cut:
        notices.append(f"no line break ends line {rows.last_row}. Check that its last number is whole.")

    timed, placed = _timing(table, rows, request, notices)
    rate_hz = _rate(timed, layout, request, notices)
    length, read = table.length, table.values
    if placed is None:
        if rows.first_blank and rows.first_blank < rows.last_row:
            notices.append(f"skipped blank lines, from line {rows.first_blank}. Write NaN for a missing sample.")
    elif (length := _length(*placed)) != table.length:
        read = partial(table.values_on, *placed)
    return [Source(columns.channels[n], rate_hz, length, partial(read, n), channels, notices=notices) for n in chosen]


def _length(grid: Grid, stamps: Stamps) -> int:
    return 1 + max(int(places[-1]) for _, places in grid.places(stamps))


def _choose_column(layout: Layout, request: Request) -> int:
    """Also asks for every flag that the first lines show to be needed."""
    columns, doubt = layout.columns, None
    channels = list(columns.channels.values())
    unitless = sum(not channel.unit for channel in channels)
    if request.channel is None and unitless > 1 and not any(volts_per(c.unit) for c in channels):
        doubt = f"has {unitless} columns that may be the signal. Choose one with --channel: {listing(channels)}"
    index = choose_channel(channels, request)
    is_timed = columns.clock is not None and not columns.counts_rows
    require(request, channels[index], 1.0 if is_timed else layout.rate_hz, doubt)
    return list(columns.channels)[index]


def _timing(
    table: _Table, rows: Rows, request: Request, notices: list[str]
) -> tuple[Grid | None, tuple[Grid, Stamps] | None]:
    """The grid of the column of times, and what gives each row its place: that column, or else a count."""
    layout, columns = rows.layout, rows.layout.columns
    counter = columns.clock if columns.counts_rows else columns.index
    if columns.clock is None or table.length < 2:
        return None, None
    faults, placed = [], None
    if counter is not None:
        try:
            placed = counter_grid(partial(table.values, counter, 0, table.length), layout.counter_cycle)
        except UnevenTime as uneven:
            faults.append(f"line {rows.line_of(uneven.row)}: {uneven.cause}")
    if not columns.counts_rows:
        stamps: Stamps = partial(table.values, columns.clock, 0, table.length)
        stamps = unwrapped(stamps, _DAY_S) if columns.clock_is_text else stamps

        def is_known(rate: float) -> bool:
            if hertz := request.rate or layout.rate_hz:
                return isclose(rate / (columns.tick_s or 1), hertz, rel_tol=1e-3)
            span = max(block[-1] for block in stamps()) - next(iter(stamps()))[0]
            return placed is not None and isclose(rate * span, _length(*placed) - 1, rel_tol=1e-3)

        try:
            grid = find_grid(stamps, is_known)
        except UnevenTime as uneven:
            faults.insert(0, f"line {rows.line_of(uneven.row)}: {uneven.cause}")
        else:
            if grid.rival:
                rival_hz = grid.rival / (columns.tick_s or 1)
                notices.append(f"its times also fit {rival_hz:.6g} Hz with rows lost. If that is so, give --rate.")
            return grid, (grid, stamps)
        if request.rate is None and layout.rate_hz is None:
            remedy = "Mend the time column, or give --rate to take the rows as evenly spaced"
            raise InputError(f"{request.path.name}, {faults[0]}. {remedy}.")
    if faults:
        given = "--rate" if request.rate else "the stated rate"
        spacing = "placed by their count" if placed else "taken as evenly spaced"
        notices.append(f"{faults[0]}. With {given}, the rows are {spacing}.")
    return None, placed


def _rate(grid: Grid | None, layout: Layout, request: Request, notices: list[str]) -> float:
    """A column of times with a unit outranks the text above it, which may be from before a scope thinned its rows."""
    name, stated, tick_s = request.path.name, layout.rate_hz, layout.columns.tick_s
    if grid and tick_s:
        timed = float(f"{grid.rate / tick_s:.15g}")
        if stated and not isclose(stated, timed, rel_tol=1e-3):
            notices.append(f"its times give {timed:.10g} Hz, which is used. The text above them says {stated:.10g} Hz.")
        return timed
    if known := stated or request.rate:
        if grid and not any(isclose(grid.rate, known * tick, rel_tol=1e-3 if stated else 1e-9) for tick in _TICKS_S):
            given = f"the stated {known:.10g} Hz" if stated else f"--rate {known:.10g}"
            notices.append(f"{given} replaces the time column's step of {1 / grid.rate:g}.")
        return known
    if grid is None:
        raise InputError(f"{name} has only one row, so its rate is unknown. Give a longer file, or --rate.")
    if grid.rate < _SLOWEST_GUESS_HZ:
        raise InputError(
            f"{name}: the time column has no unit, and its step of {1 / grid.rate:g} is long for seconds. "
            "Head it time_s or time_ms, or give --rate."
        )
    notices.append("the time column has no unit, and is taken as seconds. If it is not, give --rate.")
    return grid.rate
