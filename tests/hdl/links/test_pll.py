import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.sim.catalog.pll import PLL, carrier_samples, lane_words
from support import assert_matches_model, rtl_trace

SHAPES = [
    ("paper", {}),
    ("slow", {}),
    ("paper", {"lanes": 8, "clock_hz": 67.8e6, "io_clocks": 11, "delay_ns": 60}),
    ("paper", {"lanes": 2, "clock_hz": 800e6}),
]
all_shapes = pytest.mark.parametrize(("preset", "settings"), SHAPES)


def run(p, samples, requests=0, mask_in=0):
    """Every pin, a sample at a time. The register `trim` is read throughout."""
    inputs = {"comparator": lane_words(samples), "i_valid": 1, "i_data": requests, "mask_in": mask_in}
    inputs |= {"reg_address": p.registers.address("trim"), "reg_write": 0, "reg_write_data": 0}
    trace = rtl_trace(PLL, p, {name: np.full(len(samples), wave) for name, wave in inputs.items()})
    pins = {
        name: (trace[name][:, None] >> np.arange(p.lanes) & 1).ravel() for name in ("tank_short", "gate_p", "gate_n")
    }
    return pins | {name: np.repeat(trace[name], p.lanes) for name in ("locked", "reg_read_data")}


def runs_of(wave):
    edges = np.flatnonzero(np.diff(wave)) + 1
    return edges[:-1:2], edges[1::2]


@all_shapes
def test_it_matches_the_model(preset, settings):
    assert_matches_model(PLL, PLL.configure(preset, settings=settings))


def test_the_stimulus_locks_shorts_masks_and_loses_lock():
    _, expected = vectors(PLL, PLL.configure())
    assert np.count_nonzero(np.diff(expected["locked"]) < 0) >= 3
    assert np.count_nonzero(np.diff(expected["mask"]) > 0) > 40


@all_shapes
@pytest.mark.parametrize("error", [-0.02, 0, 0.02])
def test_it_locks_from_any_phase_and_finds_the_frequency(preset, settings, error):
    p = PLL.configure(preset, settings=settings)
    for seed in range(12):
        pins = run(p, carrier_samples(p, 700, error, np.random.default_rng(seed)))
        assert pins["locked"][round(500 * p.samples_per_cycle) :].all()
        assert p.trim_fraction(pins["reg_read_data"][-1000:]).mean() == pytest.approx(error, abs=3e-4)


def test_it_follows_the_second_order_equation():
    """A step of 1 % in frequency, against kp = 1/16 and ki = 1/1024 a cycle."""
    p = PLL.configure(settings={"lanes": 8, "clock_hz": 16 * 13.56e6})
    cycles = np.arange(1000 * 128) / 128
    samples = (1 * ((cycles + 0.01 * np.maximum(cycles - 700, 0)) % 1 < 0.5)).reshape(-1, 8)
    trim = p.trim_fraction(run(p, samples)["reg_read_data"])[700 * 128 :: 128]
    after = np.arange(300) / 32
    assert trim == pytest.approx(0.01 * (1 - (1 + after) * np.exp(-after)), abs=4e-4)


@all_shapes
def test_switches_are_safe_whatever_the_comparator_does(preset, settings):
    p, rng = PLL.configure(preset, settings=settings), np.random.default_rng(0)
    parts = []
    for fault in range(24):
        parts += [carrier_samples(p, 480, rng.uniform(-0.02, 0.02), rng)]
        parts += [1 * (rng.random((fault * 20, p.lanes)) < [0, 0.02, 0.5, 1][fault % 4])]
    samples = np.concatenate(parts)
    pins = run(p, samples, requests=1 * (np.arange(len(samples)) * p.lanes / p.samples_per_cycle % 4.3 < 0.8))
    short, positive, negative = pins["tank_short"], pins["gate_p"], pins["gate_n"]
    assert np.all(short + positive + negative <= pins["locked"])
    for one, other in ((short, positive | negative), (positive, negative)):
        assert not np.any(np.convolve(one, [1, 1, 1], "same") * other), "no dead time"
    starts, ends = runs_of(short)
    assert len(starts) > 200
    assert len(runs_of(pins["locked"])[0]) > 15
    assert np.abs((ends - starts) / p.samples_per_cycle - 1).max() < 0.1


@pytest.mark.parametrize("level", [0, 1])
def test_lock_ends_within_six_cycles_of_the_carrier(level):
    p = PLL.configure()
    samples = carrier_samples(p, 600, 0, np.random.default_rng(0))
    samples[4000:] = level
    assert 0 < (runs_of(run(p, samples)["locked"])[1][0] - 16_000) / p.samples_per_cycle < 6.5


def test_the_mask_input_hides_edges():
    p, rng = PLL.configure(), np.random.default_rng(0)
    samples = carrier_samples(p, 700, 0.01, rng)
    hidden = (np.arange(len(samples)) > 4000) & (np.arange(len(samples)) < 4300)
    samples[4001:4299] = rng.integers(0, 2, (298, 4))
    assert run(p, samples, mask_in=1 * hidden)["locked"][16_000:].all()
    assert not run(p, samples)["locked"][16_000:].all()
