import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.golden.errors import InputError
from biotwin.golden.signals.chopper import ChopperParameters
from biotwin.sim.catalog.chopper import CHOPPER
from biotwin.sim.stimulus import bus_waves
from support import assert_matches_model, rtl_trace


@pytest.mark.parametrize(
    "settings",
    [{}, {"chop_hz": 1e6, "period_bits": 1, "dead_clocks": 0}, {"period_bits": 7, "dead_clocks": 4}],
    ids=str,
)
def test_matches_the_model(settings):
    assert_matches_model(CHOPPER, ChopperParameters(**settings), "amaranth")


def test_equal_phases_at_the_set_rate():
    p = ChopperParameters(dead_clocks=3)
    trace = rtl_trace(CHOPPER, p, bus_waves(p.registers, [], 1252, np.random.default_rng(0)), "amaranth")
    assert list(np.flatnonzero(np.diff(trace["polarity"]))) == list(range(125, 1251, 125))
    assert trace["straight"][252:].sum() == trace["crossed"][252:].sum() == 4 * (125 - 3)


def test_the_dead_time_holds_through_writes_and_resets():
    inputs, pins = vectors(CHOPPER, ChopperParameters(dead_clocks=4))
    straight, crossed = pins["straight"], pins["crossed"]
    assert crossed[np.flatnonzero(inputs["rst"])[1] - 1]
    for lag in range(1, 5):
        assert not np.any(straight[lag:] & crossed[:-lag]) and not np.any(crossed[lag:] & straight[:-lag])
    assert not np.any(straight & crossed)


def test_a_rate_out_of_reach_is_refused():
    with pytest.raises(InputError, match=r"chop_hz must be from 976\.562 to 500000"):
        ChopperParameters(chop_hz=900, period_bits=10)
