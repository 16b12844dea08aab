import numpy as np
import pytest
from scipy import signal

from biotwin.golden.audio import loudness
from biotwin.golden.audio.bank import HALFBAND, PAPER_BANK, PHASES, spaced_edges
from biotwin.golden.audio.cis import CisModel, Words
from biotwin.golden.audio.cis_parameters import CisParameters
from biotwin.golden.audio.envelope import butterworth, envelope
from biotwin.golden.errors import InputError
from biotwin.golden.filters.halfband import coefficients
from biotwin.sim.cochlear.report import stopband_db

RATES = [16_000, 8000, 4000, 2000]


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("half_wave", [False, True])
def test_the_envelope_is_scipys_butterworth(rate, half_wave):
    band = np.random.default_rng(0).integers(-4095, 4096, 2000)
    rectified = np.maximum(band, 0) if half_wave else np.abs(band)
    exact = 2 * signal.lfilter(*signal.butter(2, 400, fs=rate), rectified)
    values = envelope(band, half_wave, butterworth(rate), np.zeros(4, np.int64))
    assert np.abs(values - np.maximum(exact, 0)).max() < 8


@pytest.mark.parametrize("rate", RATES)
def test_the_envelope_filter_comes_to_rest_from_any_state(rate):
    small = [(y1, y2) for y1 in range(-60, 61) for y2 in range(-60, 61)]
    for y1, y2 in [*small, *np.random.default_rng(0).integers(-(2**20), 2**20, (500, 2))]:
        state = np.array([0, 0, y1, y2])
        envelope(np.zeros(300, np.int64), False, butterworth(rate), state)
        assert not state.any(), (y1, y2)


def test_levels_follow_the_published_curve_between_threshold_and_comfort():
    envelopes = np.arange(4096)[:, None]
    for curve, factor in enumerate((1024, 128, 16)):
        levels = loudness.levels(envelopes, 4, 0, curve, np.array([2]), np.array([5]))[:, 0]
        exact = 8 + (55 - 8) * np.log(1 + factor * (envelopes[:, 0] // 8) / 511) / np.log(1 + factor)
        assert (levels[0], levels[-1]) == (8, 55)
        assert np.abs(levels - exact).max() < 0.9


def test_the_strongest_are_kept_and_the_lower_channel_wins_a_tie():
    assert loudness.strongest(np.array([[5, 9, 5, 1, 5]]), 3).tolist() == [[True, True, True, False, False]]


@pytest.mark.parametrize("settings", [{"channels": 4}, {"channels": 6}, {}, {"bank": "greenwood", "channels": 22}])
def test_the_whole_processor_is_the_floating_point_chain(settings):
    p = CisParameters(compression=16, threshold=(0,), floor_lsb=0, gain_log2=2, **settings)
    samples = np.random.default_rng(0).integers(-256, 256, 3200)
    levels = Words.unpack(CisModel(p).process(samples)).level.reshape(200, -1)
    for channel in p.filters.modes[p.mode].active:
        stage, stream = p.filters.stages[channel], samples / 256
        for _ in range(stage):
            stream = signal.lfilter(coefficients(HALFBAND) / 2**HALFBAND.fraction_bits, 1, stream)[1::2]
        band = signal.lfilter(np.append(0, p.filters.responses[p.mode, channel]), 2**p.filters.fraction_bits, stream)
        smooth = signal.lfilter(*signal.butter(2, 400, fs=RATES[stage]), np.abs(band)).reshape(200, -1)[:, -1]
        exact = 63 * np.log1p(16 * np.clip(4 * smooth, 0, 1)) / np.log(17)
        assert np.abs(levels[:, channel] - exact).max() < 1.5


def test_chunks_give_the_same_as_the_whole():
    samples, model = np.random.default_rng(0).integers(-256, 256, 500), CisModel(CisParameters())
    chunked = np.concatenate([model.process(part) for part in np.split(samples, [0, 1, 15, 16, 48, 99])])
    assert np.array_equal(chunked, CisModel(CisParameters()).process(samples))


def test_the_published_filters_have_their_taps_and_8_bits():
    for mode, responses in zip(PAPER_BANK.modes, PAPER_BANK.responses, strict=True):
        padding = (20 - mode.taps) // 2
        assert not responses[:, :padding].any()
        assert np.array_equal(responses, responses[:, ::-1])
    assert [mode.taps for mode in PAPER_BANK.modes] == [14, 16, 20]
    assert 64 <= np.abs(PAPER_BANK.responses).max() <= 127


@pytest.mark.parametrize("spacing", ["log", "greenwood"])
@pytest.mark.parametrize("channels", range(1, 23))
def test_every_generated_bank_has_a_schedule_and_selective_filters(spacing, channels):
    p = CisParameters(bank=spacing, channels=channels)
    bank = p.filters
    assert max(map(len, bank.schedule)) <= bank.slots
    assert p.timing.interval <= 750
    for channel, stage in enumerate(bank.stages):
        assert [phase >> stage for phase in range(PHASES) if channel in bank.schedule[phase]] == [
            *range(PHASES >> stage)
        ]
    centres = np.array([band.centre_hz for band in bank.modes[0].active_bands])
    gains = np.array([bank.gain(0, channel, centres) for channel in range(channels)])
    assert gains.argmax(axis=0).tolist() == list(range(channels))
    assert channels < 3 or min(stopband_db(p)) >= 30


def test_greenwood_bands_are_equal_lengths_of_the_cochlea():
    places = np.log10(spaced_edges("greenwood", 188, 7500, 22) / 165.4 + 0.88) / 2.1
    assert np.ptp(np.diff(places)) < 1e-5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"channels": 22}, "4, 6 or 8 with the published bank.*wide"),
        ({"maxima": 4}, "maxima has no effect on the published bank"),
        ({"bank": "log", "maxima": 9}, r"maxima must be from 1 to channels \(8\)"),
        ({"bank": "log", "channels": 2, "edges_hz": (300, 900, 800)}, "3 rising numbers"),
        ({"channels": 6, "comfort": (1, 2)}, "comfort must hold 1 or 6 or 8 numbers"),
    ],
)
def test_impossible_banks_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        CisParameters(**settings)
