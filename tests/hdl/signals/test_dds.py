import numpy as np
import pytest

from biotwin.golden.signals.dds import split
from biotwin.sim import measure
from biotwin.sim.catalog.dds import DDS
from support import assert_matches_model, rtl_outputs


@pytest.mark.parametrize("preset", ["paper", "bench"])
def test_presets_match_the_model(preset):
    assert_matches_model(DDS, DDS.configure(preset))


@pytest.mark.parametrize(
    "settings",
    [
        {"phase_bits": 4, "width": 3},
        {"phase_bits": 6, "width": 24},
        {"phase_bits": 48, "width": 16, "table_bits": 7},
        {"phase_bits": 12, "width": 4, "frequency_bits": 1},
        {"phase_bits": 9, "width": 6, "table_bits": 4, "frequency_bits": 2, "tables": 2},
        {"phase_bits": 5, "width": 3, "interpolation_bits": 1},
        {"phase_bits": 24, "width": 24, "interpolation_bits": 16, "table_bits": 2},
    ],
)
def test_corners_match_the_model(settings):
    assert_matches_model(DDS, DDS.configure(settings=settings), "amaranth")


def test_word_197_has_the_sfdr_of_an_ideal_nine_bit_sine_and_no_offset():
    for wave in split(rtl_outputs(DDS, DDS.configure("paper"), np.full(2**15, 197)), 9):
        assert measure.sfdr(wave, 10_000) == pytest.approx(76, abs=1)
        assert wave.sum() == 0


def test_no_interpolated_sample_is_far_from_the_sine():
    word, count = 0x9E3779B1, 2**18
    sine = split(rtl_outputs(DDS, DDS.configure("bench"), np.full(count, word)), 16)[0]
    assert np.abs(sine - 32767 * np.sin(2 * np.pi * (word * np.arange(count) % 2**32) / 2**32)).max() < 0.7


@pytest.mark.parametrize("cycles", [1023, pytest.param(104_729, marks=pytest.mark.slow)])
def test_interpolation_gives_120_db_of_sfdr_at_a_pair_a_clock(cycles):
    p = DDS.configure("bench")
    assert p.timing.interval == 1
    for wave in split(rtl_outputs(DDS, p, np.full(2**20, cycles << 12)), 16):
        lines = np.sort(abs(np.fft.rfft(wave)))
        assert 20 * np.log10(lines[-1] / lines[-2]) > 120 and wave.sum() == 0
