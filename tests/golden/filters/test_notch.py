import numba
import numpy as np
import pytest
from scipy import signal

from biotwin.golden.errors import InputError
from biotwin.golden.filters.notch import NotchModel, NotchParameters, notch_state, notch_step
from biotwin.sim import measure


@numba.njit
def close_loop(state, loop_gain, rail, inputs):
    """An ideal outer loop with one sample of delay. Rows: the residue, and the tracked frequency."""
    rows, estimate = np.zeros((2, len(inputs))), 0
    for n in range(len(inputs)):
        rows[0, n] = inputs[n] - loop_gain * estimate
        estimate = notch_step(state, int(min(rail - 1, max(-rail, round(rows[0, n])))))
        rows[1, n] = state.tracked_frequency
    return rows


def run(p, seconds, wave):
    time = np.arange(round(seconds * p.sample_rate_hz)) / p.sample_rate_hz
    dither = np.random.default_rng(0).normal(0, 0.4, len(time))
    residue, words = close_loop(notch_state(p), p.loop_gain, 2 ** (p.width - 1), wave(time) + dither)
    return residue, words * p.frequency_step_hz


def tone(peak, hertz):
    return lambda time: peak * np.sin(2 * np.pi * hertz * time)


def test_open_loop_it_is_a_resonator_at_each_harmonic():
    p = NotchParameters(tracking=False, sine_width=14, table_bits=14, bandwidth_hz=10)
    samples = np.random.default_rng(1).integers(-256, 256, 3000)
    g = 2 * np.pi * p.bandwidth_hz / p.sample_rate_hz / p.loop_gain
    cosines = np.cos(2 * np.pi * np.array([60, 120, 180]) / p.sample_rate_hz)
    expected = sum(signal.lfilter([0, g * c, -g], [1, -2 * c, 1], samples) for c in cosines)
    outputs = NotchModel(p).process(samples)
    scale = outputs @ expected / (expected @ expected)
    assert scale == pytest.approx(1, abs=0.02)
    assert np.abs(outputs - scale * expected).max() < 1
    assert abs(np.mean(outputs - scale * expected)) < 0.02


@pytest.mark.parametrize(("bandwidth_hz", "loop_gain"), [(0.5, 10.0), (2, 0.1875), (6, 1.0)])
def test_closed_loop_it_is_as_wide_as_asked(bandwidth_hz, loop_gain):
    p = NotchParameters(tracking=False, harmonics=1, bandwidth_hz=bandwidth_hz, loop_gain=loop_gain)
    edges = np.hypot(60, bandwidth_hz / 2) + np.array([-1, 1]) * bandwidth_hz / 2
    losses = [measure.rejection(200, run(p, 8, tone(200, hz))[0][-20_000:], 10_000, hz) for hz in edges]
    assert np.mean(losses) == pytest.approx(3.01, abs=0.1)


@pytest.mark.parametrize("settings", [{}, {"sample_rate_hz": 2000}, {"bandwidth_hz": 1}, {"bandwidth_hz": 8}])
@pytest.mark.parametrize("peak", [20, 240])
def test_it_finds_the_frequency_at_any_level(settings, peak):
    _, hertz = run(NotchParameters(**settings), 20, tone(peak, 61.2))
    assert np.abs(hertz[len(hertz) * 3 // 4 :] - 61.2).max() < 0.01


def test_a_steady_drift_leaves_no_lag():
    residue, hertz = run(NotchParameters(), 20, lambda t: 200 * np.sin(2 * np.pi * (59.5 * t + 0.025 * t * t)))
    assert hertz[-1] == pytest.approx(60.5, abs=0.003)
    assert residue[-50_000:].std() < 0.5


def test_it_stops_at_the_end_of_its_range_and_comes_straight_back():
    _, hertz = run(NotchParameters(), 25, lambda t: 200 * np.sin(2 * np.pi * np.where(t < 20, 64, 60) * t))
    assert hertz.max() == pytest.approx(60 + 10_000 / 4096, abs=0.001)
    assert hertz[-1] == pytest.approx(60, abs=0.02)


def test_chunks_give_the_same_as_the_whole():
    samples = np.rint(tone(9, 61)(np.arange(9000) / 10_000)).astype(int)
    model, whole = NotchModel(NotchParameters()), NotchModel(NotchParameters())
    chunked = np.concatenate([model.process(part) for part in np.split(samples, [0, 1, 4500])])
    assert np.array_equal(chunked, whole.process(samples))
    assert model.status["tracked_frequency"][-1] == whole.status["tracked_frequency"][-1] != 100663


def test_harmonics_beyond_the_band_are_refused():
    with pytest.raises(InputError, match=r"frequency_hz must be from 10 to 37\.5 "):
        NotchParameters(sample_rate_hz=250)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"phase_bits": 12, "table_bits": 8, "track_range_hz": 0.25}, "phase_bits must be from 17 to 28"),
        ({"harmonics": 7, "loop_delay": 5}, "loop_delay must be from 0 to 4 for these harmonics"),
    ],
)
def test_a_notch_that_could_not_follow_or_settle_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        NotchParameters(**settings)
