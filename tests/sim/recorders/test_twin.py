"""The shared twin, around a chain that only delays and rounds."""

import json
from functools import partial

import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.sim import catalog
from biotwin.sim.hardware import Stream
from biotwin.sim.recorders.bench import Bench
from biotwin.sim.recorders.recorder import Figure, Findings, Recorder, View
from biotwin.sim.recorders.synthetic import synthetic_neural
from biotwin.sim.recorders.twin import recorder_twin
from biotwin.sim.recordings import Recording
from biotwin.sim.run import Source, run
from biotwin.sim.system import System
from support import data_file

RATE_HZ, EACH, LATE = 1000, 4, 9


class Delayed:
    def __init__(self, *_):
        self._past = np.zeros((LATE, 3))

    def run(self, volts):
        both = np.concatenate((self._past, volts))
        self._past = both[len(volts) :]
        return {"output": np.rint(both[: len(volts) : EACH] / 1e-8).astype(np.int64)}

    def findings(self):
        return Findings([Figure("infinite", "Not a number for JSON", np.inf, "{}")])


def gain(bench):
    return [Figure("gain", "Gain", bench.play(lambda times: 1e-3, 0.01).volts.mean() / 1e-3, "{:.2f}", "1", "input")]


TOY = Recorder(
    channels=lambda p: 3,
    output=lambda p: Stream(("a", "b", "c"), "uV", 0.01, RATE_HZ, 24, signed=True),
    oversampling=lambda p: EACH,
    delay_s=lambda p: LATE / (EACH * RATE_HZ),
    settle_s=lambda p: 0.05,
    chain=Delayed,
    views=lambda p: [View(n, n, 1, 200) for n in range(3)],
    built_in=lambda p, seconds: synthetic_neural(3, seconds, band_hz=(2, 200), rms_volts=50e-6, spike_volts=1e-4),
    built_in_s=lambda p: 1,
    figures=gain,
    source="arithmetic",
)
SYSTEM = System(**vars(catalog.design("cic")), twin=partial(recorder_twin, TOY))
P = SYSTEM.configure()


def test_the_bench_aligns_the_output_with_the_signal():
    def signal(times):
        return 1e-3 * np.sin(2 * np.pi * times * [50, 90, 130])

    played = Bench(TOY, SYSTEM, P).play(signal, 0.2)
    np.testing.assert_allclose(played.volts, signal(np.arange(200)[:, None] / RATE_HZ), atol=0.51e-8)


def test_a_file_with_fewer_channels_fills_the_first(tmp_path):
    said = []
    source = Source(data_file("eeg/test.edf"), channel="A3,A1", duration=2)
    result = run(SYSTEM, P, tmp_path, source, engine="golden", format="bdf", notify=said.append)
    assert said[0].startswith("test.edf: 2 channels (A3, A1), 512 Hz, uV") and "2 of the 3 channels" in said[1]
    codes = np.load(tmp_path / "codes.npz")["output"]
    assert codes.shape == (2000, 3) and codes[:, :2].any(axis=0).all() and not codes[:, 2].any()
    assert result.metrics["lowest_correlation"] > 0.9999 and result.metrics["gain"] == pytest.approx(1)
    assert json.loads((tmp_path / "result.json").read_text())["metrics"]["infinite"] is None
    assert "sets the model" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize(("seconds", "rows"), [(None, 1000), (0.001, 1)])
def test_the_built_in_signal(tmp_path, seconds, rows):
    assert run(SYSTEM, P, tmp_path, Source(duration=seconds), engine="golden").metrics["output_samples"] == rows


def test_the_report_names_the_band_and_a_flat_input_has_no_correlation(tmp_path):
    source = [Recording.from_array(np.full(300, 0.0123), 777), *TOY.built_in(P, 0.3)[:1]]
    metrics = run(SYSTEM, P, tmp_path, source, engine="golden").metrics
    assert metrics["lowest_correlation"] == metrics["correlation"] > 0.99 and metrics["compared_s"] == 0.3
    page = (tmp_path / "report.html").read_text()
    assert "Correlation with the input, 1 to 200 Hz: worst channel" in page and ">none<" in page


def test_too_many_recordings_are_refused(tmp_path):
    with pytest.raises(InputError, match="1 to 3 recordings, not 4"):
        run(SYSTEM, P, tmp_path, [Recording.from_array([0.0], 10)] * 4, engine="golden")
