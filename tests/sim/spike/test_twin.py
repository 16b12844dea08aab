import numpy as np
import pytest

from biotwin.boards.build import build
from biotwin.sim import measure
from biotwin.sim.catalog.spike import SPIKE
from biotwin.sim.engines import CheckedRtl
from biotwin.sim.recorders.bench import Bench
from biotwin.sim.run import Source, run
from biotwin.sim.spike.chain import OVERSAMPLING, SpikeChain
from biotwin.sim.spike.recorder import SPIKE_RECORDER, adc_figures
from support import data_file

PAPER = SPIKE.configure()
RATE = PAPER.rate_hz


def bench(engine="verilator", seed=0, **settings):
    return Bench(SPIKE_RECORDER, SPIKE, PAPER.replace(**settings), engine, seed)


def test_real_spikes_on_rtl_equal_the_golden_engine(tmp_path):
    source = Source(data_file("spikes/BYB_Recording_2022-01-13_13.18.29.wav"), unit="mV", start=5, duration=0.5)
    p = PAPER.replace(offset_mv=-37)
    result = run(SPIKE, p, tmp_path / "rtl", source, engine="verilator")
    run(SPIKE, p, tmp_path / "model", source, engine="golden")
    codes, modelled = (np.load(tmp_path / name / "codes.npz")["output"] for name in ("rtl", "model"))
    assert (result.failure, result.mismatches, codes.shape) == (None, 0, (10_000, 2)) and np.array_equal(
        codes, modelled
    )
    assert result.metrics["spike_correlation"] > 0.85
    assert result.metrics["pole_hz"] == pytest.approx(300, rel=0.1)
    assert result.metrics["noise_uv"] == pytest.approx(4.9, rel=0.1)


def test_each_band_is_compared_with_the_input_through_its_own_filter(tmp_path):
    metrics = run(SPIKE, PAPER, tmp_path, Source(duration=0.3), engine="golden").metrics
    assert metrics["spike_correlation"] > 0.96 and metrics["field_correlation"] > 0.999


def test_it_settles_from_any_offset_within_50_mv():
    """Every step of the offset DAC, with another chip's mismatch each time."""
    rows = PAPER.settling_samples + 40
    with CheckedRtl(SPIKE, PAPER, "verilator") as rtl:
        for seed, offset in enumerate(np.linspace(-0.05, 0.05, 201)):
            rtl.reset()
            arrays = SpikeChain(PAPER, seed, rtl).run(np.full((OVERSAMPLING * (rows + 1), 1), offset))
            spike, field = 1e6 * PAPER.step_volts * arrays["output"][-40:].T
            assert list(arrays["settling"]) == [1] * PAPER.settling_samples + [0] * 40
            assert np.abs(spike).max() < 30 and abs(spike.mean()) < 4 and np.abs(field).max() < 1400
    assert rtl.checker.first is None


@pytest.mark.parametrize(
    ("engine", "settings"),
    [
        ("verilator", {}),
        ("golden", {"pole_hz": 500, "full_scale_mvpp": 0.875}),
        ("golden", {"pole_hz": 150, "full_scale_mvpp": 3.5, "rate_hz": 30_000}),
    ],
    ids=str,
)
def test_the_corner_and_both_bands_at_once(engine, settings):
    chip = bench(engine, offset_mv=21, **settings)
    pole, rate = chip.parameters.pole_hz, chip.rate_hz
    hertz, peaks = np.array([20, 0.9 * pole, 1.1 * pole, 10 * pole]), np.array([1e-3, 1e-4, 1e-4, 1e-4])
    volts = chip.play(lambda times: np.sin(2 * np.pi * hertz * times) @ peaks[:, None], 0.3).volts
    spike, field = ([measure.tone_amplitude(band, rate, hz) for hz in hertz] / peaks for band in volts.T)
    assert spike[1] < 0.5**0.5 < spike[2] and field[1] > 0.5**0.5 > field[2]
    assert field[0] == pytest.approx(1, abs=0.015) and spike[0] == pytest.approx(20 / pole, rel=0.05)
    assert spike[3] == pytest.approx(np.sinc(hertz[3] / rate), abs=0.015) and field[3] < 0.11


def test_first_order_shaping_and_45_db():
    sndr, _, rise = adc_figures(bench())
    assert sndr > 45 and rise == pytest.approx(20, abs=3)


def test_45_db_through_the_whole_noisy_channel():
    volts = bench(full_scale_mvpp=3.5).play(lambda times: 1.75e-3 * np.sin(2 * np.pi * 997 * times), 0.2).volts
    assert measure.sndr(volts[200:, 0], RATE) > 45


def test_a_jump_beyond_the_fine_dac_is_searched_out_at_the_next_interval():
    def jump(times):
        return 0.04 - 0.06 * (times > 0.02)

    played, stuck = (bench("golden", repeat_hz=hz).play(jump, 0.25) for hz in (10, 0))
    assert np.count_nonzero(np.diff(played.arrays["settling"]) > 0) == 1
    assert np.abs(played.volts[2100:, 0]).max() < 30e-6 and "searches: 1" in played.findings.notices[-1]
    assert np.abs(stuck.volts[2100:, 0]).min() > 1e-3 and "limit" in stuck.findings.notices[-1]
    always = bench("golden", repeat_hz=10, repeat_always=True).play(lambda times: 0, 0.25)
    assert np.count_nonzero(np.diff(always.arrays["settling"]) > 0) == 2


@pytest.mark.slow
def test_the_boards_narrow_pins_close_the_loop():
    chips = (bench(engine, pin_bits=3, dac_coding="binary", offset_mv=44) for engine in ("verilator", "golden"))
    rtl, model = (chip.play(lambda times: 0.01 * (times > 0.05), 0.1).volts for chip in chips)
    assert np.array_equal(rtl, model) and rtl[:900, 0].std() < 6e-6


@pytest.mark.slow
def test_it_meets_timing_on_an_icebreaker(tmp_path):
    result = build(SPIKE, PAPER, "icebreaker", tmp_path)
    assert result.fmax_mhz > result.clock_mhz and (tmp_path / "top.bin").exists()
