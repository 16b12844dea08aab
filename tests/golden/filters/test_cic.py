import itertools
import math

import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.golden.filters.cic import CicModel, CicParameters, impulse_response
from biotwin.golden.fixed import limits

SHAPES = [(1, 1, 1), (4, 1, 2), (1, 7, 1), (2, 3, 3), (3, 16, 1), (3, 10, 2), (5, 5, 1)]


def boxcars(samples, order, ratio, delay):
    for _ in range(order):
        samples = np.convolve(samples, np.ones(ratio * delay, np.int64))[: len(samples)]
    return samples[ratio - 1 :: ratio]


@pytest.mark.parametrize(("order", "ratio", "delay"), SHAPES)
def test_is_a_cascade_of_moving_sums(order, ratio, delay):
    samples = np.random.default_rng(0).integers(-256, 256, 500)
    model = CicModel(CicParameters(order=order, ratio=ratio, delay=delay))
    assert np.array_equal(model.process(samples), boxcars(samples, order, ratio, delay))


def test_width_is_the_least_that_holds_both_rails():
    for order, ratio, delay in itertools.product(range(1, 6), range(1, 34), (1, 2, 3)):
        p = CicParameters(order=order, ratio=ratio, delay=delay)
        lowest = -256 * (ratio * delay) ** order
        assert limits(p.output_width)[0] <= lowest < limits(p.output_width - 1)[0]


def test_delay_multiplies_the_ratio_and_not_the_order():
    assert CicParameters(order=3, ratio=16, delay=2).output_width == 9 + 3 * 5


def test_is_exact_at_62_bits():
    p = CicParameters(width=14, order=3, ratio=65536)
    assert p.output_width == 62
    assert impulse_response(p).sum() == 1 << 48
    assert CicModel(p).process(np.full(3 * 65536, -8192))[-1] == -(1 << 61)


def test_gain_is_output_lsbs_per_input_lsb():
    p = CicParameters(ratio=10, out_width=13)
    assert p.gain == 1000 / 64
    assert CicModel(p).process(np.full(100, 64))[-1] == 1000
    assert CicParameters().gain == 4096


def test_narrow_output_is_the_rounded_top_bits():
    samples = np.random.default_rng(1).integers(-256, 256, 40_000)
    exact = boxcars(samples, 3, 16, 1) / 256
    assert np.sum(exact % 1 == 0.5) > 4
    assert np.array_equal(CicModel(CicParameters(out_width=13)).process(samples), np.rint(exact))


def test_response_has_the_closed_form():
    p = CicParameters(order=4, ratio=6, delay=2)
    turns = np.fft.rfftfreq(1000)
    expected = abs(12 * np.sinc(12 * turns) / np.sinc(turns)) ** 4
    assert abs(np.fft.rfft(impulse_response(p), 1000)) == pytest.approx(expected, abs=1e-8)
    assert impulse_response(CicParameters(order=5, ratio=2)).tolist() == [math.comb(5, k) for k in range(6)]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"width": 15, "ratio": 65536}, "at most 62 bits, not 63"),
        ({"out_width": 22}, r"out_width must be from 1 to the full precision \(21\)"),
        ({"ratio": 0}, "ratio must be an integer from 1"),
    ],
)
def test_impossible_parameters_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        CicParameters(**settings)


def test_pruning_errors_are_bounded_have_no_bias_and_have_hogenauers_variance():
    p = CicParameters(width=12, order=3, ratio=8, out_width=13, pruning=(3, 6, 8))
    samples = np.random.default_rng(0).integers(-1500, 1500, 160_000)
    model = CicModel(p)
    outputs = np.concatenate([model.process(part) for part in np.array_split(samples, 77)])
    errors = outputs * 256 - np.convolve(samples, impulse_response(p))[7 : len(samples) : 8]
    boxcar, comb = np.poly1d(np.ones(8)), np.poly1d([1, *[0] * 7, -1])
    steps = np.diff(4.0 ** np.array([0, 3, 6, 8])) / 12
    variance = sum(step * np.sum((boxcar ** (3 - n) * comb**n).coeffs ** 2) for n, step in enumerate(steps, 1))
    assert errors.var() == pytest.approx(variance, rel=0.03)
    assert abs(errors.mean()) < 0.1 and p.worst_pruning_error / 3 < np.abs(errors).max() <= p.worst_pruning_error


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pruning": (1, 2)}, "hold 3 numbers"),
        ({"pruning": (2, 1, 3)}, "do not fall"),
        ({"pruning": (1, 2, 13)}, "at most the 12 bits"),
        ({"pruning": (12, 12, 12)}, "half the full scale"),
        ({"pruning": (1, 2, 3), "min_ratio": 2}, "fixed ratio"),
    ],
)
def test_impossible_pruning_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        CicParameters(out_width=9, **settings)
