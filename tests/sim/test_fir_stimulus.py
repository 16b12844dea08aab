import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.golden.fixed import limits
from biotwin.golden.stream import handshake
from biotwin.sim.catalog import design


def exact_sums(entry, p):
    """Every sum before rounding, in all of the stimulus."""
    model, sums = entry.model(p), []
    for run in entry.stimulus(p, np.random.default_rng(0)):
        flags = handshake(model.timing, run["i_valid"], run["o_ready"])
        samples = run["i_data"][(flags.i_valid & flags.i_ready) != 0]
        step = model.timing.decimation
        sums.append(np.convolve(samples, model.response)[step - 1 : len(samples) : step])
    return np.concatenate(sums)


@pytest.mark.parametrize(
    ("name", "settings"),
    [("cic", {"out_width": 13}), ("halfband", {}), ("halfband", {"taps": 47, "width": 16})],
)
def test_reaches_both_ties_each_dropped_bit_and_the_extremes(name, settings):
    entry = design(name)
    p = entry.configure(settings=settings)
    model, sums = entry.model(p), exact_sums(entry, p)
    half = 1 << (model.shift - 1)
    wanted = {half, 3 * half, *(half + (1 << bit) for bit in range(model.shift - 1))}
    assert wanted <= set(sums % (4 * half))
    corners = np.outer(limits(model.width), model.response)
    assert (sums.min(), sums.max()) == (corners.min(axis=0).sum(), corners.max(axis=0).sum())


@pytest.mark.parametrize(
    ("name", "settings", "most"),
    [
        ("cic", {}, 20_000),
        ("halfband", {}, 20_000),
        ("halfband", {"taps": 127}, 100_000),
        ("cic", {"ratio": 1000, "order": 5, "out_width": 16}, 100_000),
        ("cic", {"ratio": 65536, "out_width": 24}, 500_000),
    ],
)
def test_length_is_bounded(name, settings, most):
    entry = design(name)
    expected = vectors(entry, entry.configure(settings=settings)).expected
    assert 5000 < len(expected["o_valid"]) < most
    assert expected["o_valid"].sum() >= 3
