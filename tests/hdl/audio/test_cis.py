import numpy as np
import pytest

from biotwin.golden.audio.cis import Words
from biotwin.golden.audio.tones import tone_peaks
from biotwin.sim.catalog.cis import CIS
from support import assert_matches_model, rtl_outputs

MODES = {4: 0, 6: 1, 8: 2}


def levels_of(samples, preset="paper", **registers):
    """Frames by active channels, from the RTL. The registers are written during a frame of silence."""
    p = CIS.configure(preset)
    writes = [(0, name, value) for name, value in registers.items()]
    words = Words.unpack(rtl_outputs(CIS, p, np.append(np.zeros(16, int), samples), writes=writes))
    levels, active = (field.reshape(-1, p.filters.channels)[1:] for field in (words.level, words.active))
    assert not levels[active == 0].any()
    return levels[:, active[0] == 1]


def steady_levels(hertz, frames=24, **settings):
    """For each tone in turn, at full scale: its last frames."""
    tones = np.rint(255 * np.sin(2 * np.pi * np.outer(hertz, np.arange(16 * frames)) / 16_000))
    return levels_of(tones.ravel().astype(int), **settings).reshape(len(hertz), frames, -1)[:, -6:]


@pytest.mark.parametrize("preset", CIS.presets)
@pytest.mark.parametrize("seed", range(3))
def test_presets_match_the_model(preset, seed):
    assert_matches_model(CIS, CIS.configure(preset), seed=seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings", [{"channels": 1, "taps": 8}, {"channels": 3, "edges_hz": (100, 200, 300, 400), "taps": 32, "maxima": 2}]
)
def test_the_smallest_banks_match_the_model(settings):
    assert_matches_model(CIS, CIS.configure("wide", settings=settings))


@pytest.mark.parametrize("channels", MODES)
def test_a_tone_at_each_centre_peaks_in_its_channel(channels):
    p = CIS.configure(settings={"channels": channels})
    bands = p.filters.modes[p.mode].active_bands
    for centres in ([band.centre_hz for band in bands], np.mean(bands, axis=1)):
        peaks = tone_peaks(p, steady_levels(centres, mode=MODES[channels])).mean(axis=1)
        assert peaks.argmax(axis=1).tolist() == list(range(channels))
        assert np.diag(peaks) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("channels", MODES)
def test_an_octave_outside_its_band_each_channel_is_30_db_down(channels):
    p = CIS.configure(settings={"channels": channels, "gain_log2": 3})
    edges = np.array(p.filters.modes[p.mode].active_bands) * [0.5, 2]
    hertz = np.append(edges[edges < 8000], np.geomspace(60, 7900, 40))
    peaks = tone_peaks(p, steady_levels(hertz, mode=MODES[channels], gain=7, floor=0)).mean(axis=1)
    outside = (hertz[:, None] <= edges[:, 0]) | (hertz[:, None] >= edges[:, 1])
    assert 30 <= -20 * np.log10(peaks[outside].max()) < 60


def test_silence_gives_each_channels_threshold_even_after_a_blast_at_the_highest_gain():
    blast = np.random.default_rng(0).choice([-256, 255], 320)
    fittings = {f"fitting{channel}": channel | 7 << 3 for channel in range(8)}
    levels = levels_of(np.append(blast, np.zeros(1600, int)), gain=7, floor=0, **fittings)
    assert levels[:20].max() == 63
    assert np.all(levels[45:] == 4 * np.arange(8))


@pytest.mark.parametrize("half_wave", [0, 1])
def test_full_scale_square_waves_never_wrap(half_wave):
    """A wrap anywhere would break the proportion between a full-scale wave and one a quarter of its size."""
    hertz = [357, 515, 750, 1082, 1551, 2214, 3184, 4587, 8000]
    high = (np.outer(hertz, np.arange(400)) / 16_000 % 1 < 0.5).ravel()
    loud = levels_of(np.where(high, 255, -256), gain=3, curve=2, half_wave=half_wave)
    quiet = levels_of(np.where(high, 64, -64), gain=5, curve=2, half_wave=half_wave)
    assert loud.max() > 35
    assert np.abs(loud - quiet).max() <= 2


def test_n_of_m_keeps_the_strongest():
    p = CIS.configure("wide")
    centres = np.array([band.centre_hz for band in p.filters.modes[0].active_bands])[[3, 9, 15, 20]]
    sound = np.array([80, 20, 60, 40]) @ np.sin(2 * np.pi * np.outer(centres, np.arange(960)) / 16_000)
    levels = levels_of(np.rint(sound).astype(int), "wide", maxima=3)
    assert np.all(np.count_nonzero(levels, axis=1) == 3)
    assert np.flatnonzero(levels[50:].any(axis=0)).tolist() == [3, 15, 20]
