import json
import re

import numpy as np
import pytest

from biotwin.golden.config import config_text
from biotwin.golden.errors import CheckError, InputError
from biotwin.golden.stim.shapes import SHAPES
from biotwin.golden.stim.stim_parameters import StimParameters
from biotwin.sim import catalog
from biotwin.sim.cochlear.pulses import model_pins, signed_codes
from biotwin.sim.pulse import Fibre, PulseSearch, Waveform, design_pulse
from biotwin.sim.pulse.config import current_settings, timing_settings
from biotwin.sim.pulse.search import best_shape
from biotwin.sim.pulse.sequencer import Sequencer
from biotwin.sim.pulse.weights import improved_weights, rounded_weights
from biotwin.sim.run import Source, run

COCHLEAR, FIBRE = catalog.design("cochlear"), Fibre()
WEIGHTS = (6, 12, 15, 9, 2, 0, 0, 0, 5, 5, 5, 5, 5, 5, 5, 5)


def by_clock(waveform):
    return np.repeat(waveform.currents_ua, np.rint(2 * waveform.lengths_us).astype(int))


@pytest.fixture(scope="module")
def designed(tmp_path_factory):
    out, done = tmp_path_factory.mktemp("pulse"), []
    result = design_pulse(out, PulseSearch(phase_us=(62.5,), gap_us=4, generations=3), progress=done.append)
    assert done == sorted(done)
    return out, result, result.phases[0]


@pytest.mark.slow
def test_every_pulse_is_balanced_and_at_its_threshold(designed):
    *_, phase = designed
    for pulses, length_us in ((phase.ideal, 129), (phase.pins, 130)):  # the pins add a dead time each side of the gap
        for pulse in pulses.values():
            waveform = pulse.waveform
            assert waveform.lengths_us @ waveform.currents_ua == pytest.approx(0, abs=1e-6)
            assert waveform.edges_us[-1] == pytest.approx(length_us)
            assert [FIBRE.fires(waveform.scaled(share)) for share in (0.999, 1.0001)] == [False, True]
            rectangle = pulses["rectangle"].waveform
            assert pulse.saving == pytest.approx(1 - waveform.energy_pj_ohm / rectangle.energy_pj_ohm)
    assert phase.ideal["steps_8"].saving > phase.ideal["short_rectangle"].saving > 0.3
    assert phase.pins["searched"].saving == pytest.approx(phase.ideal["steps_8"].saving, abs=0.03)


def test_cochlear_gives_the_pulse_that_was_measured(designed, tmp_path):
    out, _, phase = designed
    p, pulse = COCHLEAR.configure(config=out / "pulse-62.5us.toml"), phase.pins["searched"]
    ran = run(COCHLEAR, p, tmp_path, Source(duration=0.05), engine="golden")
    assert (ran.parameters["weights"], ran.failure) == (pulse.weights, None)
    assert (ran.metrics["phase_width_us"], ran.metrics["limited_fraction"], ran.metrics["channels"]) == (62.5, 0, 6)

    def given(level):
        pins = model_pins(p, [level])
        first, last = np.flatnonzero(pins["cathodic"] | pins["anodic"])[[0, -1]]
        return Waveform.of(0.5, signed_codes(pins)[first : last + 1] * p.full_scale_ua / 63)

    assert [FIBRE.fires(given(level)) for level in (pulse.level - 1, pulse.level)] == [False, True]
    assert FIBRE.at_threshold(given(pulse.level)).currents_ua == pytest.approx(by_clock(pulse.waveform), rel=2e-3)


def test_the_files(designed):
    out, result, phase = designed
    assert {file.name for file in out.iterdir()} == {"pulse-62.5us.toml", "result.json", "report.html"}
    stored = json.loads((out / "result.json").read_text())
    assert (stored["format"], stored["engine"], stored["mismatches"]) == (1, "verilator", 0)
    assert stored["cycles_compared"] > 4 * 63 * 260
    searched = stored["phases"][0]["pins"]["searched"]
    assert searched["energy_pj_ohm"] == pytest.approx(
        1e-6 * np.dot(searched["lengths_us"], np.square(searched["currents_ua"]))
    )
    assert "max_phase_us=62.5, channels=6" in result.notices[0]
    page = (out / "report.html").read_text()
    assert re.findall(r'(?:src|href)="(.{10})', page) == 2 * ["data:image"]
    assert f"RTL, searched weights</td><td>{100 * phase.pins['searched'].saving:.1f} %" in page


