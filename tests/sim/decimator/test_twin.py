import numpy as np
import pytest

from biotwin.boards.build import build
from biotwin.golden.errors import InputError
from biotwin.golden.filters.cic import CicModel
from biotwin.golden.filters.halfband import HalfbandModel
from biotwin.sim import catalog
from biotwin.sim.recordings import Recording
from biotwin.sim.run import run
from support import assert_matches_model

DECIMATOR = catalog.design("decimator")
EVERY_STAGE = {
    **{"width": 6, "inner_width": 8, "out_width": 7, "cic_ratio": 3, "cic_order": 2, "cic_pruning": (1, 2)},
    **{"halfband_taps": (3, 7), "halfband_edges": (0.05, 0.1), "halfband_bits": (2, 5)},
    **{"fir_ratio": 1, "fir_coefficients": (-1, 10, -1), "fir_fraction_bits": 3},
}


@pytest.mark.parametrize("settings", [{}, EVERY_STAGE, EVERY_STAGE | {"arithmetic": "multiplier"}], ids=range(3))
def test_the_rtl_matches_the_model(settings):
    assert_matches_model(DECIMATOR, DECIMATOR.configure(settings=settings))


def test_the_paper_preset_is_the_ecg_chips_decimator():
    ecg, samples = catalog.design("ecg").configure("paper"), np.random.default_rng(0).integers(-256, 256, 3200)
    expected = HalfbandModel(ecg.half_band).process(CicModel(ecg.cic).process(samples))
    assert np.array_equal(DECIMATOR.model(DECIMATOR.configure("paper")).process(samples), expected)


def test_the_twin_keeps_a_tone_in_place_removes_another_and_reports_clipping(tmp_path):
    seconds = np.arange(10_000) / 10_000
    volts = 2e-3 * (np.sin(2 * np.pi * 20 * seconds) + np.sin(2 * np.pi * 300 * seconds))
    run(DECIMATOR, DECIMATOR.configure(), tmp_path, Recording.from_array(volts, 10_000), engine="golden")
    times, millivolts = np.loadtxt(tmp_path / "output.csv", delimiter=",", skiprows=1).T
    assert np.abs(millivolts - 2 * np.sin(2 * np.pi * 20 * times)).max() < 0.025
    said = []
    source = Recording.from_array(2 * volts, 10_000)
    run(DECIMATOR, DECIMATOR.configure(), tmp_path, source, engine="golden", notify=said.append)
    assert any("clip" in line for line in said)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"halfband_taps": "7"}, "equally long"),
        ({"fir_coefficients": "1,2"}, "same backwards"),
        ({"fir_coefficients": "[]"}, "be empty with a fir_ratio of 1"),
        ({"clock_hz": 1e5}, "at least 270000, which is 27 clocks"),
        ({"out_width": 29}, "at most the last stage's 28"),
        ({"passband_hz": 200}, "under 156.25"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        DECIMATOR.configure(settings=settings)


@pytest.mark.slow
def test_it_meets_timing_on_an_icebreaker(tmp_path):
    result = build(DECIMATOR, DECIMATOR.configure(), "icebreaker", tmp_path)
    assert result.fmax_mhz > result.clock_mhz == 12 and (result.adc, result.sample_rate_hz) == ("ad1", 10_000)
