from dataclasses import replace

import numpy as np
import pytest

from biotwin.boards.build import build
from biotwin.golden.systems.ecog64_parameters import RATE_HZ
from biotwin.sim import measure
from biotwin.sim.catalog.ecog64 import ECOG64
from biotwin.sim.ecog64.recorder import ECOG64_RECORDER
from biotwin.sim.oscillators.measures import step_pole_hz
from biotwin.sim.recorders.bench import Bench
from biotwin.sim.run import Source, run
from support import data_file

PAPER = ECOG64.configure()


def bench(engine="verilator", seed=0, **settings):
    """The twin's host writes the loop's gain, so one compiled chip serves for every pole."""
    p = PAPER.replace(**settings)
    built = p.replace(pole_hz=PAPER.pole_hz)
    design = replace(
        ECOG64,
        core=lambda _: ECOG64.core(built),
        model=lambda _: ECOG64.model(built),
        registers=lambda _: built.registers,
    )
    return Bench(ECOG64_RECORDER, design, p, engine, seed)


def figures(played):
    return {figure.key: figure.value for figure in played.findings.figures}


@pytest.mark.slow
def test_a_real_recording_on_rtl_equals_the_golden_engine(tmp_path):
    source = Source(data_file("eeg/test.edf"), duration=0.3)
    result = run(ECOG64, PAPER, tmp_path / "rtl", source, engine="verilator")
    run(ECOG64, PAPER, tmp_path / "model", source, engine="golden")
    codes, modelled = (np.load(tmp_path / name / "codes.npz")["output"] for name in ("rtl", "model"))
    assert (result.failure, result.mismatches, codes.shape) == (None, 0, (294, 64)) and np.array_equal(codes, modelled)
    assert result.metrics["link_errors"] == 0 and result.metrics["pole_error"] < 0.1
    assert result.metrics["correlation"] > 0.95


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pole_hz", "error"),
    [(8, -0.01), (1, -0.01), (2, 0.01), (4, 0.01)],
)
def test_offsets_noise_poles_and_order_in_all_64_channels(pole_hz, error):
    offsets, steps, quiet = np.linspace(-0.049, 0.049, 64), 1e-6 * np.arange(-320, 320, 10), 512
    steps += 1e-4 * np.where(steps < 0, -1, 1)
    chip = bench(seed=pole_hz, pole_hz=pole_hz, receiver_error=error)
    played = chip.play(lambda times: offsets + steps * (times * RATE_HZ > quiet - 0.5), (quiet + 128) / RATE_HZ)
    silence, tails = played.volts[: quiet - 1], played.volts[quiet + 1 :]
    assert np.sqrt(np.mean(silence**2, axis=0)).max() < 1.5e-6
    assert [step_pole_hz(tail, RATE_HZ) for tail in tails.T] == pytest.approx([pole_hz] * 64, rel=0.1)
    left = steps * np.exp(-2 * np.pi * pole_hz * 1.5 / RATE_HZ)
    assert np.all(np.diff(tails[:3].mean(axis=0)) > 0) and tails[0] == pytest.approx(left, rel=0.05, abs=4e-6)
    assert figures(played)["link_errors"] == 0 and figures(played)["link_words"] > 64 * (quiet + 256)


@pytest.mark.slow
@pytest.mark.parametrize("pole_hz", [1, 2, 4, 8])
def test_tones_either_side_of_the_pole_on_a_boards_narrow_pins(pole_hz):
    hertz, settled = pole_hz * np.array([0.9, 1.1]), round(0.8 * RATE_HZ / pole_hz)
    chip = bench(channels=2, pole_hz=pole_hz, pin_bits=4, dac_coding="binary", offset_mv=-30, receiver_hz=9e6)
    volts = chip.play(lambda times: 2e-4 * np.sin(2 * np.pi * hertz * times), 3.1 / pole_hz).volts[settled:]
    below, above = (measure.tone_amplitude(volts[:, n], RATE_HZ, hertz[n]) / 2e-4 for n in range(2))
    assert below < 0.5**0.5 < above


def test_no_offset_near_a_dac_level_makes_idle_tones():
    offsets = 0.1 / 31 * (3.5 + np.array([0, 1e-4, -5e-4, 1e-3, 3e-3, -0.01, 0.03, 0.5]))
    volts = bench("golden", channels=8, dac_mismatch=0, noise_uv=0).play(lambda times: offsets, 0.3).volts
    assert volts.std(axis=0).max() < 0.5e-6


def test_without_calibration_the_poles_spread_with_the_gains():
    tails = bench("golden", channels=16, calibrated=False).play(lambda times: 2e-4 * (times > 0), 0.15).volts[2:]
    poles = np.array([step_pole_hz(tail, RATE_HZ) for tail in tails.T])
    assert 0.07 < poles.std() < 0.2 and poles == pytest.approx(tails[0] / 2e-4, rel=0.06)


def test_a_receiver_too_far_off_fails_the_run(tmp_path):
    p = PAPER.replace(channels=2, receiver_error=0.3)
    result = run(ECOG64, p, tmp_path, Source(duration=0.1), engine="golden")
    assert "did not cross the link intact" in result.failure and result.metrics["link_errors"] > 0


@pytest.mark.slow
def test_it_meets_timing_on_an_icebreaker(tmp_path):
    result = build(ECOG64, PAPER, "icebreaker", tmp_path)
    assert result.fmax_mhz > result.clock_mhz and (tmp_path / "top.bin").exists()


def test_the_share_of_compressed_samples_leaves_out_the_settling():
    chip = Bench(ECOG64_RECORDER, ECOG64, ECOG64.configure().replace(channels=1, offset_mv=500))
    figures = {figure.key: figure.value for figure in chip.play(lambda times: 0, 0.05).findings.figures}
    assert figures["clipped_fraction"] == pytest.approx(1, abs=0.02)
