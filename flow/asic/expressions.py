"""A module's logic as nested expressions, with a wire of its own only where Verilog or sharing needs one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import groupby
from typing import NamedTuple

from ..netlist import Cell
from .names import Scope
from .operators import Bits, Form, form, full_width, noun

_DEEPEST = 40
_CHAINS = ({"+", "-"}, {"&"}, {"|"}, {"^"})


class Place(NamedTuple):
    """One bit of a declared wire."""

    wire: str
    bit: int
    width: int


class Sink(NamedTuple):
    """Bits that a statement needs. If it drives wire `name`, it needs that wire's bits from their cells."""

    name: str
    bits: Bits
    drives: bool = False


class Term(NamedTuple):
    """An expression's text, and its outermost operator if it has one."""

    symbol: str
    text: str

    @property
    def bracketed(self) -> str:
        return self.text if self.symbol in ("", "~") else f"({self.text})"


class _Use(NamedTuple):
    places: list[int]
    sink: str
    depth: int


class Expressions:
    """`homes` says which wire each net is read from. `temporaries` are the wires that had to be added."""

    def __init__(self, cells: Sequence[Cell], homes: Mapping[int, Place], sinks: Iterable[Sink], scope: Scope) -> None:
        self._cells, self._homes = cells, homes
        self._sources = {
            net: (number, place)
            for number, cell in enumerate(cells)
            for place, net in enumerate(cell["connections"]["Y"])
        }
        self._wired: dict[int, tuple[str, int]] = {}
        self._uses: dict[int, list[_Use]] = defaultdict(list)
        self.temporaries: list[tuple[str, int, Form]] = []
        for sink in sinks:
            self._need(sink.bits, sink.name, 0, sink.name if sink.drives else None)
        feeders = {number: self._feeders(cell) for number, cell in enumerate(cells)}
        for number in reversed(list(TopologicalSorter(feeders).static_order())):
            if self._uses[number]:
                self._settle(number, scope, leaf=not feeders[number])
        self.temporaries.reverse()

    def written(self, expression: Form) -> str:
        terms = []
        bare = [part.endswith("[") for part in expression.template.split("{}")]
        for position, operand in enumerate(expression.operands):
            symbol, text = self.term(operand)
            chained = position == 0 and any({symbol, expression.symbol} <= chain for chain in _CHAINS)
            tight = symbol == "~" and expression.symbol not in ("~", "negate", "reduce")
            terms.append(text if not symbol or bare[position] or chained or tight else f"({text})")
        return expression.template.replace("[{}]", "{}").format(*terms)

    def nested(self, bits: Bits) -> Form | None:
        """The expression that gives all of these bits, if one does."""
        runs = list(self._runs(bits, None))
        origin, places = runs[0]
        return form(self._cells[origin], places) if len(runs) == 1 and isinstance(origin, int) else None

    def _feeders(self, cell: Cell) -> list[int]:
        operands = (bits for pin, bits in cell["connections"].items() if pin != "Y")
        return [origin for bits in operands for origin, _ in self._runs(bits, None) if isinstance(origin, int)]

    def _need(self, bits: Bits, sink: str, depth: int, driving: str | None = None) -> None:
        for origin, places in self._runs(bits, driving):
            if isinstance(origin, int):
                self._uses[origin].append(_Use(places[:1] if len(set(places)) == 1 else places, sink, depth))

    def _settle(self, number: int, scope: Scope, leaf: bool) -> None:
        """All of the cell's uses are known, so nest it in them or give it a wire."""
        cell, uses = self._cells[number], self._uses[number]
        forms = [form(cell, use.places) for use in uses]
        # A test of named signals is clearer repeated than named.
        repeats = leaf and len(cell["connections"]["Y"]) == 1 and cell["type"] not in ("$mux", "$pmux")
        sink, depth = uses[0].sink, uses[0].depth + 1
        if not (all(each and each.nests for each in forms) and (len(uses) == 1 or repeats) and depth < _DEEPEST):
            width = 1 + max(place for use in uses for place in use.places)
            width = width if form(cell, range(width)) else full_width(cell)
            forms, depth = [self._form(number, range(width))], 0
            self._wired[number] = scope.claim(f"{sink}_{noun(cell)}"), width
            self.temporaries.append((*self._wired[number], self._form(number, range(width))))
        for operand in forms[0].operands if forms[0] else ():
            self._need(operand, sink, depth)

    def _form(self, number: int, places: Sequence[int]) -> Form:
        expression = form(self._cells[number], places)
        assert expression is not None
        return expression

    def _runs(self, bits: Bits, driving: str | None) -> Iterator[tuple[int | tuple[str, int] | None, list[int]]]:
        """Neighbouring bits with one origin: a nested cell's number, a wire and its width, or None for constants."""

        def locate(bit: int | str) -> tuple[int | tuple[str, int] | None, int]:
            if isinstance(bit, str):
                return None, int(bit == "1")
            if (home := self._homes.get(bit)) and home.wire != driving:
                return (home.wire, home.width), home.bit
            number, place = self._sources[bit]
            return self._wired.get(number, number), place

        for origin, found in groupby(map(locate, bits), key=lambda pair: pair[0]):
            yield origin, [place for _, place in found]

    def term(self, bits: Bits, driving: str | None = None) -> Term:
        parts = []
        for origin, places in self._runs(bits, driving):
            if origin is None:
                parts.append(("", literal(sum(bit << place for place, bit in enumerate(places)), len(places))))
            elif isinstance(origin, tuple):
                parts += [("", text) for text in _selections(*origin, places)]
            elif len(set(places)) == 1 < len(places):
                parts.append(("", f"{{{len(places)}{{{self.written(self._form(origin, places[:1]))}}}}}"))
            else:
                expression = self._form(origin, places)
                parts.append((expression.symbol, self.written(expression)))
        return (
            Term(*parts[0]) if len(parts) == 1 else Term("", "{" + ", ".join(text for _, text in reversed(parts)) + "}")
        )


def literal(value: int, width: int) -> str:
    return f"1'b{value}" if width == 1 else f"{width}'d{value}" if value < 1024 else f"{width}'h{value:x}"


def _selections(wire: str, width: int, places: list[int]) -> Iterator[str]:
    """Slices and repeats of one wire, lowest first."""
    start = 0
    while start < len(places):
        low, end = places[start], start + 1
        step = 0 if places[end : end + 1] == [low] else 1
        while end < len(places) and places[end] == places[end - 1] + step:
            end += 1
        high = places[end - 1]
        part = wire if high - low + 1 == width else f"{wire}[{low}]" if high == low else f"{wire}[{high}:{low}]"
        yield part if step else f"{{{end - start}{{{part}}}}}"
        start = end
