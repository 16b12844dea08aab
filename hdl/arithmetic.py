"""Rounding, saturation and the multipliers."""

from itertools import product
from typing import Any

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

_DSP_WIDTH = 16


def round_even(value: Value, shift: int) -> Value:
    """Signed `value / 2**shift` to the nearest integer, ties to even. One bit wider than truncation."""
    if shift == 0:
        return value
    round_up = value[shift - 1] & (value[: shift - 1].any() | value[shift])
    return value[shift:].as_signed() + round_up


def round_from_half(total: Value, shift: int) -> Value:
    """`round_even` with no adder, for a sum that started from half a step. A tie then leaves no fraction."""
    return Cat(total[shift] & total[:shift].any(), total[shift + 1 :]).as_signed() if shift else total


def overflows(value: Value, width: int) -> Value:
    """Whether signed `value` needs more than `width` bits."""
    top = value[width - 1 :]
    return top.any() & ~top.all()


def saturate(value: Value, width: int) -> Value:
    """Signed `value` limited to `width` bits."""
    if len(value) <= width:
        return value
    rail = Cat((~value[-1]).replicate(width - 1), value[-1])
    return Mux(overflows(value, width), rail, value[:width]).as_signed()


def rescale(value: Value, bits: int, width: int) -> Value:
    """From a full scale of `bits` signed bits to one of `width`: rounded to even and saturated, or shifted up."""
    return saturate(round_even(value, bits - width) if bits >= width else value.shift_left(width - bits), width)


def at_least(value: Value, bound: int) -> Value:
    """Unsigned `value >= bound`, as plain logic. That takes a third of the cells of a carry chain."""
    result: Value = Const(bound < 1 << len(value))
    for place, bit in enumerate(value if bound < 1 << len(value) else ()):
        result = bit & result if bound >> place & 1 else bit | result
    return result


def scaled(value: Value, fraction: Value) -> Value:
    """Unsigned `value` times `fraction` over its highest value, to nearest. There are no ties: the divisor is odd.

    Made of adders, so that a narrow product does not take a DSP block.
    """
    bits = len(fraction)
    # Long multiplication. Choosing after each addition, not before, lets one LUT do both.
    high: Value = Const(1 << (bits - 1), max(bits, len(value)))
    low: list[Value] = []
    for bit in fraction:
        row = Mux(bit, high + value, high)
        high, low = row[1:], [*low, row[0]]
    total = Cat(*low, high)[: len(value) + bits]
    # Dividing by 2**bits - 1 is a geometric series, of which this many terms reach the last place.
    quotient = total[bits:]
    for _ in range(-(-len(value) // bits)):
        quotient = (total + quotient)[bits : bits + len(value)]
    return quotient


def delayed(m: Module, name: str, value: Value, clocks: int) -> Value:
    """`value` as it was this many clocks ago."""
    for age in range(1, clocks + 1):
        older = Signal(value.shape(), name=f"{name}_{age}")
        m.d.sync += older.eq(value)
        value = older
    return value


class Multiplier(wiring.Component):
    """A signed multiplier with registers on both sides: `product` is `a * b` of two clocks before.

    The registers have no reset, so that they fit inside an iCE40 DSP block, where nextpnr can time them.
    Read `product` only for operands that were really given. Up to 17 by 17 bits takes one block. Past 16
    bits, `product` is the sum of registered partial products.
    """

    LATENCY = 2

    def __init__(self, a_width: int, b_width: int) -> None:
        super().__init__(
            {"a": In(signed(a_width)), "b": In(signed(b_width)), "product": Out(signed(a_width + b_width))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        terms: list[Value] = []
        for (a_shift, a), (b_shift, b) in product(_limbs(self.a), _limbs(self.b)):
            block = m.submodules[f"block{len(terms)}"] = _Block(a.shape(), b.shape())
            # Amaranth carries constants across ports, but not through an operator. Inside the block, a
            # constant bit or a missing enable would make Yosys leave a register out of the DSP.
            m.d.comb += [block.a.eq(a | 0), block.b.eq(b | 0), block.enable.eq(Const(1) | 0)]
            terms.append(block.product.shift_left(a_shift + b_shift))
        m.d.comb += self.product.eq(sum(terms[1:], terms[0]))
        return m


class SerialMultiplier(wiring.Component):
    """Signed `a` times a signed word that comes a `bit` a clock, lowest first. Hold `a` meanwhile.

    `first` and `last` mark the word's ends. `product` is right for the one clock after `last`.
    """

    def __init__(self, a_width: int, b_width: int) -> None:
        given = {"a": In(signed(a_width)), "bit": In(1), "first": In(1), "last": In(1)}
        super().__init__(given | {"product": Out(signed(a_width + b_width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        high = Signal(self.a.shape(), reset_less=True)
        low = Signal(len(self.product) - len(self.a), reset_less=True)
        # The sign bit subtracts. A low bit on both sides carries in the one that completes the negation.
        term = Mux(self.bit, Cat(self.last, Mux(self.last, ~self.a, self.a)), 0)[: len(self.a) + 1].as_signed()
        total = (Cat(1, Mux(self.first, 0, high)).as_signed() + term)[1:]
        m.d.sync += Cat(low, high).eq(Cat(low[1:], total))
        m.d.comb += self.product.eq(Cat(low, high))
        return m


def _limbs(value: Value) -> list[tuple[int, Value]]:
    """Signed `value` as shifted parts that a DSP block can take: signed, or else a lone bit."""
    top = max(0, len(value) - _DSP_WIDTH)
    limbs = [(top, value[top:].as_signed())]
    for low in range(0, top, _DSP_WIDTH - 1):
        bits = value[low : min(top, low + _DSP_WIDTH - 1)]
        limbs.append((low, bits if len(bits) == 1 else Cat(bits, 0).as_signed()))
    return limbs


class _Block(wiring.Component):
    """One registered product. It keeps its own module in synthesis, out of reach of the logic around it."""

    def __init__(self, a: Shape, b: Shape) -> None:
        super().__init__({"a": In(a), "b": In(b), "enable": In(1), "product": Out(signed(a.width + b.width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        a = Signal(self.a.shape(), reset_less=True, name="a_held", attrs={"keep_hierarchy": 1})
        b = Signal(self.b.shape(), reset_less=True, name="b_held")
        result = Signal(self.product.shape(), reset_less=True)
        bit, other = (b, a) if a.shape().signed else (a, b)
        with m.If(self.enable):
            m.d.sync += [a.eq(self.a), b.eq(self.b)]
            m.d.sync += result.eq(a * b if bit.shape().signed else Mux(bit, other, 0))
        m.d.comb += self.product.eq(result)
        return m
