import numpy as np
import pytest

from biotwin.golden.converters.sar import ideal_comparator
from biotwin.golden.cycles import joined
from biotwin.golden.errors import InputError
from biotwin.sim.catalog.sar import SAR
from biotwin.sim.devices import open_device
from biotwin.sim.stimulus import stream_outputs
from support import assert_matches_model, rtl_trace


def convert(p, codes, o_ready=1):
    comparator = ideal_comparator(p, np.append(codes, 0), np.random.default_rng(0))[: (len(codes) + 1) * p.period + 2]
    return rtl_trace(SAR, p, {"comparator": comparator, "o_ready": np.full(len(comparator), o_ready)})


@pytest.mark.parametrize("preset", SAR.presets)
def test_presets_match_the_model(preset):
    assert_matches_model(SAR, SAR.configure(preset))


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {"bits": 2, "dacs": 2, "switching": "split"},
        {"bits": 3, "settle_clocks": 3, "strobe_clocks": 2},
        {"bits": 2, "dacs": 2, "switching": "split", "boost": True, "channels": 3, "reset_clocks": 2},
        {"bits": 2, "boost": True, "channels": 2},
        {"bits": 4, "redundant_steps": 1, "dacs": 2, "channels": 2, "reset_clocks": 1, "averages": 3},
        {"bits": 2, "search_only": True},
    ],
)
def test_corners_match_the_model(settings):
    assert_matches_model(SAR, SAR.configure(settings=settings), "amaranth")


def test_the_widest_core_matches_the_model():
    assert_matches_model(SAR, SAR.configure(settings={"bits": 24, "settle_clocks": 2, "switching": "split"}))


@pytest.mark.parametrize("dacs", [1, 2])
@pytest.mark.parametrize("switching", ["plain", "split"])
def test_every_code_is_found_with_a_comparator_that_settles_at_the_last_moment(dacs, switching):
    """The loop is closed through the pins alone, with no golden model."""
    p = SAR.configure(settings={"bits": 4, "dacs": dacs, "switching": switching, "strobe_clocks": 3})
    inputs, held, strobed, was_sampling, results = iter([*range(16), 0, 0]), {}, 0, 0, []
    with open_device(SAR, p, "amaranth") as device:
        for _ in range(17 * p.period + 2):
            pins = dict(zip(device.names, device.pins, strict=True))
            if pins["sample"] and not was_sampling:
                held[pins["sample"] >> 1] = next(inputs) + 0.5
            was_sampling, strobed = pins["sample"], (strobed + 1) * pins["comparator_strobe"]
            dac = pins["sample"] & 1
            level = sum(weight for n, weight in enumerate(p.switch_weights) if pins[f"dac{dac % dacs}"] >> n & 1)
            answer = (held.get(dac, 0) > level) == (strobed == 3)
            results += stream_outputs(device.play({"comparator": np.array([answer]), "o_ready": np.ones(1)})).tolist()
    assert results == list(range(-8, 8))


def test_boosting_doubles_the_range_of_every_channel():
    """Closed through the pins alone, on inputs up to twice the reference."""
    p = SAR.configure("boosted")
    levels = np.random.default_rng(0).permutation(512).reshape(-1, 4)
    inputs, held, was_sampling, traces = iter([*levels, levels[0], levels[0]]), np.zeros(4), 0, []
    with open_device(SAR, p) as device:
        for _ in range((len(levels) + 1) * p.period + 4):
            pins = dict(zip(device.names, device.pins, strict=True))
            held = next(inputs) + 0.5 if pins["sample"] and not was_sampling else held
            was_sampling = pins["sample"]
            answers = sum(int(held[n] > pins[f"dac{n}"] + 256 * (pins["boost"] >> n & 1)) << n for n in range(4))
            traces.append(device.play({"comparator": np.array([answers]), "o_ready": np.ones(1)}))
    trace = joined(traces)
    assert np.array_equal(stream_outputs(trace), levels.ravel() ^ 256 | np.arange(512) % 4 << 9)
    moves = np.diff(trace["boost"] << 32 | sum(trace[f"dac{n}"] << 8 * n for n in range(4))) != 0
    assert not np.any(moves & (trace["comparator_reset"][1:] | trace["comparator_reset"][:-1]))
    assert trace["o_valid"].argmax() == p.period + SAR.latency(p)


