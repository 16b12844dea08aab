import numpy as np
import pytest

from biotwin.golden.converters.sar import ideal_comparator
from biotwin.golden.cycles import joined
from biotwin.golden.errors import InputError
from biotwin.golden.links.spi import frame_word, spi_waves
from biotwin.sim.catalog.cochlear import COCHLEAR
from biotwin.sim.stimulus import bus_waves, random_writes, stream_outputs
from support import assert_matches_model, assert_safe_pulses, pulse_spans, rtl_trace

RNG = np.random.default_rng(0)


def noise_inputs(p, frames, writes=(), spi_frames=()):
    comparator = ideal_comparator(p.sar, RNG.integers(-256, 256, 16 * frames), RNG)
    length = len(comparator)
    waves = {"comparator": comparator, "o_ready": np.ones(length, int)}
    return waves | bus_waves(p.registers, writes, length, RNG) | spi_waves(spi_frames, length)


@pytest.mark.slow
@pytest.mark.parametrize("preset", COCHLEAR.presets)
@pytest.mark.parametrize("seed", range(2))
def test_presets_match_the_model(preset, seed):
    assert_matches_model(COCHLEAR, COCHLEAR.configure(preset), seed=seed)


def test_the_model_carries_its_state_from_call_to_call():
    p = COCHLEAR.configure()
    for run in COCHLEAR.stimulus(p, np.random.default_rng(0)):
        model, whole = COCHLEAR.model(p), COCHLEAR.model(p).predict(run)
        starts = range(0, len(run["comparator"]), 125)
        pieces = joined([model.predict({name: wave[n : n + 125] for name, wave in run.items()}) for n in starts])
        assert [name for name in whole if not np.array_equal(pieces[name], whole[name])] == []


def test_spi_enables_it_and_changes_its_mode_and_each_level_becomes_a_pulse():
    p = COCHLEAR.configure()
    writes = [(3000, "enable", 1), (20_000, "mode", 0)]
    frames = [(clock, frame_word(p.registers.address(name), value), 24) for clock, name, value in writes]
    trace = rtl_trace(COCHLEAR, p, noise_inputs(p, 20, spi_frames=frames))
    channel, level = np.divmod(stream_outputs(trace), 64)
    assert channel.tolist() == 11 * list(range(8)) + 8 * [0, 2, 4, 6]

    spans = pulse_spans(trace)
    assert [trace["electrode_cathodic"][span].max() for span in spans] == (1 << channel[8:]).tolist()
    assert [trace["current"][span].max() for span in spans] == level[8:].tolist()
    assert set(np.diff(np.flatnonzero(np.diff(trace["source_on"]) == 1))) == {2000}


@pytest.mark.slow
@pytest.mark.parametrize(("preset", "frames"), [("paper", 200), ("wide", 50)])
def test_pulses_are_safe_under_random_writes(preset, frames):
    p = COCHLEAR.configure(preset)
    length = 16 * frames * p.clocks_per_sample
    writes = random_writes(p.registers, length, 4000, RNG) + [(clock, "enable", 1) for clock in range(0, length, 999)]
    assert assert_safe_pulses(p.stim, rtl_trace(COCHLEAR, p, noise_inputs(p, frames, writes))) > 200


def test_frames_that_run_too_long_are_counted():
    p = COCHLEAR.configure("wide")
    trace = rtl_trace(COCHLEAR, p, noise_inputs(p, 4, [(0, "enable", 1), (1, "phase_clocks", 600)]))
    assert trace["overrun"][-1]
    assert trace["reg_read_data"][1:][trace["reg_address"][:-1] == p.registers.address("late_count")][-1] > 0


def test_pulses_that_cannot_fit_in_a_frame_are_refused():
    with pytest.raises(InputError, match=r"phase_width_us must be at most 19\.\d+ for 22 pulses"):
        COCHLEAR.configure("wide", settings={"phase_width_us": 25})
    assert COCHLEAR.configure("wide", settings={"phase_width_us": 50, "maxima": 8}).stim.phase_clocks == 600
