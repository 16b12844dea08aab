import dataclasses
import json
import re

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring

from biotwin.golden.errors import InputError
from biotwin.hdl.ports import pass_through
from biotwin.hdl.systems.ecg import Ecg
from biotwin.sim import engines
from biotwin.sim.catalog.ecg import ECG
from biotwin.sim.recordings import Recording
from biotwin.sim.report import Envelope
from biotwin.sim.run import Source, run

P = ECG.configure()
FILES = ["codes.npz", "output.csv", "report.html", "result.json"]


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_run_writes_its_four_files(tmp_path):
    run(ECG, P, tmp_path, Source(duration=12), engine="golden", seed=3)
    assert names(tmp_path) == FILES
    result = json.loads((tmp_path / "result.json").read_text())
    expected = {"format": 1, "system": "ecg", "engine": "golden", "seed": 3, "cycles_compared": 0, "mismatches": 0}
    assert {key: result[key] for key in expected} == expected
    assert result["metrics"]["mains_removed_db"] > 60

    assert (tmp_path / "output.csv").read_text().startswith("time_s,ecg_mV\n")
    seconds, millivolts = np.loadtxt(tmp_path / "output.csv", delimiter=",", skiprows=1).T
    codes = np.load(tmp_path / "codes.npz")["output"]
    assert codes.shape == (3750, 1)
    assert np.allclose(seconds, np.arange(3750) / 312.5)
    assert np.array_equal(np.rint(millivolts * 1e3 / result["metrics"]["output_step_uv"]), codes[:, 0])

    page = (tmp_path / "report.html").read_text()
    assert re.findall(r'(?:src|href)="(.{10})', page) == ["data:image"] * 3
    assert f"{result['metrics']['output_enob']:.2f}</td><td>10.8" in page
    assert "not a medical device" in page


def test_the_stored_parameters_repeat_the_run(tmp_path):
    first = run(ECG, P, tmp_path / "a", Source(duration=1), engine="golden")
    run(ECG, ECG.configure(settings=first.parameters), tmp_path / "b", Source(duration=1), engine="golden")
    assert (tmp_path / "a" / "codes.npz").read_bytes() == (tmp_path / "b" / "codes.npz").read_bytes()


@pytest.mark.parametrize("hertz", [50, 60])
def test_a_users_signal_gets_no_interference_and_its_own_mains(tmp_path, hertz):
    said = []
    recording = Recording.from_array(1e-4 * np.sin(2 * np.pi * hertz * np.arange(3000) / 500), 500, name="<b>&")
    result = run(ECG, P, tmp_path, recording, engine="golden", notify=said.append)
    assert (result.parameters["mains_hz"], result.parameters["interference_mvpp"]) == (hertz, 0)
    assert f"Mains: {hertz} Hz, found in the signal." in said
    assert "<b>&" not in (tmp_path / "report.html").read_text()


def test_clipping_is_reported(tmp_path):
    said = []
    run(ECG, P.replace(gain_db=24, notch=False), tmp_path, Source(duration=1), engine="golden", notify=said.append)
    assert any("clipped at +-0.416 mV. Lower gain_db" in message for message in said)


def test_an_interrupted_run_leaves_earlier_results_whole(tmp_path):
    def interrupt(fraction):
        raise KeyboardInterrupt

    (tmp_path / "notes.txt").write_text("mine")
    run(ECG, P, tmp_path, Source(duration=0.001), engine="golden")
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(KeyboardInterrupt):
        run(ECG, P, tmp_path, Source(duration=20), engine="golden", progress=interrupt)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert names(tmp_path) == sorted([*FILES, "notes.txt"])


def test_with_no_compiler_the_default_is_golden_with_a_notice(tmp_path, monkeypatch):
    monkeypatch.setenv("CXX", str(tmp_path / "absent"))
    said = []
    assert engines.choose_engine(None, said.append) == "golden"
    assert "no C++ compiler" in said[0]


def test_options_that_need_a_file_are_refused_without_one(tmp_path):
    with pytest.raises(InputError, match="--channel applies to an input file"):
        run(ECG, P, tmp_path / "out", Source(channel="II"), engine="golden")
    assert names(tmp_path) == []


class StuckBit(wiring.Component):
    """The lowest output bit is stuck at one."""

    def __init__(self, parameters):
        self._chip = Ecg(parameters)
        super().__init__(self._chip.signature)

    def elaborate(self, platform):
        m = Module()
        m.submodules.chip = self._chip
        pass_through(m, self, self._chip, self.signature.members)
        m.d.comb += self.o.payload[0].eq(1)
        return m


def test_faulty_rtl_fails_the_run_and_leaves_waveforms(tmp_path):
    faulty = dataclasses.replace(ECG, core=StuckBit)
    result = run(faulty, P, tmp_path, Source(duration=0.002), engine="amaranth", waves=True)
    assert result.mismatches > 0
    assert re.search(r"first at cycle \d+, port o_data: expected -?\d*[02468], got", result.failure)
    assert names(tmp_path) == sorted([*FILES, "mismatch.vcd", "waves.vcd"])
    assert "Failed: the RTL differs" in (tmp_path / "report.html").read_text()


def test_an_envelope_does_not_depend_on_the_blocks():
    values, envelope = np.random.default_rng(0).normal(size=1000), Envelope(1000, bins=100)
    for block in np.split(values, [0, 3, 10, 455]):
        envelope.add(block)
    assert np.array_equal(envelope.low, values.reshape(100, 10).min(axis=1))
    assert np.array_equal(envelope.high, values.reshape(100, 10).max(axis=1))


@pytest.mark.slow
def test_a_mismatch_sends_the_reports_test_signals_to_the_model(tmp_path):
    result = run(dataclasses.replace(ECG, core=StuckBit), P, tmp_path, Source(duration=0.05), engine="verilator")
    assert result.mismatches and result.cycles_compared < 0.2 * ECG.clock_hz(P)


def test_a_path_is_a_source_and_two_recordings_are_too_many(tmp_path):
    (path := tmp_path / "a.csv").write_text("time_s,ecg_mV\n" + "".join(f"{n / 500},{n % 7}\n" for n in range(500)))
    assert run(ECG, P, tmp_path / "out", str(path), engine="golden").metrics["duration_s"] == 1
    with pytest.raises(InputError, match="takes one recording, not 2"):
        run(ECG, P, tmp_path / "out", [Recording.from_array(np.zeros(9), 100)] * 2, engine="golden")
