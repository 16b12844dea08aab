import numpy as np
import pytest

from biotwin.golden.converters.dsm import DsmParameters
from biotwin.sim import measure
from biotwin.sim.catalog.dsm import DSM
from support import assert_matches_model, rtl_outputs

PAPER = DSM.configure("paper")
ONE_BIT = DsmParameters(width=16, out_width=1)
BENCH = DSM.configure("bench")


def at_order(p, order, samples):
    """The order is written at run time, so that one compiled model serves for all."""
    return rtl_outputs(DSM, p, np.concatenate(([0, 0], samples)), writes=[(0, "order", order)])[2:]


def tone(peak, period, count):
    return np.rint(peak * np.sin(2 * np.pi * np.arange(count) / period)).astype(np.int64)


@pytest.mark.parametrize("p", [PAPER, ONE_BIT, BENCH], ids=["paper", "one bit", "bench"])
def test_matches_the_model(p):
    assert_matches_model(DSM, p)


@pytest.mark.slow
@pytest.mark.parametrize(("width", "out_width", "order"), [(2, 1, 0), (48, 2, 3), (5, 3, 1), (4, 4, 3), (5, 4, 3)])
def test_awkward_parameters_match_the_model(width, out_width, order):
    assert_matches_model(DSM, DsmParameters(width=width, out_width=out_width, order=order), "amaranth")


@pytest.mark.parametrize(("order", "published"), [(0, 1.58e-11), (1, 5.06e-14), (2, 2.92e-16)])
def test_published_noise(order, published):
    """The published figures assume a white error, so the 60 Hz tone carries one step of noise."""
    samples = tone(820, 10_000 / 60.12, 2**16) + np.random.default_rng(0).integers(-8, 8, 2**16)
    volts = (at_order(PAPER, order, samples) - samples / 16) * 78e-6
    assert 10 * np.log10(measure.band_power(volts, 10_000, 0, 156) / published) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("order", range(4))
def test_no_dc_bias(order):
    samples = np.tile(np.arange(-1600, 1600), 10)
    assert abs(np.sum(at_order(PAPER, order, samples) - samples / 16)) <= 2


@pytest.mark.parametrize(("dbfs", "least_db"), [(-6, 83), (-0.5, 71)])
def test_one_bit_sndr(dbfs, least_db):
    codes = rtl_outputs(DSM, ONE_BIT, tone(32767 * 10 ** (dbfs / 20), 769, 2**18))
    assert measure.sndr(codes, 256, band_hz=1) > least_db


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("p", [PAPER, ONE_BIT], ids=["paper", "one bit"])
def test_a_small_tone_is_as_clean_after_overload_as_before(p, order):
    rail = 2 ** (p.width - 1)
    small = tone(rail / 10, 401.3, 2**14)
    overloads = [np.repeat([rail - 1, -rail] * 4, hold) for hold in (1, 7, 500)]
    codes = at_order(p, order, np.concatenate([small, *overloads, small]))
    before, after = (measure.sndr(part[200:], 64, band_hz=1) for part in (codes[: 2**14], codes[-(2**14) :]))
    assert after > before - 2


@pytest.mark.parametrize("order", range(4))
def test_held_rails_do_not_wrap(order):
    codes = at_order(PAPER, order, np.repeat([2047, -2048], 300))
    assert codes[:300].min() >= 124 and codes[300:].max() <= -124


@pytest.mark.parametrize(("width", "osr"), [(2, 0), (4, 7), (48, 4096)])
def test_awkward_integrators_match_the_model(width, osr):
    assert_matches_model(DSM, BENCH.replace(width=width, osr=osr), "amaranth")


@pytest.mark.parametrize(("dbfs", "least_db"), [(-6, 86), (-0.5, 64)])
def test_sndr_with_a_null_in_the_band(dbfs, least_db):
    codes = rtl_outputs(DSM, BENCH, tone(32767 * 10 ** (dbfs / 20), 769, 2**18))
    assert measure.sndr(codes, 256, band_hz=1) > least_db


@pytest.mark.parametrize("hold", [1, 7, 3000])
def test_the_integrators_recover_from_overload_in_100_samples(hold):
    small = tone(3277, 401.3, 2**14)
    codes = rtl_outputs(DSM, BENCH, np.concatenate([small, np.repeat([32767, -32768] * 4, hold), small]))
    before, after = (measure.sndr(part[100:], 64, band_hz=1) for part in (codes[: 2**14], codes[-(2**14) :]))
    assert after > before - 2
