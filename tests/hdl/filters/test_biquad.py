import numpy as np
import pytest
from scipy import signal

from biotwin.golden.filters.biquad import BiquadParameters
from biotwin.sim.catalog.biquad import BIQUAD
from support import assert_matches_model, rtl_outputs


def test_matches_the_model():
    assert_matches_model(BIQUAD, BiquadParameters())


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"width": 2, "channels": 1, "sections": (1, 0, 0, 0, 0), "coefficient_bits": 2},
        {"width": 24, "channels": 3, "sections": (0.99, -1.95, 0.99, -1.95, 0.98), "coefficient_bits": 20},
        {"width": 8, "out_width": 12, "channels": 5, "sections": (9, -3, 0, 0.5, 0) + (0.25, 0, 0.5, 0, 0.5) * 3},
    ],
    ids=range(3),
)
def test_awkward_parameters_match_the_model(settings):
    assert_matches_model(BIQUAD, BiquadParameters(**settings), "amaranth")


def test_the_rtl_follows_scipy_in_one_channel_and_leaves_the_other_silent():
    p, rows = BiquadParameters(), np.zeros((600, 2), np.int64)
    rows[:300, 1] = np.random.default_rng(0).integers(-20_000, 20_000, 300)
    got = rtl_outputs(BIQUAD, p, rows.ravel()).reshape(rows.shape)
    assert np.abs(got - signal.sosfilt(p.sos, rows, axis=0)).max() < 1
    assert not got[:, 0].any() and not got[-200:].any()
