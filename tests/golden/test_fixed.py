from fractions import Fraction

import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.golden.fixed import as_samples, as_signed, round_even, round_one, saturate, saturate_one


@pytest.mark.parametrize("shift", range(5))
def test_rounding_is_pythons_and_has_no_bias(shift):
    values = np.arange(-64, 64)
    exact = [round(Fraction(int(value), 1 << shift)) for value in values]
    assert round_even(values, shift).tolist() == exact
    assert [round_one(value, shift) for value in values] == exact
    assert sum(exact) << shift == values.sum()


def test_saturation():
    values = [-9, -8, 7, 8]
    assert saturate(values, 4).tolist() == [saturate_one(value, 4) for value in values] == [-8, -8, 7, 7]


@pytest.mark.parametrize("samples", [[8], [-9], [0.5], [[1]]])
def test_a_model_refuses_what_its_port_cannot_carry(samples):
    with pytest.raises(InputError):
        as_samples(samples, 4)


def test_a_word_reads_as_twos_complement_whatever_lies_above_it():
    words = np.arange(-600, 600)
    assert np.array_equal(as_signed(words, 8), words.astype(np.int8))
