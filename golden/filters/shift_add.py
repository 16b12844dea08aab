"""A sum of products with constant weights, as a list of additions for one accumulator."""

from collections.abc import Sequence
from typing import NamedTuple


class Addition(NamedTuple):
    """Double the total if `doubles`, and then add `sign` times sample `tap`. With a sign of 0 there is no tap."""

    doubles: bool
    sign: int
    tap: int


def signed_digits(value: int) -> list[int]:
    """The form with the fewest digits that are not zero, lowest first. Each is -1, 0 or 1."""
    digits = []
    while value:
        digits.append(2 - value % 4 if value % 2 else 0)
        value = (value - digits[-1]) // 2
    return digits


def additions(weights: Sequence[int]) -> list[Addition]:
    """Horner's rule over the weights' digits, highest first. From a total of zero it leaves the exact sum."""
    digits = [signed_digits(int(weight)) for weight in weights]
    steps = []
    for place in reversed(range(max(map(len, digits)))):
        terms = [(each[place], tap) for tap, each in enumerate(digits) if any(each[place : place + 1])]
        steps += [Addition(number == 0, *term) for number, term in enumerate(terms or [(0, 0)])]
    return steps
