import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.golden.errors import InputError
from biotwin.sim.catalog.cook import COOK
from biotwin.sim.stimulus import stream_outputs
from biotwin.sim.system import PinRate
from support import assert_matches_model

ECP5, ICE40 = (
    PinRate(clock_hz=100e6, lanes=4, io_clocks=7, pins=56),
    PinRate(clock_hz=12e6, lanes=1, io_clocks=3, pins=24),
)


@pytest.mark.slow
@pytest.mark.parametrize("preset", COOK.presets)
def test_presets_match_the_model(preset):
    assert_matches_model(COOK, COOK.configure(preset))


@pytest.mark.slow
def test_the_stimulus_sends_receives_and_overruns():
    inputs, expected = vectors(COOK, COOK.configure())
    assert np.count_nonzero(np.diff(expected["mask"]) > 0) > 100
    assert len(stream_outputs(inputs | expected)) > 16
    assert expected["overrun"].any()


def test_a_board_settles_the_carrier():
    assert [COOK.for_board(COOK.configure(), rate).carrier_hz for rate in (ECP5, ICE40)] == [13.56e6, 400e3]
    with pytest.raises(InputError, match="carrier_hz must be from 93750 to 413793 on this board"):
        COOK.for_board(COOK.configure(settings={"carrier_hz": 13.56e6}), ICE40)
    with pytest.raises(InputError, match="lanes is 4 on this board"):
        COOK.for_board(COOK.configure(settings={"lanes": 8}), ECP5)
