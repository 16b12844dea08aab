import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.sim.catalog.notch import NOTCH, runaway_tone
from biotwin.sim.stimulus import stream_outputs, stream_waves
from support import assert_matches_model, rtl_trace


@pytest.mark.parametrize("preset", NOTCH.presets)
@pytest.mark.parametrize("seed", range(3))
def test_presets_match_the_model(preset, seed):
    assert_matches_model(NOTCH, NOTCH.configure(preset), seed=seed)


@pytest.mark.parametrize(
    "settings",
    [
        {"width": 4, "out_width": 6, "hold_level": 0.5, "harmonics": 1, "sample_rate_hz": 250, "sine_width": 6}
        | {"loop_gain": 1, "loop_delay": 3},
        {"width": 24, "out_width": 20, "harmonics": 7, "sine_width": 16, "phase_bits": 28, "loop_gain": 16},
    ],
)
def test_corners_match_the_model(settings):
    assert_matches_model(NOTCH, NOTCH.configure(settings=settings))


def test_the_stimulus_locks_and_saturates():
    p = NOTCH.configure()
    inputs, expected = vectors(NOTCH, p)
    assert {-2048, 2047} <= set(stream_outputs(inputs | expected))
    read = np.roll(inputs["reg_address"], 1) == p.registers.address("tracked_frequency")
    assert expected["reg_read_data"][read].tolist().count(100663 + 4096) > 10


@pytest.mark.parametrize("direction", [-1, 1])
def test_the_tracker_runs_to_each_end_of_its_range(direction):
    p = NOTCH.configure()
    tone, writes = runaway_tone(p, 1500, direction)
    inputs = stream_waves(p.timing, tone, np.random.default_rng(0), registers=p.registers, writes=writes)
    trace = rtl_trace(NOTCH, p, inputs)
    words = trace["reg_read_data"][1:][inputs["reg_address"][:-1] == p.registers.address("tracked_frequency")]
    assert (direction * (words - 100663)).max() == 4096
