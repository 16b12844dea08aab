import numpy as np
import pytest
from scipy import signal

from biotwin.sim import measure
from biotwin.sim.catalog.eng import ENG
from biotwin.sim.eng.recorder import ENG_RECORDER, amplifier_response
from biotwin.sim.recorders.bench import Bench
from biotwin.sim.run import Source, run
from support import data_file

FLAT = ENG.configure()
SLOW = pytest.mark.slow
PROBES = np.array([200, 800, 1000, 1500, 3000, 5000, 6300, 7000])


def bench(engine="verilator", seed=0, **settings):
    return Bench(ENG_RECORDER, ENG, FLAT.replace(**settings), engine, seed)


def tones(peak, hertz):
    return lambda times: peak * np.sin(2 * np.pi * hertz * times)


def gains_db(chip, hertz):
    peak = 0.5 / chip.parameters.gain
    volts = chip.play(tones(peak, hertz), 0.015).volts
    return 20 * np.log10([measure.tone_amplitude(v, 16e3, f) / peak for v, f in zip(volts.T, hertz, strict=True)])


def butterworth_db(order, hertz):
    return -10 * np.log10(1 + ((hertz**2 - 800 * 8000) / (7200 * hertz)) ** order)


@pytest.mark.slow
def test_real_spikes_on_rtl_equal_the_golden_engine_with_pulses_too(tmp_path):
    source = Source(data_file("spikes/BYB_Recording_2022-01-13_13.18.29.wav"), unit="mV", start=10, duration=0.02)
    p = FLAT.replace(stimulate=True, period_ms=7, gain_db=55)
    result = run(ENG, p, tmp_path / "rtl", source, engine="verilator")
    modelled = run(ENG, p, tmp_path / "model", source, engine="golden")
    codes = [np.load(tmp_path / name / "codes.npz")["output"] for name in ("rtl", "model")]
    assert (result.failure, result.mismatches, codes[0].shape) == (None, 0, (320, 8)) and np.array_equal(*codes)
    assert result.metrics["pulses"] == modelled.metrics["pulses"] == 5
    assert (
        result.metrics["response_error_db"] < 0.5
        and min(result.metrics["rejection_200_hz_db"], result.metrics["snr_db"]) > 60
    )


def test_real_spikes_come_out_as_the_ideal_filter_gives_them(tmp_path):
    source = Source(data_file("spikes/BYB_Recording_2022-01-13_13.18.29.wav"), unit="mV", start=10, duration=0.2)
    assert run(ENG, FLAT.replace(noise_uv=0), tmp_path, source, engine="golden").metrics["correlation"] > 0.995


@pytest.mark.parametrize(
    ("engine", "settings"),
    [
        ("verilator", {}),
        pytest.param("verilator", {"order": 16}, marks=SLOW),
        ("golden", {"order": 16, "gain_db": 66, "noise_uv": 0}),
        ("golden", {"bypass": True, "equalise": False}),
    ],
    ids=str,
)
def test_the_response_is_a_butterworths(engine, settings):
    chip = bench(engine, **settings)
    gains = gains_db(chip, PROBES)
    assert gains[0] <= -60
    assert gains[1:] == pytest.approx(butterworth_db(chip.parameters.order, PROBES[1:]), abs=0.5)


def test_the_paper_preset_adds_the_amplifiers_band_pass():
    amplifier = -10 * np.log10((1 + (800 / PROBES) ** 2) * (1 + (PROBES / 8000) ** 2) / 1.1**2)
    gains = gains_db(bench("golden", **ENG.presets["paper"]), PROBES)
    assert gains[1:] == pytest.approx((butterworth_db(12, PROBES) + amplifier)[1:], abs=0.1)


