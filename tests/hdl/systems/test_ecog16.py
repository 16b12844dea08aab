import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.golden.errors import InputError
from biotwin.sim.catalog.ecog16 import ECOG16
from biotwin.sim.stimulus import stream_outputs
from support import assert_matches_model

slow = pytest.mark.slow


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"sample_rate_hz": 31250, "gain_db": 40},
        {"channels": 1, "boost": False, "sample_rate_hz": 12e6 / 960, "receiver_bits": 1},
        {"channels": 3, "sample_rate_hz": 3001, "clock_hz": 24e6, "gain_db": (40, 60, 46)},
    ],
    ids=str,
)
def test_matches_the_model(settings):
    assert_matches_model(ECOG16, ECOG16.configure(settings=settings))


def test_the_bench_receives_frames_and_meets_every_fault():
    p = ECOG16.configure()
    inputs, expected = vectors(ECOG16, p)
    assert len(inputs["rst"]) < 100_000
    assert len(stream_outputs(inputs | expected)) > 2 * p.count
    read = np.roll(inputs["reg_address"], 1)
    for register in p.registers.status:
        assert expected["reg_read_data"][read == p.registers.address(register.name)].any(), register.name


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"link": True, "sample_rate_hz": 2000}, "carries 1170 frames of 16 channels a second"),
        ({"gain_db": "40,60"}, "gain_db must have 1 value or 16"),
        ({"bit_hz": 1e6}, "bit_hz of 1000000 does not suit the carriers"),
        ({"neighbour": True, "neighbour_hz": "2.5e6,3e6"}, "in neighbour_hz, .* such as 2400000"),
        ({"neighbour": True, "neighbour_hz": "3e6"}, "neighbour_hz must have 2 values"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        ECOG16.configure(settings=settings)
