import itertools

import numpy as np
import pytest

from biotwin.golden.converters.dsm import DsmModel, DsmParameters, dsm_state, dsm_step
from biotwin.golden.errors import InputError
from biotwin.golden.fixed import limits
from biotwin.sim import measure

OUT_WIDTHS = [1, 2, 3, 4, 8]


def levels(p, codes):
    """What the codes stand for, in input LSBs."""
    return (2 * codes - 1) << (p.width - 1) if p.out_width == 1 else codes << (p.width - p.out_width)


def summed_error(p, samples, codes):
    """The error with (1 - 1/z)**order undone, in steps. It stays bounded only if that is its exact shape."""
    error = levels(p, codes) - samples
    for _ in range(min(p.order, p.highest_order)):
        error = np.cumsum(error)
    return error / 2**p.step_bits


def test_order_0_rounds_to_even_and_saturates():
    samples = np.arange(-2048, 2048)
    codes = DsmModel(DsmParameters(order=0)).process(samples)
    assert np.array_equal(codes, np.minimum(np.rint(samples / 16), 127))


@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize(("width", "out_width"), [(12, 8), (9, 8), (8, 8), (16, 4), (48, 24)])
def test_noise_transfer_is_exact_over_the_whole_linear_range(width, out_width, order):
    p = DsmParameters(width=width, out_width=out_width, order=order)
    margin = max(0, 2 ** (order - 1) - 1)
    low, high = limits(out_width)
    ends = [int((low + margin) * 2**p.step_bits), int((high - margin) * 2**p.step_bits) - 1]
    rng = np.random.default_rng(0)
    samples = np.concatenate((rng.integers(*ends, 2000), np.repeat(ends, 500), rng.choice(ends, 2000)))
    assert abs(summed_error(p, samples, DsmModel(p).process(samples))).max() <= 0.5


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("out_width", [1, 2, 3])
def test_few_bits_have_no_dc_error_close_to_the_outer_levels(out_width, order):
    p = DsmParameters(out_width=out_width, order=order)
    highest = 2048 if out_width == 1 else 2048 - 2**p.step_bits
    model = DsmModel(p)
    for level in np.random.default_rng(0).permutation(np.arange(-1945, highest - 102, 10)):
        model.process(np.full(2000, level))
        samples = np.full(3000, level)
        assert abs(np.cumsum(levels(p, model.process(samples)) - level)).max() < 3 * 2**p.step_bits, level


@pytest.mark.parametrize("order", range(3))
@pytest.mark.parametrize("out_width", [1, 2, 3])
def test_few_bits_shape_what_they_clip(out_width, order):
    p = DsmParameters(out_width=out_width, order=order)
    samples = np.rint(1400 * np.sin(np.arange(5000) / 99) - 500).astype(int)
    assert abs(summed_error(p, samples, DsmModel(p).process(samples))).max() < 8


def test_one_bit_is_a_pulse_density():
    p = DsmParameters(out_width=1, order=1)
    assert DsmModel(p).process(np.full(1000, 1024)).sum() == 750
    assert DsmModel(p.replace(order=0)).process([-2048, -1, 0, 2047]).tolist() == [0, 0, 1, 1]


@pytest.mark.parametrize("out_width", [1, 2, 3, 4])
def test_order_3_acts_as_2_only_under_four_bits(out_width):
    samples = np.random.default_rng(0).integers(-2048, 2048, 500)
    second, third = (DsmModel(DsmParameters(out_width=out_width, order=n)).process(samples) for n in (2, 3))
    assert np.array_equal(second, third) == (out_width < 4)