def test_switches_never_overlap():
    trace = convert(SAR.configure("paper"), np.arange(-256, 256))
    sample = trace["sample"]
    assert set(sample) == {0, 1, 2}
    assert not np.any((sample[1:] | sample[:-1]) == 3)
    assert not np.any(trace["comparator_strobe"] & trace["comparator_reset"])
    for dac in (0, 1):
        near_sampling = np.convolve(sample >> dac & 1, [1, 1, 1], "same")
        assert not np.any(trace[f"dac{dac}"] * near_sampling)
        assert not np.any(np.diff(trace[f"dac{dac}"]) * trace["comparator_strobe"][1:])


def test_the_split_array_saves_the_published_37_percent():
    def energy(preset):
        """Drawn from the reference: the change of charge on each capacitor that is switched to it."""
        p = SAR.configure(preset)
        trace = convert(p, np.arange(-256, 256))
        sizes = np.array(p.switch_weights)
        high = (trace["dac0"] | trace.get("dac1", 0))[:, None] >> np.arange(len(sizes)) & 1
        charge = sizes * (high - (high @ sizes)[:, None] / 512)
        return np.sum(np.diff(charge, axis=0) * high[1:])

    assert 1 - energy("paper") / energy("default") == pytest.approx(0.37, abs=0.01)


def test_a_stalled_sink_keeps_the_first_code_and_counts_the_rest():
    trace = convert(SAR.configure(), np.arange(-100, 200), o_ready=0)
    assert set(trace["o_data"][trace["o_valid"] == 1]) == {-100}
    assert np.unique(trace["overrun_count"]).tolist() == list(range(256))
    assert (trace["overrun"][-1], trace["overrun_count"][-1]) == (1, 255)


def slow_dac_codes(p, levels, unsettled):
    """Closed through the pins alone, with a DAC that is still this fraction of each move short at the strobe."""
    inputs, held, was_sampling, dac, seen, results = iter([*levels, 0, 0]), 0, 0, 0, 0, []
    with open_device(SAR, p) as device:
        for _ in range((len(levels) + 1) * p.period + 2):
            pins = dict(zip(device.names, device.pins, strict=True))
            held = next(inputs) + 0.5 if pins["sample"] and not was_sampling else held
            if pins["dac0"] != dac:
                seen = pins["dac0"] + unsettled * (dac - pins["dac0"])
            was_sampling, dac = pins["sample"], pins["dac0"]
            trace = device.play({"comparator": np.array([held > seen]), "o_ready": np.ones(1)})
            results += stream_outputs(trace).tolist()
    return np.array(results) + (p.averages << (p.bits - 1))


def test_redundant_steps_put_right_a_dac_that_has_not_settled():
    p, levels = SAR.configure("redundant"), np.random.default_rng(0).integers(0, 4096, (60, 4))
    assert slow_dac_codes(p, levels.ravel(), 0.1).tolist() == levels.sum(axis=1).tolist()
    assert abs(slow_dac_codes(SAR.configure(settings={"bits": 12}), levels.ravel(), 0.1) - levels.ravel()).max() > 150


def test_the_search_alone_finds_a_code_in_15_clocks():
    levels, results = [0, 4095, 2047, 2048, 1365, 2730], []
    with open_device(SAR, SAR.configure("bench")) as device:
        for level in np.repeat(levels, 15):
            above = level >= device.pins[device.names.index("dac0")]
            trace = device.play({"start": np.ones(1), "comparator": np.array([above]), "o_ready": np.ones(1)})
            results += stream_outputs(trace).tolist()
    assert results == [level - 2048 for level in levels]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"search_only": True, "dacs": 2}, "Leave out dacs"),
        ({"redundant_steps": 1, "boost": True}, "needs switching=plain"),
        ({"redundant_steps": 7}, "from 0 to 6 for 9 bits"),
    ],
)
def test_impossible_searches_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        SAR.configure(settings=settings)
