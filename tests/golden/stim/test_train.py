import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.golden.stim.train import Train, store_writes
from biotwin.sim.catalog.stim import STIM

P = STIM.configure("sixteen", settings={"full_scale_ua": 630, "max_level": 31, "max_charge_nc": 50})


@pytest.mark.parametrize(
    "given", [{"return_ua": 100}, {"return_width_us": 150}, {"return_ua": 100, "return_width_us": 150}]
)
def test_the_balancing_phase_follows_from_either_figure(given):
    values = Train(current_ua=300, phase_width_us=50, rate_hz=400, **given).settings(P)
    wanted = {"level": 30, "phase_clocks": 100, "return_level": 10, "return_clocks": 300, "period": 5000}
    assert wanted.items() <= values.items()
    assert list(values) == [register.name for register in P.channel_registers]


def test_the_balancing_phase_has_room_for_the_charge_and_no_spare_clock():
    rng = np.random.default_rng(0)
    for out, back, width in zip(*rng.uniform(60, 310, (2, 200)), rng.uniform(25, 150, 200), strict=True):
        values = Train(current_ua=out, phase_width_us=width, return_ua=back).settings(P)
        spare = values["return_level"] * values["return_clocks"] - values["level"] * values["phase_clocks"]
        assert 0 <= spare < values["return_level"]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        (
            {"return_ua": 100, "return_width_us": 90},
            "unbalanced: its leading phase carries 10 nC and its balancing phase 9",
        ),
        ({"current_ua": 314}, "current_ua must be from 10 uA to the limit of 310 uA"),
        ({"current_ua": 4}, "current_ua must be from 10 uA"),
        ({"return_width_us": 20}, "the balancing current must be from 10 uA to the limit of 310 uA, not 500"),
        ({"current_ua": 200, "return_ua": 10}, "the balancing phase must be from 4 us to the limit of 1000 us"),
        ({"phase_width_us": 3}, "phase_width_us must be from 4 us"),
        ({"current_ua": 300, "phase_width_us": 170}, "51 nC, over the limit of 50 nC"),
        ({"current_ua": 300, "triphasic": True}, "60 nC, over the limit of 50 nC"),
        ({"rate_hz": 5001}, "rate_hz must be from 0.954 to the limit of 5000"),
        ({"rate_hz": 0.9}, "rate_hz must be from 0.954"),
        ({"rate_hz": 4000, "recovery_us": 100}, "a pulse takes 306 us with its recovery"),
        ({"pulses": 256}, "pulses must be at most 255"),
        ({"gap_us": 200}, "gap_us must be at most 127.5"),
        ({"gap_us": 0.2}, "would leave no gap"),
        ({"trigger": 3}, "trigger must be from -1 to 2"),
    ],
)
def test_a_train_that_is_unsafe_or_impossible_is_refused_with_the_reason(settings, reason):
    with pytest.raises(InputError, match=reason):
        Train(**settings).settings(P)


def test_a_channel_must_exist():
    with pytest.raises(InputError, match="channel must be from 0 to 15, not 16"):
        store_writes(P, 16, Train())
    with pytest.raises(InputError, match="has no channels"):
        store_writes(STIM.configure(), 0, Train())


@pytest.mark.parametrize(
    ("settings", "built"),
    [({}, True), ({"channels": 4}, False), ({"channels": 4, "shape": "rising"}, True), ({"shaped": False}, False)],
)
def test_shapes_are_built_where_they_are_wanted(settings, built):
    assert ("shape" in [register.name for register in STIM.configure(settings=settings).registers]) == built


def test_a_shape_is_refused_where_none_is_built():
    with pytest.raises(InputError, match="need shaped=true"):
        STIM.configure(settings={"shaped": False, "shape": "rising"})
