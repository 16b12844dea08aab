import json
import signal

import edfio
import matplotlib
import numpy as np
import pytest
import typer
import wfdb
from link_stand_in import IDENTITY, Served, damage, streamed
from typer.testing import CliRunner

from biotwin.boards.capture import capture
from biotwin.boards.link import Block, LinkError
from biotwin.boards.link.plot import LivePlot
from biotwin.cli import capture as command
from biotwin.golden.errors import CheckError, InputError
from biotwin.sim.results import FORMATS, CodesFile


@pytest.fixture
def served():
    with Served() as served:
        yield served


def values(folder, format):
    """By the format's standard reader, with NaN where a sample is marked."""
    if format in ("edf", "bdf"):
        signals = getattr(edfio, f"read_{format}")(folder / f"output.{format}").signals
        return np.column_stack([np.where(s.digital == s.digital_min, np.nan, s.data) for s in signals])
    if format == "wfdb":
        return wfdb.rdrecord(folder / "output").p_signal
    if format == "csv":
        return np.genfromtxt(folder / "output.csv", delimiter=",", skip_header=1, ndmin=2)[:, 1:]
    return np.load(folder / "output.npy")


def stored(folder, format="csv"):
    """The codes, the mask and the result, after checking that all the files agree."""
    result = json.loads((folder / "result.json").read_text())
    with np.load(folder / "codes.npz") as arrays:
        codes, missing = arrays["output"], arrays["missing"]
    found = values(folder, format)[: len(codes) if format in ("edf", "bdf") else None]
    np.testing.assert_allclose(found, np.where(missing, np.nan, codes * 0.25), atol=0.01)
    assert result["samples"] == len(codes) > 0 and not list(folder.glob(".*"))
    lost = np.zeros(len(codes), bool)
    for gap in result["gaps"]:
        lost[gap["first_sample"] :][: gap["samples"]] = True
    assert np.array_equal(lost, missing.any(axis=1))
    return codes, missing, result


def once(action):
    """A progress callback that acts when there are some samples."""
    waiting = [action]
    return lambda fraction: fraction and waiting and waiting.pop()()


def invoke(*arguments):
    app = typer.Typer()
    app.command()(command.capture)
    return CliRunner().invoke(app, [str(argument) for argument in arguments])


def test_the_command(served, tmp_path):
    done = invoke("--port", served.path, "--duration", 0.05, "--out", tmp_path, "--write", "period=0x600")
    assert done.exit_code == 0, done.exception
    codes, missing, result = stored(tmp_path)
    assert np.array_equal(codes, streamed(0, 300)) and not missing.any()
    assert (tmp_path / "output.csv").read_text().startswith("time_s,a_mV,b_mV,c_mV\n0.000000000,0.00,")
    assert (result["format"], result["system"], result["parameters"]) == (1, "stand-in", IDENTITY.parameters)
    assert (result["writes"], result["gaps"], result["failure"]) == ({"period": 1536}, [], None)


def test_gaps_give_status_1(served, tmp_path):
    done = invoke("--port", served.path, "--duration", 0.2, "--out", tmp_path, "--write", "period=300")
    assert isinstance(done.exception, CheckError) and done.exception.exit_status == 1
    assert done.output.count("Gap at") == len(stored(tmp_path)[2]["gaps"]) > 0


@pytest.mark.parametrize("format", FORMATS)
def test_lost_samples_are_marked_in_place(served, tmp_path, format):
    served.upward = damage("any", 0.004)
    result = capture(served.path, 0.08, tmp_path, format=format)
    codes, missing, _ = stored(tmp_path, format)
    assert np.array_equal(codes, np.where(missing, 0, streamed(0, 480)))
    assert result.gaps and "marked missing" in result.failure


def test_a_reset_is_an_estimate(served, tmp_path):
    notices = []

    def stop_after_the_gap(fraction):
        reset(fraction)
        seen.extend(notices[:1])
        if len(seen) == 3:
            served.unplug()

    reset, seen = once(served.reset), []
    capture(served.path, 1000, tmp_path, notify=notices.append, progress=stop_after_the_gap)
    codes, _, result = stored(tmp_path)
    [gap] = result["gaps"]
    after = codes[gap["first_sample"] + gap["samples"] :]
    assert gap["estimated"] and "estimate" in notices[0]
    assert len(after) and np.array_equal(after, streamed(0, len(after)))


@pytest.mark.parametrize("format", FORMATS)
def test_after_an_unplug_the_files_open(served, tmp_path, format):
    result = capture(served.path, 1000, tmp_path, format=format, progress=once(served.unplug))
    codes, _, _ = stored(tmp_path, format)
    assert np.array_equal(codes, streamed(0, len(codes))) and "disconnected" in result.failure


@pytest.mark.parametrize("format", FORMATS)
def test_ctrl_c_in_the_middle_of_a_write_waits_for_the_files(served, tmp_path, format, monkeypatch):
    append = CodesFile.append

    def interrupted(self, name, array):
        if name == "missing" and len(array):
            signal.raise_signal(signal.SIGINT)
        append(self, name, array)

    monkeypatch.setattr(CodesFile, "append", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits it ignored
    try:
        with pytest.raises(KeyboardInterrupt):
            capture(served.path, 1000, tmp_path, format=format)
    finally:
        assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    codes, _, result = stored(tmp_path, format)
    assert np.array_equal(codes, streamed(0, len(codes))) and "interrupted" in result["failure"]


def test_earlier_results_outlast_a_capture_that_fails(served, tmp_path, monkeypatch):
    (tmp_path / "output.csv").write_text("earlier")
    for options, message in [
        ({"writes": {"burst": 99}}, "0 to 31"),
        ({"format": "xlsx"}, "unknown format"),
        ({"duration_s": float("nan")}, "--duration"),
    ]:
        with pytest.raises(InputError, match=message):
            capture(**{"port": served.path, "duration_s": 1, "out": tmp_path} | options)
    assert "NAME=VALUE" in str(
        invoke("--port", served.path, "--duration", 1, "--out", tmp_path, "--write", "a").exception
    )
    monkeypatch.setattr("biotwin.boards.link.Connection.restart", lambda link: (served.unplug(), link.read("burst")))
    with pytest.raises(LinkError, match="nothing was captured"):
        capture(served.path, 1, tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_system_that_gives_no_samples_ends_the_capture(served, tmp_path, monkeypatch):
    monkeypatch.setattr("biotwin.boards.capture._QUIET_REPORTS", 4)
    assert "gives no samples" in capture(served.path, 1000, tmp_path, writes={"burst": 0}).failure


def test_the_plot(served, tmp_path):
    matplotlib.use("agg")
    with pytest.raises(InputError, match="--plot needs"):
        capture(served.path, 1, tmp_path, plot=True)
    plot = LivePlot(IDENTITY)
    plot.add(Block(6000, np.array([[4, 0, 0], [0, 0, 0]]), np.array([[False] * 3, [True] * 3])))
    np.testing.assert_allclose(plot.figure.axes[0].lines[0].get_xydata(), [[1, 1], [1 + 1 / 6000, np.nan]])
    plot.close()
