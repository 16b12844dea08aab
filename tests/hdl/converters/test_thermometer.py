import numpy as np
import pytest

from biotwin.golden.converters.thermometer import ThermometerModel, ThermometerParameters
from biotwin.sim import measure
from biotwin.sim.analog.mismatch import mismatch_pattern, selected_sums
from biotwin.sim.catalog.thermometer import THERMOMETER
from support import assert_matches_model, rtl_outputs


@pytest.mark.parametrize(("elements", "rotation"), [(15, False), (15, True), (1, True), (8, True), (5, False)])
def test_matches_the_model(elements, rotation):
    assert_matches_model(THERMOMETER, ThermometerParameters(elements=elements, rotation=rotation), "amaranth")


def test_the_widest_dac():
    p = ThermometerParameters(elements=63, rotation=True)
    assert list(rtl_outputs(THERMOMETER, p, [63, 62, 2], "amaranth")) == [2**63 - 1, 2**62 - 1, 2**62 + 1]


def test_without_rotation_a_count_is_that_many_low_bits():
    assert list(ThermometerModel(ThermometerParameters(elements=5)).process(range(8))) == [0, 1, 3, 7, 15, 31, 31, 31]


def test_rotation_uses_every_element_equally_across_calls():
    model = ThermometerModel(ThermometerParameters(elements=13, rotation=True))
    counts = np.random.default_rng(0).integers(0, 14, 500)
    bits = np.concatenate([model.process(part) for part in np.split(counts, [0, 7, 300])])[:, None] >> np.arange(13) & 1
    assert np.array_equal(bits.sum(axis=1), counts)
    assert np.ptp(bits.cumsum(axis=0), axis=1).max() == 1


def test_rotation_moves_mismatch_out_of_the_band():
    rng = np.random.default_rng(0)
    errors = mismatch_pattern([1] * 15, rng)
    counts = np.rint(7.5 + 6 * np.sin(2 * np.pi * np.arange(2048) / 301) + rng.uniform(-1, 1, 2048)).astype(int)
    patterns = (
        rtl_outputs(THERMOMETER, THERMOMETER.configure(name), counts, "amaranth") for name in THERMOMETER.presets
    )
    plain, rotated = (measure.band_power(selected_sums(each, errors), 64, 0, 0.5) for each in patterns)
    assert 10 * np.log10(plain / rotated) > 30
