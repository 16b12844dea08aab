import numpy as np
import pytest

from biotwin.golden.filters.cic import CicModel, CicParameters
from biotwin.sim import measure
from biotwin.sim.catalog.cic import CIC
from biotwin.sim.stimulus import stream_outputs, stream_waves
from support import assert_matches_model, rtl_outputs, rtl_trace


@pytest.mark.parametrize("preset", ["default", "bench", "variable"])
def test_matches_the_model(preset):
    assert_matches_model(CIC, CIC.configure(preset))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"out_width": 13},
        {"ratio": 1, "order": 2, "delay": 3, "out_width": 8},  # rounding up can overflow
        {"ratio": 2, "order": 5, "delay": 2, "out_width": 9},  # combs in groups of 2, 2 and 1
        {"ratio": 3, "order": 3, "width": 1},  # the subtractor is never idle
        {"ratio": 5, "order": 1, "width": 59, "out_width": 1},
        {"ratio": 3, "order": 2, "delay": 2, "channels": 3, "out_width": 10},
        {"ratio": 1, "order": 2, "channels": 2},
        {"ratio": 3, "order": 2, "width": 24, "delay": 2},  # the split subtractor has no clock spare
        {"ratio": 3, "order": 1, "min_ratio": 1},
        {"ratio": 4, "out_width": 9, "pruning": (1, 3, 4)},
        {"ratio": 3, "order": 2, "delay": 2, "channels": 2, "out_width": 10, "pruning": (0, 5)},  # no rounding is left
        {"ratio": 4, "order": 2, "min_ratio": 2, "delay": 2, "channels": 2, "out_width": 10},
    ],
    ids=str,
)
def test_awkward_parameters_match_the_model(settings):
    assert_matches_model(CIC, CicParameters(**settings), "amaranth")


@pytest.mark.parametrize(("order", "ratio", "delay"), [(1, 3, 1), (3, 5, 1), (3, 6, 2), (2, 9, 2), (5, 7, 1)])
def test_held_rails_come_out_with_the_full_gain_and_their_sign(order, ratio, delay):
    """Fails if growth is rounded down, if it mistakes the delay, or if a comb's sign is reversed."""
    hold = order * delay
    samples = np.repeat([255, -256], hold * ratio)
    outputs = rtl_outputs(CIC, CicParameters(order=order, ratio=ratio, delay=delay), samples, "amaranth")
    gain = (ratio * delay) ** order
    assert outputs[hold - 1 :: hold].tolist() == [255 * gain, -256 * gain]


@pytest.mark.parametrize("rail", [-256, 255])
def test_a_pruning_error_at_the_rail_does_not_wrap(rail):
    p = CicParameters(ratio=4, out_width=9, pruning=(3, 6, 6))
    samples = np.where(np.arange(800) % 37 == 0, rail - np.sign(rail), rail)
    assert np.abs(rtl_outputs(CIC, p, samples, "amaranth")[3:] - rail).max() <= p.worst_pruning_error / 64 + 1


def test_each_channel_is_filtered_as_if_it_were_alone():
    p, rows = CicParameters(ratio=4, channels=5), np.random.default_rng(0).integers(-256, 256, (40, 5))
    alone = np.column_stack([CicModel(p.replace(channels=1)).process(column) for column in rows.T]).ravel()
    model = CicModel(p)
    assert np.array_equal(np.concatenate([model.process(part) for part in np.array_split(rows.ravel(), 67)]), alone)
    assert np.array_equal(rtl_outputs(CIC, p, rows.ravel(), "amaranth"), alone)


def test_rounding_leaves_no_dc():
    """Every remainder occurs equally often, so the errors must cancel exactly."""
    p = CicParameters(order=1, ratio=4, out_width=9)
    sums = np.arange(-32, 32)
    outputs = rtl_outputs(CIC, p, np.kron(sums, [0, 1, 0, 0]), "amaranth")
    assert np.sum(outputs - sums / 4) == 0


def test_takes_a_sample_on_every_clock():
    p = CicParameters()
    trace = rtl_trace(CIC, p, stream_waves(p.timing, np.arange(48), np.random.default_rng(0)))
    assert trace["i_ready"].all()
    assert np.flatnonzero(trace["o_valid"]).tolist() == [15 + 6, 31 + 6, 47 + 6]


def test_published_droop_and_nulls():
    p = CIC.configure("paper")
    gains = measure.frequency_response(
        lambda samples: rtl_outputs(CIC, p, samples) / p.gain,
        10_000,
        [50, 100, 625, 5000],
        amplitude=255,
        decimation=16,
    )
    assert gains[:2] == pytest.approx([-0.27, -1.1], abs=0.01)
    assert gains[2:].max() < -120


def test_a_new_ratio_gives_no_transient():
    """A held input comes out with one ratio's exact gain or the other's. The first three are the start."""
    p, samples = CIC.configure("variable"), np.full(64 * 6 + 10 * 12 + 33 * 8, -256)
    writes = [(64 * 5 + 9, "ratio", 10), (64 * 6 + 10 * 11 + 2, "ratio", 33)]
    waves = stream_waves(p.timing, samples, np.random.default_rng(0), registers=p.registers, writes=writes)
    outputs = stream_outputs(rtl_trace(CIC, p, waves))
    assert outputs[3:].tolist() == [-256 * ratio**4 for ratio in [64] * 3 + [10] * (12 - 3) + [33] * (8 - 3)]


def test_the_variable_model_in_chunks_equals_the_fixed_one():
    p, samples = CicParameters(ratio=7, channels=2), np.random.default_rng(0).integers(-256, 256, 700)
    model = CIC.model(p.replace(min_ratio=2))
    chunked = np.concatenate([model.process(part) for part in np.array_split(samples, 61)])
    assert np.array_equal(chunked, CicModel(p).process(samples))
