"""The tracking notch on real ECGs, against the same chip with the notch off and no mains added."""

import numpy as np
import pytest

from biotwin.sim import measure
from biotwin.sim.ecg.synthetic import synthetic_ecg
from biotwin.sim.recordings import Recording, open_recording
from support import data_file

RATE = 312.5
SETTLED = slice(round(10 * RATE), None)
# The RTL runs the first record. The golden model, which gives the same codes, runs the others.
CASES = [("verilator", "100", "MLII")]
CASES += [("golden", "100", "V5"), *(("golden", "s0010_re", lead) for lead in ("i", "iii", "v3"))]
SECONDS = {"verilator": 20, "golden": 60}
on_real_ecgs = pytest.mark.parametrize(
    ("engine", "record", "lead"), [pytest.param(*CASES[0], marks=pytest.mark.slow), *CASES[1:]]
)
at_both_mains = pytest.mark.parametrize("mains", [50, 60])


def disturbed(chip, engine, record, lead, seconds, **settings):
    """The run's codes, and its rms error in microvolts."""
    recording = open_recording(data_file(f"ecg/{record}.hea"), channel=lead, duration=seconds)
    codes = chip(engine=engine).simulate(recording, **settings)
    clean = chip(engine="golden").simulate(recording, notch=False)
    return codes, 1e6 * np.sqrt(np.mean((codes.volts - clean.volts)[SETTLED] ** 2))


def rejection(codes, peak, hertz, seconds=10):
    """In the worst stretch of that length. From the ADC's codes, so the decimator's own loss counts for nothing."""
    residue = codes.adc[100_000:] * codes.parameters.adc_step_volts
    hertz, length = np.broadcast_to(hertz, codes.adc.shape)[100_000:], seconds * 10_000
    pieces = [slice(start, start + length) for start in range(0, len(residue) - length + 1, length)]
    return min(measure.rejection(peak, residue[piece], 10_000, hertz[piece]) for piece in pieces)


@on_real_ecgs
@at_both_mains
@pytest.mark.parametrize("offset", [-0.5, 0.13, 0.5])
def test_steady_mains(chip, engine, record, lead, mains, offset):
    settings = {"mains_hz": mains, "interference_mvpp": 8, "interference_hz": mains + offset}
    codes, error = disturbed(chip, engine, record, lead, SECONDS[engine], **settings)
    assert measure.rejection(4e-3, codes.volts[SETTLED], RATE, mains + offset) >= 60
    assert rejection(codes, 4e-3, mains + offset) >= 60
    assert error <= 15
    assert codes.frequency_hz[100_000:].mean() == pytest.approx(mains + offset, abs=0.002)


@on_real_ecgs
@at_both_mains
def test_wandering_mains(chip, engine, record, lead, mains):
    settings = {"mains_hz": mains, "interference_mvpp": 8, "interference_wander_hz": 0.3}
    codes, error = disturbed(chip, engine, record, lead, 50, **settings)
    hertz = mains + 0.3 * np.sin(2 * np.pi * np.arange(len(codes.adc)) / 10_000 / 40)
    assert rejection(codes, 4e-3, hertz, seconds=2) >= 45
    assert error <= 15


@on_real_ecgs
@at_both_mains
def test_a_third_harmonic(chip, engine, record, lead, mains):
    added = {"interference_mvpp": 8, "interference_third_mvpp": 1, "interference_hz": mains - 0.4}
    codes, error = disturbed(chip, engine, record, lead, SECONDS[engine], mains_hz=mains, **added)
    assert rejection(codes, 0.5e-3, 3 * (mains - 0.4)) >= 40
    assert error <= 15


@on_real_ecgs
@at_both_mains
def test_it_holds_its_frequency_with_no_mains(chip, engine, record, lead, mains):
    codes, error = disturbed(chip, engine, record, lead, SECONDS[engine], mains_hz=mains)
    assert np.abs(codes.frequency_hz - mains).max() < 0.05
    assert error <= 20


@pytest.mark.slow
@pytest.mark.parametrize(("record", "lead"), [case[1:] for case in CASES])
@at_both_mains
@pytest.mark.parametrize("mvpp", [0.03, 0.06, 0.1, 0.3])
def test_weak_mains(chip, record, lead, mains, mvpp):
    settings = {"mains_hz": mains, "interference_mvpp": mvpp, "interference_hz": mains - 0.5}
    codes, error = disturbed(chip, "golden", record, lead, 100, **settings)
    assert np.abs(codes.frequency_hz - mains).max() < 1
    assert error <= 20


def mains_and_ecg(seconds, envelope, extra=0.0, hertz=60.3):
    time = np.arange(seconds * 500) / 500
    ecg = np.concatenate(list(synthetic_ecg(seconds).chunks()))
    disturbance = extra(time) if callable(extra) else extra
    return Recording.from_array(ecg + envelope(time) * np.sin(2 * np.pi * hertz * time) + disturbance, 500)


def mains_left(codes, start_s, hertz=60.3):
    return measure.tone_amplitude(codes.volts[round(start_s * RATE) :][:312], RATE, hertz)


def test_it_keeps_the_last_frequency_when_the_mains_stops(chip):
    codes = chip().simulate(mains_and_ecg(20, lambda t: 4e-3 * (t < 8)))
    assert not codes.locked[100_000:].any()
    assert len(set(codes.frequency[100_000:])) == 1
    assert codes.frequency_hz[-1] == pytest.approx(60.3, abs=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("seconds", [2, 10])
def test_recovery_from_mains_beyond_the_dac_does_not_depend_on_how_long_it_lasted(chip, seconds):
    codes = chip().simulate(mains_and_ecg(seconds + 12, lambda t: np.where((t > 6) & (t < 6 + seconds), 40e-3, 4e-3)))
    assert np.mean(np.abs(codes.adc[60_000 : 60_000 + 10_000 * seconds]) >= 255) > 0.5
    assert mains_left(codes, 6 + seconds + 1) < 400e-6
    assert mains_left(codes, 6 + seconds + 4) < 4e-6


def test_the_tracker_stands_still_while_an_electrode_step_holds_the_adc_at_its_rail(chip):
    codes = chip().simulate(mains_and_ecg(20, lambda t: 1e-3, lambda t: 20e-3 * ((t > 10) & (t < 13))))
    assert set(codes.adc[101_000:129_000]) == {255}
    assert len(set(codes.frequency[101_000:129_000])) == 1
    assert mains_left(codes, 17) < 4e-6


def test_it_locks_at_high_gain_where_the_mains_clips_the_adc(chip):
    codes = chip().simulate(mains_and_ecg(12, lambda t: 4e-3, hertz=60.5), gain_db=10, reference_mv=300)
    assert np.mean(np.abs(codes.adc[:1000]) >= 255) > 0.5
    assert mains_left(codes, 10, 60.5) < 4e-6
