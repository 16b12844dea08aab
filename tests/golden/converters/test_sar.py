import numpy as np
import pytest

from biotwin.golden.converters.sar import SarModel, SarParameters, trial_switches
from biotwin.golden.errors import InputError
from biotwin.sim.analog.mismatch import selected_sums


@pytest.mark.parametrize("switching", ["plain", "split"])
@pytest.mark.parametrize("boost", [False, True])
def test_the_levels_are_those_of_a_bisection(switching, boost):
    p = SarParameters(bits=6 - boost, switching=switching, boost=boost)
    for code in range(64):
        low, high = 0, 64
        for bit in reversed(range(6)):
            middle = (low + high) // 2
            assert selected_sums(np.array([trial_switches(p, code, bit)]), np.array(p.trial_weights)) == middle
            low, high = (middle, high) if code >= middle else (low, middle)


def test_two_periods_by_hand():
    comparator = np.array([0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0])
    waves = SarModel(SarParameters(bits=2)).predict({"comparator": comparator, "o_ready": np.ones(14, int)})
    assert {name: "".join(map(str, waves[name])) for name in ("sample", "comparator_strobe", "dac0", "o_valid")} == {
        "sample": "00000010000001",
        "comparator_strobe": "00000000010100",
        "dac0": "00000000223300",
        "o_valid": "00000000000001",
    }
    assert waves["o_data"][-1] == 0


def test_a_period_too_short_for_the_search_is_refused():
    with pytest.raises(InputError, match="clocks_per_sample must be from 21 to"):
        SarParameters(clocks_per_sample=20)
