import numpy as np
import pytest

from biotwin.sim import measure
from biotwin.sim.catalog.ecog16 import ECOG16
from biotwin.sim.ecog16.figures import converters_alone, enobs, ramp, range_volts
from biotwin.sim.ecog16.recorder import ECOG16_RECORDER
from biotwin.sim.recorders.bench import Bench
from biotwin.sim.run import Source, run
from support import data_file

slow = pytest.mark.slow
UPPER_MODULE = {"space_hz": 3e6, "mark_hz": 4e6, "neighbour_hz": (2e6, 2.4e6)}


def bench(engine="verilator", preset=None, **settings):
    return Bench(ECOG16_RECORDER, ECOG16, ECOG16.configure(preset, settings=settings), engine)


def tones(times, volts=9e-4):
    return volts * np.sin(2 * np.pi * (37 + 11 * np.arange(16)) * times)


def figures(played):
    return {figure.key: figure.value for figure in played.findings.figures}


@slow
def test_a_real_eeg_on_rtl_equals_the_golden_engine(tmp_path):
    source, p = Source(data_file("eeg/test.edf"), duration=1), ECOG16.configure()
    result = run(ECOG16, p, tmp_path / "rtl", source, engine="verilator")
    run(ECOG16, p, tmp_path / "model", source, engine="golden")
    codes, modelled = (np.load(tmp_path / name / "codes.npz")["output"] for name in ("rtl", "model"))
    assert (result.failure, result.mismatches, codes.shape) == (None, 0, (1000, 16))
    assert np.array_equal(codes, modelled)
    assert result.metrics["link_errors"] == result.metrics["net_charge_pc"] == 0
    assert result.metrics["lowest_correlation"] > 0.98


def test_every_channel_reaches_7_2_bits_and_boosting_adds_one():
    alone = converters_alone(bench())
    assert enobs(alone, 8).min() >= 7.2
    assert enobs(alone, 9).min() >= 8.2


@pytest.mark.parametrize("engine", ["golden", pytest.param("verilator", marks=slow)])
def test_boosting_doubles_the_range(engine):
    (volts, boosted), (_, plain) = (ramp(converters_alone(bench(engine, boost=boost))) for boost in (True, False))
    assert (range_volts(volts, plain), range_volts(volts, boosted)) == pytest.approx((0.5, 1), abs=0.002)
    assert (np.ptp(plain), np.ptp(boosted)) == (255, 511)


def test_the_model_has_the_published_linearity():
    _, codes = ramp(converters_alone(bench("golden", boost=False, comparator_noise_lsb=0)), 32768)
    found = [measure.linearity(column) for column in codes.T]
    assert np.median([np.abs(each.inl).max() for each in found]) == pytest.approx(0.75, abs=0.07)
    assert np.median([np.abs(each.dnl).max() for each in found]) == pytest.approx(0.5, abs=0.07)


def test_channels_arrive_in_order_and_on_time_each_at_its_own_gain():
    quiet = {"noise_uv": 0, "high_pass_hz": 0, "gain_db": [40, 46, 54, 60] * 4}
    played = bench(**quiet).play(lambda times: tones(times, 4e-4), 0.03)
    steps = 0.5 / 256 / np.array([100, 200, 500, 1000] * 4)
    assert np.all(np.abs(played.volts - tones(np.arange(30)[:, None] / 1000, 4e-4)) < 2 * steps)
    assert np.array_equal(played.volts, bench("golden", **quiet).play(lambda times: tones(times, 4e-4), 0.03).volts)
    assert (figures(played)["net_charge_pc"], figures(played)["peak_charge_pc"]) == pytest.approx((0, 2.5))


@pytest.mark.parametrize(
    ("preset", "settings", "engine", "bits"),
    [
        ("pair", {}, "golden", 2e4),
        pytest.param("paper", {}, "verilator", 1e6, marks=slow),
        pytest.param("pair", {}, "verilator", 1e6, marks=slow),
        pytest.param("pair", UPPER_MODULE, "verilator", 1e6, marks=slow),
    ],
)
def test_no_error_and_no_net_charge_at_17_db_of_loss(preset, settings, engine, bits):
    link = bench(engine, preset, loss_db=17, link_noise_uv=300, high_pass_hz=0, **settings)
    seen = figures(link.play(tones, bits / 144_000 + 0.001))
    assert seen["link_bits"] >= bits
    assert seen["link_errors"] == seen["net_charge_pc"] == 0


def test_a_poor_link_is_reported_alike_by_both_engines_and_shifts_nothing():
    clean = bench("golden").play(tones, 0.06)
    rtl, model = (bench(engine, link_noise_uv=1250).play(tones, 0.06) for engine in ("verilator", "golden"))
    assert np.array_equal(rtl.volts, model.volts) and figures(rtl) == figures(model)
    assert 0 < figures(rtl)["lost_samples"] < figures(rtl)["link_errors"]
    assert "samples lost" in rtl.findings.notices[-1]
    assert np.mean(rtl.volts[-20:] == clean.volts[-20:]) > 0.5


def test_a_second_module_on_the_same_carriers_jams_the_link():
    assert figures(bench("golden", neighbour=True, neighbour_hz=(2e6, 4e6)).play(tones, 0.01))["link_errors"] > 100


def test_a_rate_beyond_the_link_goes_by_wire_and_says_so():
    assert "by wire" in bench("golden", sample_rate_hz=2000).play(lambda times: 0, 0.01).findings.notices[0]


@pytest.mark.parametrize("bits", [1, 2, 16])
def test_the_link_works_with_any_receiver(bits):
    assert figures(bench("golden", receiver_bits=bits, link_noise_uv=100).play(tones, 0.005))["link_errors"] == 0
