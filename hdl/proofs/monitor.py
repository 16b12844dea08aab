# amaranth: UnusedElaboratable=no
"""The language of properties."""

from dataclasses import dataclass
from typing import TypeAlias

from amaranth import Cat, Const, Module, Mux, ResetSignal, Signal, Value
from amaranth.hdl import ShapeLike

from ...golden.errors import InputError

Condition: TypeAlias = Value | int


@dataclass(frozen=True)
class Claim:
    """A property. One with no `holds` says only that its cover can be reached."""

    statement: str
    holds: Value | None
    cover: Value


class Monitor:
    """Logic that watches a design, and what is claimed of it on every clock after the first reset.

    Add registers of your own to the module `m`; they share the design's reset. Claims, lemmas and assumptions
    ignore any `m.If` around them.
    """

    def __init__(self) -> None:
        self.m = Module()
        self.claims: dict[str, Claim] = {}
        self.lemmas: dict[str, Value] = {}
        self.apart: set[str] = set()
        self.assumptions: list[Value] = []
        self.inputs: list[Signal] = []
        self.guided = Signal()

    def claim(self, name: str, statement: str, holds: Condition, *, when: Condition = 1, cover: Condition = 1) -> None:
        """`holds` is true whenever `when` is. It counts only if some run makes `when` and `cover` true together."""
        self._add(name, Claim(statement, implies(when, holds), every(when, cover)))

    def reach(self, name: str, statement: str, cover: Condition) -> None:
        self._add(name, Claim(statement, None, every(cover)))

    def lemma(self, name: str, *holds: Condition, when: Condition = 1, apart: bool = False) -> None:
        """An invariant that induction needs. It is proved with the claims. Lemmas of one name make one.

        `apart` gives its step of the induction a solver of its own, which is far quicker for arithmetic.
        """
        self.apart |= {name} if apart else set()
        self.lemmas[name] = self.lemmas.get(name, Const(1)) & implies(when, every(*holds))

    def assume(self, holds: Condition, *, when: Condition = 1) -> None:
        """A rule for the surroundings. From a clock that breaks it until a reset, nothing is claimed or covered."""
        self.assumptions.append(implies(when, holds))

    def let(self, name: str, value: Value) -> Signal:
        """`value`, with a name in the waveform."""
        signal = Signal(value.shape(), name=name)
        self.m.d.comb += signal.eq(value)
        return signal

    def past(self, value: Value, clocks: int = 1) -> Value:
        """What `value` was, or 0 if a reset has come since."""
        for _ in range(clocks):
            earlier = Signal(value.shape(), name="past")
            self.m.d.sync += earlier.eq(value)
            value = earlier
        return value

    def total(self, name: str, shape: ShapeLike, step: Condition, *, clear: Condition = 0) -> Signal:
        """The sum of `step` since the last clock of `clear`, with this clock's."""
        total = Signal(shape, name=name)
        self.m.d.comb += total.eq(Mux(clear, 0, self.past(total) + step))
        return total

    def free(self, name: str, shape: ShapeLike, *, hint: Condition | None = None) -> Value:
        """Any value on every clock. `hint` limits no proof: it steers the run that looks for the covers."""
        signal = Signal(shape, name=f"any_{name}")
        self.inputs.append(signal)
        return signal if hint is None else self.let(name, Mux(self.guided, hint, signal)[: len(signal)])

    def constant(self, name: str, width: int, *, hint: Condition | None = None) -> Signal:
        """Any value, chosen at each reset."""
        signal = Signal(width, name=f"chosen_{name}", reset_less=True)
        self.m.d.sync += signal.eq(Mux(ResetSignal(), self.free(name, width, hint=hint), signal))
        return signal

    def _add(self, name: str, claim: Claim) -> None:
        if name in self.claims:
            raise InputError(f"a proof has two properties named {name!r}. Rename one.")
        self.claims[name] = claim


def every(*conditions: Condition) -> Value:
    return Cat(Value.cast(condition).bool() for condition in conditions).all()


def implies(premise: Condition, conclusion: Condition) -> Value:
    return ~every(premise) | every(conclusion)


def between(low: Condition, value: Value, high: Condition) -> Value:
    """Both ends count."""
    return (value >= low) & (value <= high)


def at_most_one(bits: Value) -> Value:
    return (bits & (bits - 1)) == 0
