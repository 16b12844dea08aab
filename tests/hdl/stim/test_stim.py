import numpy as np
import pytest

from biotwin.golden.stim.shapes import SHAPE_NAMES, SHAPES
from biotwin.golden.stim.stim import request
from biotwin.sim.catalog.stim import STIM, pulse_traffic
from biotwin.sim.devices import open_device
from biotwin.sim.stimulus import bus_waves, random_writes
from support import assert_matches_model, assert_safe_pulses, pulse_spans, rtl_trace

FAST = {"clock_hz": 12e6, "electrodes": 22, "dead_time_us": 0.3, "max_charge_nc": 20}
SMALLEST = {
    "electrodes": 1,
    "shaped": False,
    "max_level": 50,
    "phase_width_us": 4,
    "max_phase_us": 4,
    "power_up_us": 0.1,
    "gap_step_us": 0.5,
    "gap_us": 0,
}
CASES = [("paper", {}), ("limited", {}), ("paper", FAST), ("paper", SMALLEST)]


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "settings"), CASES)
def test_it_matches_the_model(preset, settings):
    assert_matches_model(STIM, STIM.configure(preset, settings=settings))


@pytest.mark.parametrize(("preset", "settings"), CASES)
def test_pulses_are_safe_under_random_shapes_levels_and_writes(preset, settings):
    """Judged on the RTL's pins alone, with no golden model."""
    p, rng, length = STIM.configure(preset, settings=settings), np.random.default_rng(1), 600_000
    writes = random_writes(p.registers, length, 20_000, rng)
    steady = [("enable", 1), *[("shape", 6)] * p.has_shapes]
    writes += [(clock, name, value) for clock in range(0, length, 500) for name, value in steady]
    with open_device(STIM, p) as device:
        trace = device.play(pulse_traffic(p, length, writes, rng, 0.5))
    assert assert_safe_pulses(p, trace) > 400


def pulses(p, writes, length=400, last=0):
    """The trace under a constant request for level 45 on electrode 2."""
    inputs = {"i_valid": np.ones(length, int), "i_data": np.full(length, request(p, 45, 2, last))}
    return rtl_trace(STIM, p, inputs | bus_waves(p.registers, writes, length, np.random.default_rng(0)))


def test_it_starts_disabled():
    trace = pulses(STIM.configure(), [])
    assert not (trace["source_on"] | trace["current"] | trace["cathodic"]).any()
    assert set(trace["electrode_short"]) == {0xFF}


def test_the_default_pulse_has_its_times():
    trace = pulses(STIM.configure(), [(0, "enable", 1)], length=200, last=1)

    def microseconds(wave):
        return (np.flatnonzero(np.diff(wave))[:2] - 3) / 2

    assert microseconds(trace["source_on"]).tolist() == [0, 72]
    assert microseconds(trace["electrode_short"]).tolist() == [16, 72]
    assert microseconds(trace["cathodic"]).tolist() == [16.5, 41.5]
    assert microseconds(trace["dummy"]).tolist() == [42, 46]
    assert microseconds(trace["anodic"]).tolist() == [46.5, 71.5]


@pytest.mark.parametrize("shape", SHAPES)
def test_built_in_shapes(shape):
    writes = [(0, "shape", SHAPE_NAMES.index(shape)), (1, "phase_clocks", 8), (2, "enable", 1)]
    trace = pulses(STIM.configure(), writes)
    assert trace["current"][(trace["cathodic"] | trace["anodic"]) == 1][:16].tolist() == [3 * w for w in SHAPES[shape]]


@pytest.mark.parametrize(
    ("name", "value"), [("phase_clocks", 9), ("gap", 3), ("shape", 1), ("weights1", 0), ("weights2", 0), ("enable", 0)]
)
def test_a_setting_changed_in_mid_pulse_waits_for_the_next(name, value):
    p, start = STIM.configure(), [(0, "shape", 6), (1, "enable", 1)]
    before, after = pulses(p, start), pulses(p, [*start, (10, name, value)])
    end = pulse_spans(before)[0].stop
    assert np.array_equal(before["current"][:end], after["current"][:end])
    assert name == "weights2" or not np.array_equal(before["current"], after["current"])


@pytest.mark.parametrize(("phase_clocks", "charge", "limited"), [(33, 45 * 33, 0), (34, 1512, 1), (127, 1512, 1)])
def test_the_limits_cut_a_pulse_and_say_so(phase_clocks, charge, limited):
    p = STIM.configure("limited")
    trace = pulses(p, [(0, "phase_clocks", phase_clocks), (1, "enable", 1)])
    first = pulse_spans(trace)[0]
    assert (trace["current"] * trace["cathodic"])[first].sum() == charge
    assert trace["cathodic"][first].sum() == min(phase_clocks, 80)
    assert trace["reg_read_data"][1:][trace["reg_address"][:-1] == p.registers.address("limited")][-1] == limited
