import re

import numpy as np
import pytest

from biotwin.golden.links.deserialiser import DeserialiserModel, DeserialiserParameters
from biotwin.golden.links.serialiser import serialise

RNG = np.random.default_rng(0)


def text(bits):
    return "".join(map(str, bits))


def test_a_small_frame_bit_for_bit():
    assert text(serialise(DeserialiserParameters(words=2, width=4), [-3, 6])) == "1111" + "0111" + "0010" + "0110"


def test_64_words_of_15_bits_fill_1024_exactly():
    assert DeserialiserParameters(words=64, width=15).frame_bits == 1024


@pytest.mark.parametrize(("words", "width"), [(1, 2), (3, 5), (16, 9), (64, 15)])
def test_a_receiver_that_joins_anywhere_gets_every_later_frame_on_any_data(words, width):
    p = DeserialiserParameters(words=words, width=width)
    for choices in ([-1], [0], [-1, -1, -1, -2], range(-(1 << width - 1), 1 << width - 1)):
        sent = RNG.choice(choices, (4, words))
        bits = serialise(p, sent)
        assert len(re.findall("1" * p.marker_bits + "0", text(bits))) == len(sent)
        for start in RNG.integers(p.marker_bits, p.frame_bits, 20):
            got = DeserialiserModel(p).process(bits[start:])
            assert np.array_equal(got.word, sent[1:].ravel())
            assert np.array_equal(got.number, np.tile(np.arange(words), 3))
            assert not got.damaged.any()


@pytest.mark.parametrize("fault", ["flip", "drop", "repeat"])
def test_a_fault_at_any_bit_leaves_whole_frames_and_is_over_within_two(fault):
    p = DeserialiserParameters(words=5, width=6)
    sent = RNG.choice([-1, -1, -1, 0, 21], (5, p.words))
    bits = serialise(p, sent)
    for at in range(p.frame_bits, 2 * p.frame_bits):
        middle = {"flip": [1 - bits[at]], "drop": [], "repeat": [bits[at]] * 2}[fault]
        got = DeserialiserModel(p).process([*bits[:at], *middle, *bits[at + 1 :]])
        assert np.array_equal(got.number, np.arange(len(got.word)) % p.words)
        assert np.array_equal(got.word[-2 * p.words :], sent[-2:].ravel())
