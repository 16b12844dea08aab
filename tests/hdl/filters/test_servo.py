import numpy as np
import pytest
from scipy import signal

from biotwin.golden.errors import InputError
from biotwin.golden.filters.servo import ServoModel, ServoParameters
from biotwin.sim.catalog.servo import SERVO
from support import assert_matches_model


@pytest.mark.parametrize("preset", SERVO.presets)
def test_matches_the_model(preset):
    assert_matches_model(SERVO, SERVO.configure(preset))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"width": 2, "word_limit": 1, "step_bits": 0, "delay": 1, "acquire_samples": 0},
        {"width": 24, "word_limit": 4096, "step_bits": 10, "delay": 4, "channels": 3, "acquire_samples": 1},
    ],
    ids=range(2),
)
def test_awkward_parameters_match_the_model(settings):
    assert_matches_model(SERVO, ServoParameters(**settings), "amaranth")


def closed(p, rows, gain=1.0, clip=2047):
    """Each part of the output, rows x channels, with an ideal DAC and a clipping ADC around the model."""
    model, words, outputs = ServoModel(p), [np.zeros(p.channels, int)] * p.delay, []
    for n, row in enumerate(rows):
        outputs.append(
            model.process(np.clip(np.rint(gain * (row - words[n] * 2**p.step_bits)), -clip, clip).astype(int))
        )
        words.append(p.unpack(outputs[-1])["word"])
    return p.unpack(np.array(outputs))


@pytest.mark.parametrize(("delay", "step_bits", "pole_hz"), [(1, 0, 300), (2, 6, 300), (4, 3, 2000), (2, 2, 20)])
def test_the_bands_are_butterworth_whatever_the_delay_and_the_dacs_step(delay, step_bits, pole_hz):
    p = ServoParameters(
        channels=2, delay=delay, step_bits=step_bits, pole_hz=pole_hz, word_limit=999, acquire_samples=0
    )
    rows = np.random.default_rng(0).integers(-400, 400, (600, 2)) + np.array([300, -300])
    parts = closed(p, rows)
    for band in ("high", "low"):
        assert (
            np.abs(parts[band] - signal.lfilter(*signal.butter(1, pole_hz, band, fs=20_000), rows, axis=0)).max() < 1.1
        )


@pytest.mark.parametrize("gain", [0.6, 1, 1.6])
def test_it_acquires_through_a_clipped_adc_and_shows_no_transient(gain):
    parts = closed(ServoParameters(pole_hz=1, acquire_samples=80), np.full((90, 1), 950), gain, clip=100)
    assert np.abs(parts["high"]).max() <= 1 and abs(parts["low"][-1] - 950) <= 2
    assert parts["settling"].sum() == 80


def test_acquisition_hands_little_noise_to_a_slow_loop():
    rows = np.random.default_rng(0).normal(0, 50, (192, 100))
    assert closed(ServoParameters(channels=100, pole_hz=1, acquire_samples=192), rows)["low"][-1].std() < 50 / 4


def test_the_integrator_does_not_wind_up():
    parts = closed(ServoParameters(), np.repeat([[2500], [0]], [500, 100], axis=0))
    assert (parts["word"][499], parts["high"][499]) == (240, 2500 - 960)
    assert parts["word"][500] < 240 and parts["word"][-1] == 0


@pytest.mark.parametrize(
    ("settings", "saying"),
    [({"pole_hz": 0.5}, r"from 0\.777 to 2000"), ({"width": 24, "word_limit": 1 << 20}, "8 bits too wide")],
)
def test_impossible_settings_are_refused(settings, saying):
    with pytest.raises(InputError, match=saying):
        ServoParameters(**settings)
