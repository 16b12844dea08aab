from itertools import pairwise

import numpy as np
import pytest

from biotwin.golden.cycles import joined
from biotwin.golden.links.deserialiser import unpack
from biotwin.golden.links.serialiser import serialise
from biotwin.sim.catalog import design
from biotwin.sim.line_stimulus import sampled
from biotwin.sim.stimulus import held_until_taken, stream_outputs
from support import assert_matches_model, rtl_trace

RNG = np.random.default_rng(0)
CODES = ("miller", "manchester")
NAMES = ["serialiser", "deserialiser", *(f"{code}-{end}" for code in CODES for end in ("encoder", "decoder"))]
AWKWARD = [
    *((name, {"words": words, "width": width}) for name in NAMES[:2] for words, width in ((1, 2), (3, 8))),
    *((f"{code}-encoder", {"bit_hz": 6e6}) for code in CODES),
    ("miller-decoder", {"bit_hz": 1.5e6, "silent_chips": 5}),
    ("manchester-decoder", {"bit_hz": 0.7e6}),
]


@pytest.mark.parametrize("name", NAMES)
def test_it_matches_the_model(name):
    for seed in range(3):
        assert_matches_model(design(name), design(name).configure(), seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "settings"), AWKWARD)
def test_it_matches_the_model_at_awkward_settings(name, settings):
    assert_matches_model(design(name), design(name).configure(settings=settings))


@pytest.mark.parametrize("name", NAMES)
def test_the_model_gives_the_same_in_pieces(name):
    entry, p = design(name), design(name).configure()
    inputs, model = next(iter(entry.stimulus(p, RNG))), entry.model(p)
    cuts = [0, 1, 1, 2, 30, 31, 500, 1777, None]
    parts = [{port: wave[a:b] for port, wave in inputs.items()} for a, b in pairwise(cuts)]
    pieces = joined([model.predict(part) for part in parts])
    assert all(np.array_equal(pieces[port], wave) for port, wave in entry.model(p).predict(inputs).items())


def through(name, others, words=None):
    entry, p = design(name), design(name).configure()
    inputs = others if words is None else held_until_taken(lambda: entry.model(p), others, words, 1, RNG)
    return rtl_trace(entry, p, inputs)


@pytest.mark.parametrize("code", CODES)
def test_64_words_cross_in_order_at_one_percent_of_clock_offset(code):
    p = design("deserialiser").configure()
    words = np.concatenate([np.repeat([0, -1, 0x2AAA], 64), RNG.integers(-(2**14), 2**14, 5 * 64)])
    slots = 8 * 1024 + 20
    # A sink that takes every other clock is the quickest that an encoder can be, and never finds a bit missing.
    sent = through("serialiser", {"o_ready": np.arange(2 * slots) % 2}, words)
    bits = stream_outputs(sent)
    assert len(bits) == slots
    assert np.array_equal(bits[: 8 * 1024], serialise(p, words))
    coded = through(f"{code}-encoder", {"i_valid": np.zeros(12 * slots, int)}, bits)
    assert not coded["underrun"].any()
    for offset in (-0.01, 0.01):
        line = sampled(coded["line"], 1 + offset, RNG)
        heard = through(f"{code}-decoder", {"line": line, "o_ready": np.ones_like(line)})
        inputs = {"i_valid": heard["o_valid"], "i_data": heard["o_data"], "o_ready": heard["o_ready"]}
        trace = through("deserialiser", inputs)
        got = unpack(p, stream_outputs(trace))
        assert np.array_equal(got.word, words)
        assert np.array_equal(got.number, np.arange(len(words)) % 64)
        assert heard["violation_count"][-1] == trace["fault_count"][-1] == got.damaged.sum() == 0
