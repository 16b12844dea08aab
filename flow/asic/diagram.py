"""A timing diagram, drawn from the bench's own vectors."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import groupby, pairwise

import numpy as np

from ...golden.cycles import Waves, qualifier
from ...hdl.ports import Port
from ..vectors import Vectors

_ROW, _HIGH, _CHARACTER = 26, 16, 7
_EVENTS_EACH_SIDE = 5
_BUSES = ("reg_", "spi_")


def timing_diagram(ports: Sequence[Port], names: Mapping[str, str], vectors: Vectors, latency: int) -> str:
    """SVG of the clocks around the first result. Those between, in which no output changes, are left out."""
    shown = [port for port in ports if not port.name.startswith(_BUSES)] or list(ports)
    waves = vectors.inputs | vectors.expected
    clocks = _telling_clocks(shown, waves, latency)
    rows = {names[port.name]: [_label(port, waves, clock) for clock in clocks] for port in shown}
    step = _CHARACTER * max(4, *(len(label) + 1 for row in rows.values() for label in row), len(str(clocks[-1])) + 1)
    left, height = _CHARACTER * (max(map(len, rows)) + 3), _ROW * (len(rows) + 2) + 6
    edges = [left + step * column for column in range(len(clocks) + 1)]

    parts = [f'<path d="{"".join(f"M{x} {_ROW}V{height}" for x in edges)}" stroke="#ddd"/>']
    parts += [_text(x + step // 2, _HIGH, str(clock)) for x, clock in zip(edges, clocks, strict=False)]
    parts += [_text(left - 8, _ROW * row + _HIGH - 4, name, "end") for row, name in enumerate(["clk", *rows], 1)]
    ticks = "".join(f"v-{_HIGH}h{step / 2:g}v{_HIGH}h{step / 2:g}" for _ in clocks)
    parts.append(f'<path d="M{left} {_ROW + _HIGH}{ticks}" stroke="black"/>')
    for row, (port, labels) in enumerate(zip(shown, rows.values(), strict=True), 2):
        colour = "#1f5fa8" if port.direction == "output" else "black"
        single = port.width == 1 and "" not in labels
        parts += (_levels if single else _words)(labels, edges, _ROW * row, colour)
    for x, (before, clock) in zip(edges[1:], pairwise(clocks), strict=False):
        if clock > before + 1:
            parts.append(f'<path d="M{x} 4V{height}" stroke="#c33" stroke-width="3" stroke-dasharray="6 4"/>')
    size = f'width="{edges[-1] + 8}" height="{height}"'
    opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} fill="none" font-family="monospace" font-size="11">'
    return "\n".join([opening, f'<rect {size} fill="white"/>', *parts, "</svg>", ""])


def _telling_clocks(ports: Sequence[Port], waves: Waves, latency: int) -> list[int]:
    outputs = [port.name for port in ports if port.direction == "output"]
    changes = np.zeros(len(waves["rst"]), bool)
    for name in outputs:
        valid = qualifier(name, waves)
        changes[2:] |= np.diff(waves[name][1:] * (waves[valid][1:] if valid else 1)) != 0
    events = np.flatnonzero(changes)
    results = [np.flatnonzero(waves[name]) for name in outputs if name == "o_valid"]
    first = next((int(clocks[0]) for clocks in (*results, events) if len(clocks)), 1)
    at = np.searchsorted(events, first)
    near = events[max(0, at - _EVENTS_EACH_SIDE) : at + _EVENTS_EACH_SIDE].tolist()
    wanted = {clock + offset for clock in (*near, first, first - latency) for offset in (-1, 0, 1)}
    return sorted(clock for clock in wanted if 1 <= clock < len(changes))


def _label(port: Port, waves: Waves, clock: int) -> str:
    """Empty where the value means nothing."""
    valid = qualifier(port.name, waves)
    if waves["rst"][clock] or (valid and not waves[valid][clock]):
        return ""
    return f"{int(waves[port.name][clock]) % 2**port.width:x}"


def _levels(labels: Sequence[str], edges: Sequence[int], top: int, colour: str) -> Iterator[str]:
    heights = [top + _HIGH * (label == "0") for label in labels]
    path = "".join(f"V{y}H{x}" for y, x in zip(heights, edges[1:], strict=True))
    yield f'<path d="M{edges[0]} {top + _HIGH}{path}V{top + _HIGH}" fill="{colour}" fill-opacity="0.12"/>'
    yield f'<path d="M{edges[0]} {heights[0]}{path}" stroke="{colour}"/>'


def _words(labels: Sequence[str], edges: Sequence[int], top: int, colour: str) -> Iterator[str]:
    start = 0
    for label, same in groupby(labels):
        end = start + len(list(same))
        left, right, half = edges[start], edges[end], _HIGH // 2
        outline = f"M{left} {top + half}l3 -{half}H{right - 3}l3 {half}l-3 {half}H{left + 3}z"
        yield f'<path d="{outline}" stroke="{colour}" fill="{"white" if label else "#ccc"}"/>'
        if label:
            yield _text((left + right) // 2, top + _HIGH - 4, label)
        start = end


def _text(x: int, y: int, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" fill="black" text-anchor="{anchor}">{escape(text)}</text>'