@pytest.mark.parametrize("settings", [{}, {"equalise": False}, {"modulator_hz": 2.5e6, "low_hz": 400}], ids=str)
def test_the_output_keeps_the_inputs_time(settings):
    chip, hertz = bench("golden", noise_uv=0, **settings), np.linspace(1500, 3000, 8)
    volts = chip.play(tones(1e-3, hertz), 0.004).volts
    p, turns = chip.parameters, hertz * np.arange(len(volts))[:, None] / chip.rate_hz
    gains = signal.sosfreqz(p.biquad.sos, hertz, fs=p.modulator_hz / 25)[1] * amplifier_response(p, hertz)
    ideal = 1e-3 * (gains * np.exp(2j * np.pi * turns))
    late_s = -np.sum((volts - ideal.imag) * ideal.real, axis=0) / np.sum(ideal.real**2, axis=0) / (2 * np.pi * hertz)
    assert np.abs(late_s * p.modulator_hz).max() < 3  # steps of the modulator; the input comes every five


@pytest.mark.parametrize(
    ("engine", "settings"), [("verilator", {}), pytest.param("verilator", {"bypass": True}, marks=SLOW)], ids=str
)
def test_snr_at_half_a_volt_and_5_khz(engine, settings):
    """Through the amplifier, with its noise, the margin is small. So all channels' powers are averaged."""
    chip = bench(engine, **settings)
    volts = chip.play(tones(0.5 / chip.parameters.gain, 5000), 0.03).volts
    snr = -10 * np.log10(np.mean([10 ** (-measure.sndr(column, 16e3) / 10) for column in volts.T]))
    assert snr >= 60


def test_recording_goes_on_between_pulses():
    def error_uv(engine, **settings):
        chip = bench(engine, noise_uv=0, stimulate=True, period_ms=10, phase_width_us=300, current_ua=275, **settings)
        nerve = tones(50e-6, 2000)
        error = chip.play(nerve, 0.012).volts - bench("golden", noise_uv=0).play(nerve, 0.012).volts
        since_ms = (1e3 * ENG_RECORDER.settle_s(FLAT) + np.arange(len(error)) / 16) % 10
        return 1e6 * np.abs(error).max(), 1e6 * np.abs(error[(since_ms > 5) & (since_ms < 9.5)]).max()

    (worst, between), (unblanked, _) = error_uv("verilator"), error_uv("golden", blank_us=0)
    assert between < 2 and worst < 100 and unblanked > 2000


def test_a_run_marks_the_blanked_rows_and_says_how_many(tmp_path):
    said, p = [], FLAT.replace(stimulate=True, noise_uv=0)
    run(ENG, p, tmp_path, Source(duration=0.03), engine="golden", notify=said.append)
    codes = np.load(tmp_path / "codes.npz")
    assert len(codes["blanked"]) == len(codes["output"]) and codes["blanked"].mean() == pytest.approx(0.1, abs=0.01)
    assert "Pulses blanked" in said[-1]
    # The first pulse comes at reset, which is the settling time before row 0.
    starts = 1 + np.flatnonzero(np.diff(codes["blanked"]) > 0)
    assert np.abs((starts + 16e3 * ENG_RECORDER.settle_s(p) + 80) % 160 - 80).max() < 3


def test_muscle_interference_and_an_offset_are_removed():
    nerve, chip = tones(20e-6, 3000), bench("golden", noise_uv=0)
    played = chip.play(lambda times: nerve(times) + tones(20e-3, 100)(times) + 0.3, 0.02)
    assert np.abs(played.volts - chip.play(nerve, 0.02).volts).max() < 1e-6 and not played.findings.notices


def test_an_overload_is_reported_and_the_modulators_recover():
    burst, chip = tones(np.geomspace(4e-3, 1, 8), 1300), bench("golden", noise_uv=0)
    played = chip.play(lambda times: tones(2e-3, 3000)(times) + burst(times) * (times < 0), 0.03)
    assert "overloaded" in played.findings.notices[0]
    assert min(measure.sndr(column[-200:], 16e3) for column in played.volts.T) > 75


def test_the_modulators_are_stable_to_their_stated_level():
    played = bench("golden", bypass=True).play(tones(0.69, np.geomspace(900, 7000, 8)), 0.015)
    assert min(measure.sndr(column, 16e3) for column in played.volts.T) > 80 and not played.findings.notices


def test_the_noise_is_as_set_and_follows_the_seed():
    first, again, other = (bench("golden", seed).play(lambda times: 0, 0.03).volts for seed in (1, 1, 2))
    assert first.std() == pytest.approx(1.67e-6, rel=0.05)
    assert np.array_equal(first, again) and not np.array_equal(first, other)
