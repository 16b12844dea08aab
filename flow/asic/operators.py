"""Yosys's word-level cells as Verilog expressions.

Every operand is extended to the width of its operation, and every expression is unsigned. So an expression means
the same wherever it is nested, and nothing rests on Verilog's rules for width and sign.
"""

import operator
from collections.abc import Sequence
from typing import NamedTuple

from ...golden.errors import ToolError
from ..netlist import Cell

Bits = Sequence[int | str]
"""Lowest first. Yosys numbers nets, and writes constants as text."""

_BITWISE = {"$and": "&", "$or": "|", "$xor": "^", "$xnor": "~^"}
_ARITHMETIC = {"$add": "+", "$sub": "-", "$mul": "*"}
_DIVISIONS = {"$divfloor": "/", "$modfloor": "%"}
_ORDERS = {"$lt": "<", "$le": "<=", "$gt": ">", "$ge": ">="}
_COMPARISONS = _ORDERS | {"$eq": "==", "$ne": "!="}
_REDUCTIONS = {"$reduce_and": "&", "$reduce_or": "|", "$reduce_bool": "|", "$reduce_xor": "^", "$logic_not": "~|"}
_RIGHT_SHIFTS = ("$shr", "$shift", "$sshr")
_NOUNS = {"$add": "sum", "$sub": "difference", "$neg": "negated", "$mul": "product", "$mux": "choice"}
_NOUNS |= {"$pmux": "choice"} | dict.fromkeys(("$shl", *_RIGHT_SHIFTS), "shifted")


class Form(NamedTuple):
    """An expression with `{}` for each operand, and `[{}]` where the operand needs no brackets of its own.

    symbol: its outermost operator. "?" takes pairs of condition and value, and then a last value.
    nests: whether it may be an operand. One that may not takes its width from the wire that it drives.
    """

    symbol: str
    template: str
    operands: Sequence[Bits]
    nests: bool = True


def noun(cell: Cell) -> str:
    """What to call its result."""
    return _NOUNS.get(cell["type"], "condition" if len(cell["connections"]["Y"]) == 1 else "bits")


def full_width(cell: Cell) -> int:
    """The width of a wire that can hold the expression. The result is its low bits."""
    pins, kind = cell["connections"], cell["type"]
    names = "YAB" if kind in _DIVISIONS else "YA" if kind in _RIGHT_SHIFTS else "Y"
    return max(len(pins[name]) for name in names)


def form(cell: Cell, places: Sequence[int]) -> Form | None:
    """Those bits of the cell's result as one expression of just that width, or None where Verilog has none."""
    kind, pins = cell["type"], cell["connections"]
    signs = [bool(int(cell["parameters"].get(f"{pin}_SIGNED", "0"), 2)) for pin in "AB"]
    signed = signs[0] and (signs[1] or "B" not in pins or kind in ("$shl", *_RIGHT_SHIFTS))

    def operand(pin: str, picks: Sequence[int] = places) -> Bits:
        bits = pins[pin]
        return [bits[place] if place < len(bits) else bits[-1] if signed and bits else "0" for place in picks]

    if kind == "$mux" and pins["A"] == ["0"] and len(places) == 1:
        return _infix("&", pins["S"], pins["B"])
    if kind in ("$mux", "$pmux"):
        width, pairs = len(pins["Y"]), []
        for number, select in enumerate(pins["S"]):
            pairs += [[select], operand("B", [number * width + place for place in places])]
        return Form("?", "{} ? {} : " * len(pins["S"]) + "[{}]", [*pairs, operand("A")])
    if kind in _BITWISE:
        return _infix(_BITWISE[kind], operand("A"), operand("B"))
    if kind == "$not":
        return Form("~", "~{}", [operand("A")])
    if kind == "$pos":
        return Form("", "{{[{}]}}", [operand("A")])

    # The rest carry upwards, so only their low bits stand alone.
    width = len(places)
    if list(places) != list(range(width)):
        return None
    if kind == "$mul" and signed:  # left at their own widths, so that synthesis builds no wider multiplier
        return Form("*", "$signed([{}]) * $signed([{}])", [pins[pin][:width] or ["0"] for pin in "AB"], nests=False)
    if kind in _ARITHMETIC:
        return _infix(_ARITHMETIC[kind], operand("A"), operand("B"))
    if kind == "$neg":
        return Form("negate", "-{}", [operand("A")])
    if kind == "$shl":
        return _infix("<<", operand("A"), pins["B"] or ["0"])

    if width != full_width(cell):
        return None
    if kind == "$sshr" and signed:
        return Form("", "$unsigned($signed([{}]) >>> {})", [operand("A"), pins["B"] or ["0"]])
    if kind in _RIGHT_SHIFTS and not signs[1]:
        return _infix(">>", operand("A"), pins["B"] or ["0"])
    if kind in _DIVISIONS and not signed:
        return _infix(_DIVISIONS[kind], operand("A"), operand("B"))
    if kind in _REDUCTIONS and width == 1:
        if len(pins["A"]) > 1:
            return Form("reduce", _REDUCTIONS[kind] + "{}", [pins["A"]])
        lone = pins["A"] or ["1" if kind == "$reduce_and" else "0"]
        return Form("~", "~{}", [lone]) if kind == "$logic_not" else Form("", "{{[{}]}}", [lone])
    if kind in _COMPARISONS and width == 1:
        both = range(max(1, len(pins["A"]), len(pins["B"])))
        return _comparison(kind, operand("A", both), operand("B", both), signed)
    raise ToolError(f"the ASIC export has no Verilog for Yosys's {'signed ' * signed}{kind} cell. Avoid that operator.")


def with_constants(cells: Sequence[Cell]) -> Sequence[Cell]:
    """The same cells, reading a constant in place of each comparison that has one outcome."""
    forms = ((cell["connections"]["Y"][0], form(cell, [0])) for cell in cells if cell["type"] in _ORDERS)
    known = {net: found.template[-1] for net, found in forms if found and not found.operands}

    def pins(cell: Cell) -> dict[str, Bits]:
        nets = cell["connections"].items()
        return {pin: bits if pin == "Y" else [known.get(bit, bit) for bit in bits] for pin, bits in nets}

    simpler = [cell | {"connections": pins(cell)} for cell in cells]
    return cells if simpler == cells else with_constants(simpler)


def _infix(symbol: str, left: Bits, right: Bits) -> Form:
    return Form(symbol, f"{{}} {symbol} {{}}", [left, right])


def _comparison(kind: str, left: Bits, right: Bits, signed: bool) -> Form:
    if kind in _ORDERS:
        # A linter objects to a comparison that has one outcome.
        holds = getattr(operator, kind[1:])
        outcomes = {holds(a, b) for a in _extremes(left, signed) for b in _extremes(right, signed)}
        if len(outcomes) == 1:
            return Form("", f"1'b{outcomes.pop():d}", [])
        if signed:
            return Form(_ORDERS[kind], f"$signed([{{}}]) {_ORDERS[kind]} $signed([{{}}])", [left, right])
    return _infix(_COMPARISONS[kind], left, right)


def _extremes(bits: Bits, signed: bool) -> tuple[int, int]:
    weights = [1 << place for place in range(len(bits))]
    weights[-1] *= -1 if signed else 1
    fixed = sum(weight for weight, bit in zip(weights, bits, strict=True) if bit == "1")
    free = [weight for weight, bit in zip(weights, bits, strict=True) if isinstance(bit, int)]
    return fixed + sum(min(0, weight) for weight in free), fixed + sum(max(0, weight) for weight in free)
