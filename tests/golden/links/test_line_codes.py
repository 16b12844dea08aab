import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.golden.links.deserialiser import DeserialiserModel, DeserialiserParameters
from biotwin.golden.links.line_decoder import LineDecoderModel, LineDecoderParameters
from biotwin.golden.links.line_encoder import LONGEST_RUN, PREAMBLE, LineEncoderParameters, chips
from biotwin.golden.links.serialiser import serialise
from biotwin.sim.line_stimulus import hard_bits, sampled

RNG = np.random.default_rng(0)
CODES = pytest.mark.parametrize("code", list(LONGEST_RUN))


def test_the_codes_by_their_definitions():
    bits = [1, 0, 1, 1, 0, 0, 0, 1]
    assert "".join(map(str, chips("miller", bits))) == "01" + "11" + "10" + "01" + "11" + "00" + "11" + "10"
    assert "".join(map(str, chips("manchester", bits))) == "01" + "10" + "01" + "01" + "10" + "10" + "10" + "01"


@CODES
@pytest.mark.parametrize(("bit_clocks", "jitter"), [(8, 0), (8.3, 0), (9, 0), (12, 0.07), (25, 0.12), (129, 0.15)])
@pytest.mark.parametrize("offset", [-0.02, -0.01, 0, 0.01, 0.02])
def test_any_data_comes_back_at_any_ratio_of_clocks(code, bit_clocks, jitter, offset):
    p = LineDecoderParameters(clock_hz=bit_clocks * 1e6)
    bits = hard_bits(3000, RNG)
    line = sampled(chips(code, [*PREAMBLE, *bits, 1]), bit_clocks / 2 / (1 + offset), RNG, jitter)
    got = LineDecoderModel(code, p).process(line)
    lead = len(PREAMBLE) - LONGEST_RUN[code] // 2
    assert np.array_equal(got[: lead + len(bits)], [*PREAMBLE[-lead:], *bits])


@CODES
def test_one_wrong_chip_costs_at_most_one_bit(code):
    bits = RNG.integers(0, 2, 100)
    levels = chips(code, [*PREAMBLE, *bits, 1, 1])
    for at in range(20, 200):
        line = np.repeat(levels ^ (np.arange(len(levels)) == at), 6)
        got = LineDecoderModel(code, LineDecoderParameters()).process(line)
        assert np.sum(got[len(PREAMBLE) - LONGEST_RUN[code] // 2 :][:100] != bits) <= 1


@CODES
@pytest.mark.parametrize("word", [0, -1, 0x2AAA])
def test_frames_of_constant_words_bring_a_late_receiver_into_step(code, word):
    p = DeserialiserParameters()
    line = sampled(chips(code, [*serialise(p, np.full((4, 64), word)), 1, 1]), 6.06, RNG)
    for start in RNG.integers(500, 12_000, 10):
        got = DeserialiserModel(p).process(LineDecoderModel(code, LineDecoderParameters()).process(line[start:]))
        assert got.word.tolist() in ([word] * 128, [word] * 192)


def test_impossible_rates_are_refused():
    with pytest.raises(InputError, match="such as 1000000,"):
        LineEncoderParameters(bit_hz=0.95e6)
    with pytest.raises(InputError, match="such as 6000000,"):
        LineEncoderParameters(bit_hz=2e7)
    with pytest.raises(InputError, match="to 1500000 at this clock_hz"):
        LineDecoderParameters(bit_hz=2e6)
