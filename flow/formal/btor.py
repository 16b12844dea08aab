"""A simulator of Yosys's BTOR2. YoWASP's Yosys has none of its own, and a proof must need no compiler."""

import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ...golden.errors import ToolError

# Values are unsigned. `m` masks the result, and an operand's `sa` or `sb` is its signed value.
_OPERATORS = {
    "zero": "0",
    "one": "1",
    "ones": "{m}",
    "not": "{a} ^ {m}",
    "neg": "-{a} & {m}",
    "and": "{a} & {b}",
    "or": "{a} | {b}",
    "xor": "{a} ^ {b}",
    "nand": "{a} & {b} ^ {m}",
    "nor": "({a} | {b}) ^ {m}",
    "xnor": "{a} ^ {b} ^ {m}",
    "add": "{a} + {b} & {m}",
    "sub": "{a} - {b} & {m}",
    "mul": "{a} * {b} & {m}",
    "udiv": "{a} // {b} if {b} else {m}",
    "urem": "{a} % {b} if {b} else {a}",
    "sdiv": "abs({sa}) // abs({sb}) * (1 if ({sa} < 0) == ({sb} < 0) else -1) & {m} if {b} else {m}",
    "srem": "abs({sa}) % abs({sb}) * (-1 if {sa} < 0 else 1) & {m} if {b} else {a}",
    "sll": "{a} << min({b}, {wa}) & {m}",
    "srl": "{a} >> {b}",
    "sra": "{sa} >> {b} & {m}",
    "redor": "{a} != 0",
    "redand": "{a} == (1 << {wa}) - 1",
    "redxor": "{a}.bit_count() & 1",
    "eq": "{a} == {b}",
    "neq": "{a} != {b}",
    **{f"u{name}": f"{{a}} {sign} {{b}}" for name, sign in (("lt", "<"), ("lte", "<="), ("gt", ">"), ("gte", ">="))},
    **{f"s{name}": f"{{sa}} {sign} {{sb}}" for name, sign in (("lt", "<"), ("lte", "<="), ("gt", ">"), ("gte", ">="))},
    "concat": "{a} << {wb} | {b}",
    "ite": "{b} if {a} else {c}",
    "uext": "{a}",
    "sext": "{sa} & {m}",
    "slice": "{a} >> {low} & {m}",
    "read": "{a}.get({b}, 0)",
    "write": "{a} | {{{b}: {c}}}",
}
_OPERANDS = {"input": 0, "state": 0, "const": 0, "uext": 1, "sext": 1, "slice": 1}


class _Node(NamedTuple):
    kind: str
    width: int  # 0 for a memory
    operands: list[int]
    rest: list[str]


class Btor:
    """`widths` names the wires that can be watched."""

    def __init__(self, text: str) -> None:
        self._nodes: dict[int, _Node] = {}
        self._links: dict[str, dict[int, int]] = {"init": {}, "next": {}}
        self._names: dict[str, int] = {}
        sorts: dict[str, int] = {}
        for number, kind, *words in filter(None, (line.partition(";")[0].split() for line in text.splitlines())):
            if kind == "sort":
                sorts[number] = int(words[1]) if words[0] == "bitvec" else 0
            elif kind in self._links:
                self._links[kind][int(words[1])] = int(words[2])
            elif kind == "output":
                self._names[words[1]] = int(words[0])
            elif kind in _OPERATORS or kind in _OPERANDS:
                count = _OPERANDS.get(kind, sum(word.isdigit() for word in words[1:]))
                node = _Node(kind, sorts[words[0]], list(map(int, words[1 : 1 + count])), words[1 + count :])
                self._nodes[int(number)] = node
                if node.width and node.rest and not node.rest[-1].isdigit():
                    self._names[node.rest[-1]] = int(number)
            elif kind not in ("bad", "constraint"):
                raise ToolError(f"cannot replay this design: it has the BTOR2 operator {kind!r}.")
        self.widths = {name: self._nodes[number].width for name, number in self._names.items()}

    def run(self, inputs: Sequence[str], rows: Iterable[Sequence[int]], watched: Sequence[str]) -> Iterator[tuple]:
        """The `watched` wires on each clock, for rows of `inputs`. Registers power up at random, the same each time."""
        outputs = [self._names[name] for name in watched]
        cone = self._cone(outputs)
        states = [number for number in cone if self._nodes[number].kind == "state"]
        following = [self._links["next"].get(number, number) for number in states]
        lines = [f"def run(rows, {_listed(states)}):", f" for [{_listed(self._names[n] for n in inputs)}] in rows:"]
        given = {*states, *(self._names[name] for name in inputs)}
        lines += [f"  n{number} = {self._expression(number)}" for number in cone if number not in given]
        lines += [f"  yield ({_listed(outputs)})", f"  [{_listed(states)}] = {_listed(following) or '()'}"]
        scope: dict[str, Callable[..., Iterator[tuple]]] = {}
        exec("\n".join(lines), scope)
        return scope["run"](rows, *map(self._initial, states))

    def _cone(self, outputs: list[int]) -> list[int]:
        found, waiting = set(), list(outputs)
        while waiting:
            if (number := waiting.pop()) not in found:
                found.add(number)
                waiting += [*self._nodes[number].operands, self._links["next"].get(number, number)]
        return sorted(found)

    def _expression(self, number: int) -> str:
        kind, width, operands, rest = self._nodes[number]
        if kind in ("input", "const"):  # an input that is not given stands for an x
            return f"0b{rest[0]}" if kind == "const" else "0"
        fields: dict[str, object] = {"m": (1 << width) - 1, "low": rest[1] if kind == "slice" else 0}
        for letter, operand in zip("abc", operands, strict=False):
            bits = self._nodes[operand].width
            sign = 1 << bits >> 1
            fields |= {letter: f"n{operand}", f"w{letter}": bits, f"s{letter}": f"((n{operand} ^ {sign}) - {sign})"}
        return _OPERATORS[kind].format(**fields)

    def _initial(self, state: int) -> Any:
        node, number = self._nodes[state], self._links["init"].get(state)
        if node.width:
            return random.Random(state).getrandbits(node.width) if number is None else self._constant(number)
        words: dict[int, int] = {}
        while number is not None and self._nodes[number].kind == "write":
            number, address, word = self._nodes[number].operands
            words.setdefault(self._constant(address), self._constant(word))
        if number is not None and self._nodes[number].kind == "const":  # every word is the same
            return _Filled(self._constant(number))
        return words

    def _constant(self, number: int) -> int:
        scope: dict[str, Any] = {}
        exec("\n".join(f"n{each} = {self._expression(each)}" for each in self._cone([number])), scope)
        return scope[f"n{number}"]


class _Filled(dict):
    def __init__(self, word: int) -> None:
        self._word = word

    def get(self, address: Any, default: Any = None) -> Any:
        return super().get(address, self._word)


def _listed(numbers: Iterable[int]) -> str:
    return "".join(f"n{number}, " for number in numbers)
