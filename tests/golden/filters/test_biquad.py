import numpy as np
import pytest
from scipy import signal

from biotwin.golden.errors import InputError
from biotwin.golden.filters.biquad import BiquadModel, BiquadParameters
from biotwin.sim.catalog.biquad import worst_samples


def with_sections(sos, **settings):
    return BiquadParameters(sections=tuple(np.delete(sos, 3, axis=1).ravel()), **settings)


NOTCH = with_sections(signal.tf2sos(*signal.iirnotch(50, 25, 2000)), width=24, coefficient_bits=20, channels=1)
RESONANT = with_sections(signal.cheby1(6, 1, 0.3, output="sos"), width=12, channels=3, out_width=16)
FILTERS = [BiquadParameters(), NOTCH, RESONANT]


@pytest.mark.parametrize("p", FILTERS, ids=range(3))
def test_it_is_within_one_step_of_scipy_and_has_no_bias(p):
    rows = np.random.default_rng(0).integers(-(2 ** (p.width - 2)), 2 ** (p.width - 2), (20_000, p.channels))
    model = BiquadModel(p)
    got = np.concatenate([model.process(part) for part in np.array_split(rows.ravel(), 7)]).reshape(rows.shape)
    error = got - signal.sosfilt(p.sos, rows, axis=0)
    assert np.abs(error).max() < 1 and abs(error.mean()) < 0.01


@pytest.mark.parametrize("p", FILTERS, ids=range(3))
def test_the_worst_input_saturates_and_then_dies_away_wholly(p):
    worst = worst_samples(p, p.count, 2000)
    got = BiquadModel(p).process(np.concatenate((worst, np.zeros(9000 * p.channels, np.int64))))
    ideal = signal.sosfilt(p.sos, worst[:: p.channels])[-1]
    assert got[len(worst) - p.channels] == pytest.approx(min(ideal, 2 ** (p.output_width - 1) - 1), abs=1)
    assert not got[-1000:].any()


def test_the_default_is_a_butterworth_filter():
    hertz = np.linspace(0, 0.2, 20)
    ours, theirs = (
        signal.sosfreqz(sos, hertz, fs=1)[1] for sos in (FILTERS[0].sos, signal.butter(4, 0.2, output="sos"))
    )
    np.testing.assert_allclose(ours, theirs, rtol=3e-3)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"sections": (1, 0, 0, 0)}, "5 numbers"),
        ({"sections": (1, 0, 0, -1.5, 1.1)}, "radius 1.04"),
        ({"sections": (1, 0, 0, 0, 0.99), "coefficient_bits": 4}, "radius 1.000000 with 4"),
        ({"sections": (1e-6, 0, 0, 0, 0)}, "passes nothing"),
        ({"width": 32, "coefficient_bits": 30}, "bits too many"),
    ],
)
def test_impossible_filters_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        BiquadParameters(**settings)
