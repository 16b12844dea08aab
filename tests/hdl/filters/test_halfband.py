import numpy as np
import pytest

from biotwin.golden.filters.halfband import HalfbandParameters, coefficients
from biotwin.sim import measure
from biotwin.sim.catalog.halfband import HALFBAND
from biotwin.sim.devices import open_device
from biotwin.sim.stimulus import stream_outputs, stream_waves
from biotwin.sim.verify import verify
from support import assert_matches_model, need_tool, rtl_outputs, rtl_trace

PAPER = HALFBAND.configure("paper")


@pytest.mark.parametrize("arithmetic", ["multiplier", "shift-add"])
def test_matches_the_model(arithmetic):
    assert_matches_model(HALFBAND, PAPER.replace(arithmetic=arithmetic))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"taps": 3, "width": 2},
        {"taps": 7, "width": 32, "coefficient_bits": 24, "out_width": 56},  # nothing to round
        {"taps": 15, "coefficient_bits": 4, "out_width": 14},  # zeros among the coefficients
        {"taps": 47, "width": 16},
    ],
    ids=str,
)
@pytest.mark.parametrize("arithmetic", ["multiplier", "shift-add"])
def test_awkward_parameters_match_the_model(settings, arithmetic):
    assert_matches_model(HALFBAND, HalfbandParameters(**settings, arithmetic=arithmetic), "amaranth")


def test_no_unknown_from_the_ram_reaches_an_output():
    need_tool("iverilog")
    assert verify(HALFBAND, HalfbandParameters(), simulator="icarus").passed


def test_impulse_response_is_the_published_list_of_coefficients():
    odd, even = (rtl_outputs(HALFBAND, PAPER, -4096 * np.eye(20, dtype=int)[at]) for at in (1, 0))
    response = np.column_stack((odd, even)).ravel()[:19]
    assert np.array_equal(response, np.rint(-np.array(HALFBAND.coefficients(PAPER)) / 2))


@pytest.mark.parametrize(("arithmetic", "clocks"), [("multiplier", 17), ("shift-add", 36)])
def test_clocks_for_an_output(arithmetic, clocks):
    p = PAPER.replace(arithmetic=arithmetic)
    trace = rtl_trace(HALFBAND, p, stream_waves(p.timing, np.arange(6), np.random.default_rng(0)))
    assert np.flatnonzero(trace["o_valid"]).tolist() == [clocks, 2 * clocks, 3 * clocks]


def test_dc_gain_is_exactly_one_and_rounding_leaves_no_dc():
    levels = np.arange(-4096, 4092, 89)
    outputs = rtl_outputs(HALFBAND, PAPER, np.repeat(levels, 20))[9::10]
    assert np.array_equal(outputs, np.rint(levels / 2))
    assert np.sum(outputs - levels / 2) == 0


def test_overshoot_saturates():
    worst = np.where(coefficients(PAPER) < 0, -4096, 4095)
    assert rtl_outputs(HALFBAND, PAPER, np.concatenate(([0], worst, [0], ~worst)))[9::10].tolist() == [2047, -2048]


def test_published_stop_band():
    with open_device(HALFBAND, PAPER) as device:

        def process(samples):
            waves = stream_waves(PAPER.timing, samples, np.random.default_rng(0))
            return stream_outputs(device.play(waves)) / PAPER.gain

        passed = measure.frequency_response(process, 625, np.linspace(0, 100, 21), amplitude=4000)
        stopped = measure.frequency_response(process, 625, np.linspace(212.5, 312.5, 101), amplitude=4000)
    assert abs(passed).max() < 0.01
    assert stopped.max() < -60