def test_the_search_is_seeded_and_its_answer_does_not_depend_on_the_seed():
    first, again, other = (best_shape(FIBRE, 4, 40, 0, generations=2, seed=seed) for seed in (1, 1, 2))
    assert first.currents_ua.tolist() == again.currents_ua.tolist() != other.currents_ua.tolist()
    assert first.energy_pj_ohm == pytest.approx(other.energy_pj_ohm, rel=1e-3)
    sizes = np.abs(first.currents_ua)
    for nudge in np.random.default_rng(0).normal(0, 30, (30, 8)):
        nearby = Waveform.biphasic(*np.abs(sizes + nudge).reshape(2, 4), 40, 0)
        assert FIBRE.at_threshold(nearby).energy_pj_ohm > first.energy_pj_ohm


def test_weights_are_rounded_to_equal_sums_and_then_improved():
    shape = Waveform.biphasic([0.4, 1, 0.1, 0, 0, 0, 0, 0.02], [1, 1, 1, 1, 1, 1, 1, 1.01], 50, 4)
    assert rounded_weights(shape) == (6, 15, 2, 0, 0, 0, 0, 0, 3, 3, 3, 2, 3, 3, 3, 3)
    assert improved_weights(SHAPES["optimised"], lambda each: np.square(np.subtract(each, WEIGHTS)).sum()) == WEIGHTS


def test_engines_give_the_same_pulses_with_the_balancing_correction():
    timing, pulses = StimParameters(phase_width_us=8, gap_us=0), []
    for engine in ("golden", "amaranth", "verilator"):
        with Sequencer(timing, engine) as sequencer:
            pulses.append([by_clock(each).tolist() for each in sequencer.pulses(WEIGHTS, [15, 63])])
    assert pulses[0] == pulses[1] == pulses[2]
    assert pulses[0][0] == [*-np.repeat(WEIGHTS[:8], 2), 0, *15 * [5], 13]


def test_rtl_that_differs_from_its_model_is_an_error():
    with Sequencer(StimParameters(), "verilator") as sequencer:
        sequencer._model = catalog.design("stim").model(sequencer._p.replace(dead_time_us=1))
        with pytest.raises(CheckError, match="differs from the golden model, first at cycle"):
            sequencer.pulses(WEIGHTS, [30])


@pytest.mark.parametrize(
    ("phase_us", "gap_us", "full_scale_ua"),
    [(4, 0, 1000), (50, 12, 20), (100, 2.5, 9000), (200, 100, 1000), (480, 0, 1)],
)
def test_a_config_is_legal_and_cuts_no_pulse(phase_us, gap_us, full_scale_ua, tmp_path):
    settings = timing_settings(phase_us, gap_us) | current_settings(full_scale_ua, 1e-3 * full_scale_ua * phase_us)
    (tmp_path / "pulse.toml").write_text(config_text({"preset": "paper", **settings}, "two\nlines"))
    stim = COCHLEAR.configure(config=tmp_path / "pulse.toml").stim
    clocks = np.array([stim.phase_clocks, stim.registers.reset_values()["gap"] * stim.gap_step_clocks])
    assert (clocks * 1e6 / stim.clock_hz).tolist() == [phase_us, gap_us]
    assert (stim.full_scale_ua, stim.most_charge >= 63 * stim.phase_clocks) == (full_scale_ua, True)


def test_a_source_that_cannot_reach_the_threshold_leaves_earlier_results_whole(designed):
    out = designed[0]
    before = {file.name: file.read_bytes() for file in out.iterdir()}
    with pytest.raises(InputError, match=r"needs a full_scale_ua of at least \d+"):
        design_pulse(out, PulseSearch(phase_us=(25,), full_scale_ua=100), engine="golden")
    assert {file.name: file.read_bytes() for file in out.iterdir()} == before


@pytest.mark.slow
def test_the_documented_savings(tmp_path):
    """These hold the page true. They are results, not targets."""
    phases = design_pulse(tmp_path, seed=7).phases
    assert [phase.published_saving for phase in phases] == [0.28, 0.35, 0.54]
    assert [phase.ideal["steps_10"].saving for phase in phases] == pytest.approx([0.315, 0.440, 0.611], abs=0.001)
    assert [phase.ideal["steps_8"].saving for phase in phases] == pytest.approx([0.310, 0.433, 0.606], abs=0.001)
    assert [phase.pins["searched"].saving for phase in phases] == pytest.approx([0.301, 0.429, 0.597], abs=0.005)
    p = COCHLEAR.configure(config=tmp_path / "pulse-100us.toml")
    ran = run(COCHLEAR, p, tmp_path / "run", Source(duration=0.05), engine="verilator")
    assert (ran.failure, ran.metrics["limited_fraction"], ran.metrics["phase_width_us"]) == (None, 0, 100)
