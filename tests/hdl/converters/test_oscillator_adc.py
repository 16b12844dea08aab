from itertools import pairwise

import numpy as np
import pytest

from biotwin.golden.converters.oscillator_adc import LATENCY, OscillatorAdcModel, OscillatorAdcParameters, gray_pair
from biotwin.golden.cycles import joined
from biotwin.golden.errors import InputError
from biotwin.sim import measure
from biotwin.sim.catalog.oscillator_adc import OSCILLATOR_ADC as ADC
from biotwin.sim.oscillators.stimulus import count_waves
from biotwin.sim.stimulus import stream_outputs
from support import assert_matches_model, rtl_trace

DEFAULT, NARROW = ADC.configure(), ADC.configure("narrow")


def samples_from(p, waves):
    trace = rtl_trace(ADC, p, waves | {"o_ready": np.ones_like(waves["counts0"])})
    return ((stream_outputs(trace) + 2**p.bits) % 2**p.width - 2**p.bits).reshape(-1, p.channels)


@pytest.mark.parametrize("p", [DEFAULT, NARROW], ids=list(ADC.presets))
def test_matches_the_model(p):
    assert_matches_model(ADC, p)


@pytest.mark.parametrize(
    "settings",
    [
        {"bits": 2, "clocks_per_sample": 2},
        {"bits": 24, "channels": 4, "clocks_per_sample": 8, "start_clocks": 21},
        {"bits": 3, "pin_bits": 2, "channels": 2, "clocks_per_sample": 10, "spacing_clocks": 5},
    ],
    ids=range(3),
)
def test_awkward_parameters_match_the_model(settings):
    assert_matches_model(ADC, OscillatorAdcParameters(**settings), "amaranth")


def test_the_whole_range_comes_back_in_order_on_time_and_in_any_blocks():
    rng = np.random.default_rng(0)
    samples = np.vstack(([[1023, -1023, 0]], rng.integers(-1023, 1024, (20, 3))))
    waves = count_waves(NARROW, samples, rng)
    assert np.array_equal(samples_from(NARROW, waves), samples)
    waves["o_ready"], model = np.ones_like(waves["counts0"]), OscillatorAdcModel(NARROW)
    cuts = pairwise(np.unique([0, *rng.integers(0, 1000, 200), len(waves["o_ready"])]))
    pieces = joined([model.predict({name: wave[a:b] for name, wave in waves.items()}) for a, b in cuts])
    assert np.array_equal(pieces["o_data"], OscillatorAdcModel(NARROW).predict(waves)["o_data"])
    assert pieces["o_valid"].argmax() == NARROW.clocks_per_sample + LATENCY


@pytest.mark.parametrize("p", [DEFAULT, NARROW], ids=list(ADC.presets))
def test_skew_between_bits_costs_gray_counts_one_cycle_and_ruins_binary_ones(p):
    rng, bits = np.random.default_rng(0), p.counter_bits
    cycles = np.array([0.9731, 0.2113]) * 2**p.bits
    phases = cycles[:, None, None] * np.arange(200 * p.clocks_per_sample)[:, None] / p.clocks_per_sample + 1
    late = (phases - rng.uniform(0, 0.9, (2, 1, bits))).astype(np.int64) % 2**bits
    gray, binary = ((code & 1 << np.arange(bits)).sum(axis=2) for code in (late ^ late >> 1, late))

    def errors(word):
        return samples_from(p, dict.fromkeys(p.ports, word))[:, 0] - (cycles[0] - cycles[1])

    safe = errors(gray[0] | gray[1] << bits)
    assert np.abs(safe).max() < 4 and np.abs(safe.cumsum()).max() < 4
    assert np.abs(errors(gray_pair(*binary, bits))).max() > 30


def test_first_order_shaping_and_sndr():
    periods = np.arange(4097 * 100) / 100
    swing = 128 * 20 / (2 * np.pi * 0.9973) * np.sin(2 * np.pi * 0.9973 * periods / 20)
    plus, minus = (256.377 * periods + swing + 999).astype(int), (255.718 * periods - swing + 999).astype(int)
    samples = samples_from(DEFAULT, {"counts0": gray_pair(plus, minus, 9)})[:, 0]
    assert measure.sndr(samples, 20_000) == pytest.approx(10 * np.log10(256**2 / 2 * 3), abs=0.5)
    error = samples - 2 * np.diff(swing[::100])
    low, high = (measure.band_power(error, 20_000, hz, 2 * hz) / hz for hz in (150, 1500))
    assert 10 * np.log10(high / low) == pytest.approx(20, abs=3)


@pytest.mark.parametrize(
    ("settings", "saying"),
    [({"pin_bits": 2}, "pin_bits must be from 3 to 9"), ({"channels": 51}, r"at least .*\(102\)")],
)
def test_impossible_settings_are_refused(settings, saying):
    with pytest.raises(InputError, match=saying):
        OscillatorAdcParameters(**settings)
