import numpy as np
import pytest

from biotwin.golden.converters.offset_search import OffsetSearchModel, OffsetSearchParameters
from biotwin.golden.errors import InputError
from biotwin.sim.catalog.offset_search import OFFSET_SEARCH
from support import assert_matches_model


def test_matches_the_model():
    assert_matches_model(OFFSET_SEARCH, OffsetSearchParameters())


@pytest.mark.parametrize(("width", "bits", "settle"), [(1, 1, 0), (32, 24, 0), (4, 2, 4)])
def test_awkward_parameters_match_the_model(width, bits, settle):
    p = OffsetSearchParameters(width=width, bits=bits, settle_samples=settle, rate_hz=bits * 9, repeat_hz=2)
    assert_matches_model(OFFSET_SEARCH, p, "amaranth")


def closed(p, offsets):
    """Codes and flags, with a clipping ADC that sees each code as late as the search allows."""
    model, codes, flags = OffsetSearchModel(p), [2 ** (p.bits - 1)] * (p.settle_samples + 1), []
    for n, offset in enumerate(offsets):
        flag, code = divmod(int(model.process([int(np.clip(offset - 100 * codes[n], -200, 200))])[0]), 2**p.bits)
        codes, flags = [*codes, code], [*flags, flag]
    return codes, flags


@pytest.mark.parametrize("settle", [0, 1, 3])
def test_it_finds_the_highest_code_under_any_offset(settle):
    p = OffsetSearchParameters(bits=4, settle_samples=settle)
    for offset in range(-150, 1800, 25):
        codes, flags = closed(p, [offset] * (p.search_samples + 1))
        assert codes[p.search_samples] == codes[-1] == np.clip(offset // 100, 0, 15)
        assert flags == [1] * p.search_samples + [0]


@pytest.mark.parametrize(("repeat_hz", "code", "searches"), [(0, 12, 1), (200, 90, 3)])
def test_a_repeat_follows_a_moved_offset(repeat_hz, code, searches):
    codes, flags = closed(OffsetSearchParameters(repeat_hz=repeat_hz), [1234] * 50 + [9050] * 250)
    assert (codes[-1], np.count_nonzero(np.diff(flags) < 0)) == (code, searches)


def test_an_interval_that_does_not_fit_is_refused():
    with pytest.raises(InputError, match=r"repeat_hz must be 0, or from 4\.66e-06 to 20000"):
        OffsetSearchParameters(repeat_hz=1e-6)
