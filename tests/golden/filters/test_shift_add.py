from itertools import pairwise

import numpy as np

from biotwin.golden.filters.shift_add import additions, signed_digits


def test_digits_give_the_value_and_no_two_are_neighbours():
    for value in range(-700, 700):
        digits = signed_digits(value)
        assert sum(digit << place for place, digit in enumerate(digits)) == value
        assert not any(low and high for low, high in pairwise(digits))


def test_additions_give_the_dot_product():
    rng = np.random.default_rng(0)
    for _ in range(50):
        weights, samples = rng.integers(-300, 300, (2, 7)) << rng.integers(3)
        total = 0
        for doubles, sign, tap in additions(weights):
            total = (total << doubles) + sign * samples[tap]
        assert total == weights @ samples