@pytest.mark.parametrize("order", range(4))
@pytest.mark.parametrize("out_width", OUT_WIDTHS)
def test_settles_from_any_state(out_width, order):
    """Then no overload can leave it oscillating. The states are the corners and a thousand others."""
    p = DsmParameters(out_width=out_width, order=order)
    rng = np.random.default_rng(0)
    low, high = limits(p.error_bits)
    states = [*itertools.product([low, 0, high], repeat=3), *rng.integers(low, high, (1000, 3))]
    settling, swing = (200, 2) if p.few_bits else (3, 0.5)
    model = DsmModel(p)
    for errors in states:
        model.state.errors[:] = errors
        level = rng.integers(-800, 800)
        model.process(np.full(settling, level))
        for _ in range(3):
            assert abs(model.state.errors).max() <= swing * 2**p.step_bits, (errors, level)
            model.process([level] * 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("loop", "step", "limits"),
    [
        ({}, 0.8, [(-6, 81.5, 83.4), (-0.5, 71.5, 72)]),
        ({"loop": "integrators", "osr": 128}, 0.4, [(-6, 86.2, 86.5), (-0.5, 64.8, 64.85)]),
    ],
)
def test_one_bit_sndr_over_the_phase_of_the_tone(loop, step, limits):
    """The tone repeats exactly, so each starting phase gives a different noise pattern."""
    p = DsmParameters(width=16, out_width=1, **loop)
    for dbfs, least, mean in limits:
        found = []
        for phase in step * np.arange(8):
            tone = 32767 * 10 ** (dbfs / 20) * np.sin(2 * np.pi * np.arange(2**18) / 769 + phase)
            found.append(measure.sndr(DsmModel(p).process(np.rint(tone).astype(int)), 256, band_hz=1))
        assert min(found) > least and np.mean(found) > mean


@pytest.mark.parametrize(("share", "low", "high"), [(0.1, -10, 10), (0.35, -10, 10), (0.6, -10, 10), (0.98, -100, -95)])
def test_the_null_in_the_band_costs_a_little_at_dc(share, low, high):
    level, p = round(32767 * share), DsmParameters(width=16, out_width=1, loop="integrators", osr=128)
    codes = DsmModel(p).process(np.full(2**18, level))
    assert low < 65536 * (codes.mean() - (codes.max() + codes.min()) / 2) - level < high


@pytest.mark.parametrize("out_width", [1, 8])
def test_chunks_and_single_steps_agree_as_the_order_changes(out_width):
    p = DsmParameters(out_width=out_width)
    rng = np.random.default_rng(0)
    model, state = DsmModel(p), dsm_state(p)
    for _ in range(100):
        model.settings["order"] = order = int(rng.integers(4))
        samples = rng.integers(-2048, 2048, rng.integers(6))
        assert model.process(samples).tolist() == [dsm_step(state, order, sample) for sample in samples]


def test_impossible_values_are_refused():
    with pytest.raises(InputError, match=r"out_width must be from 1 to width \(12\), not 13"):
        DsmParameters(out_width=13)
    model = DsmModel(DsmParameters())
    with pytest.raises(InputError, match="from -2048 to 2047"):
        model.process([2048])
    model.settings["order"] = -1
    with pytest.raises(InputError, match="order must be an integer from 0 to 3"):
        model.process([0])


@pytest.mark.parametrize(("osr", "deepest"), [(0, 0), (16, 3)])
def test_the_integrators_put_the_null_where_it_was_asked_for(osr, deepest):
    """In six parts of the band, 1 / sqrt(3) of it is in the fourth."""
    samples = np.random.default_rng(0).integers(-2000, 2000, 2**17)
    codes = DsmModel(DsmParameters(width=16, out_width=1, loop="integrators", osr=osr)).process(samples)
    error = (2 * codes[3:] - 1) * 2**15 - samples[:-3]
    power = abs(np.fft.rfft(error * np.hanning(len(error)))[: 6 * 682]) ** 2
    assert power.reshape(6, -1).sum(axis=1).argmin() == deepest


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"loop": "integrators"}, "needs out_width=1"),
        ({"osr": 64}, "needs loop=integrators"),
        ({"loop": "integrators", "out_width": 1, "osr": 6}, "from 7 to 138"),
        ({"loop": "integrators", "out_width": 1, "osr": 139}, "from 7 to 138"),
    ],
)
def test_impossible_loops_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        DsmParameters(**settings)
