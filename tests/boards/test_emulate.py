"""The whole top level, from the converters' pins to the host, as `emulate` serves it."""

import json
import subprocess
import sys
import threading
from contextlib import contextmanager

import edfio
import numpy as np
import pytest

from biotwin.boards.capture import capture
from biotwin.boards.converters.models.modulators import Amc1306
from biotwin.boards.emulate import Emulator
from biotwin.boards.engine import BoardEngine
from biotwin.boards.link import Connection
from biotwin.golden.errors import CheckError, InputError
from biotwin.golden.systems.decimator import DecimatorModel
from biotwin.golden.systems.ecg_board import EcgBoardModel
from biotwin.sim import catalog, measure
from biotwin.sim.ecg.hardware import ecg_board
from biotwin.sim.job import Source
from biotwin.sim.recordings import open_recordings, resampled
from biotwin.sim.run import run
from support import data_file

SLOW = pytest.mark.slow
ECG, COCHLEAR, COOK = map(catalog.design, ("ecg", "cochlear", "cook"))


@contextmanager
def served(system, settings=None, **options):
    """An emulator in a thread. Its `log` holds, since the system's last reset, the raw codes and the DAC's output."""
    with Emulator(system, system.configure(settings=settings), "icebreaker", **options) as board:
        stop, board.log, board.failure = threading.Event(), {}, None

        def serve():
            try:
                while not stop.is_set():
                    trace = board.step()
                    if trace["resetting"].any():
                        board.log = {"raw": [], "dac": [], "cathodic": []}
                    elif "raw_valid" in trace:
                        board.log["raw"].append(trace["raw_data"][trace["raw_valid"] == 1])
                        board.log["dac"].append(trace["dac_output"][::100])
                        board.log["cathodic"].append(trace.get("pin_cathodic", trace["fault"]).sum(keepdims=True))
            except Exception as error:
                board.failure = error

        board.step()
        board.log = {"raw": [], "dac": [], "cathodic": []}
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield board
        finally:
            stop.set()
            thread.join()
            assert board.failure is None


def captured(board, seconds, folder, **settings):
    capture(board.port, seconds, folder, writes=settings)
    result = json.loads((folder / "result.json").read_text())
    assert (result["gaps"], result["counters"]["faults"]) == ([], 0)
    return np.load(folder / "codes.npz")["output"]


def golden_ecg(board, skip=0):
    """The golden chain from what the ADC's model converted."""
    samples = board.plan.pairing.adc.golden().process(np.concatenate(board.log["raw"])[skip:])
    return EcgBoardModel(ecg_board(board.plan.parameters, board.plan.pairing.converters)).convert(samples)


@pytest.mark.parametrize("seconds", [0.15, pytest.param(2, marks=SLOW)])
def test_capture_gives_the_golden_models_samples_for_a_real_ecg_through_ad1_and_da2(tmp_path, seconds):
    source = Source(data_file("ecg/100.hea"), duration=10)
    with served(ECG, {"interference_mvpp": 8}, adc="ad1", dac="da2", source=source) as board:
        output = captured(board, seconds, tmp_path / "board")[:, 0]
    # The driver drops its first frame, which is a conversion unless the reset put the part to sleep.
    chains = [golden_ecg(board, skip) for skip in (0, 1)]
    (feedback,) = [feedback for expected, feedback in chains if np.array_equal(output, expected[: len(output)])]
    assert set(np.concatenate(board.log["dac"])[100:] >> 16) <= set(feedback)
    assert np.ptp(feedback) > 40
    if seconds > 1:  # the loop has removed the mains, and what is left is the twin's ECG
        run(ECG, ECG.configure(), tmp_path, source, engine="golden")
        twin = np.load(tmp_path / "codes.npz")["output"][:, 0]
        assert measure.tone_amplitude(output[-150:], 312.5, 60) < 0.01 * 1243
        assert max(np.corrcoef(output[350:620], twin[350 - lag : 620 - lag])[0, 1] for lag in (4, 5)) > 0.95


@SLOW
@pytest.mark.parametrize(
    ("adc", "dac"), [("sar", "r2r"), ("amc1306", "none"), ("rhd2132", "none"), ("ads1299", "none")]
)
def test_the_loop_closes_with_other_converters_and_inside_the_fpga(tmp_path, adc, dac):
    with served(ECG, {"notch_width_hz": 8}, adc=adc, dac=dac) as board:
        output = captured(board, 0.5, tmp_path)[:, 0]
    rate = board.plan.identity.stream.rate_hz
    assert measure.tone_amplitude(output[-round(rate / 6) :], rate, 60) < 0.05 * measure.tone_amplitude(
        output[3:19], rate, 60
    )
    if dac == "none" and adc == "amc1306":
        assert np.array_equal(output, golden_ecg(board)[0][: len(output)])


@SLOW
def test_a_reset_may_cut_a_clock_pulse_but_a_faulty_driver_stops_the_emulator(monkeypatch):
    with Emulator(ECG, ECG.configure(), "icebreaker", adc="amc1306", dac="none") as board:
        for button in (False, True, False, False):
            assert board.step(button=button)["resetting"].any() or not button
    monkeypatch.setattr("biotwin.boards.converters.one_bit.Amc1306", lambda hz, *rest: Amc1306(hz / 4, *rest))
    with (
        Emulator(ECG, ECG.configure(), "icebreaker", adc="amc1306", dac="none") as board,
        pytest.raises(CheckError, match="a driver broke its converter's rules: amc1306"),
    ):
        board.run(iter([False] * 5 + [True]).__next__)


@pytest.mark.slow
def test_the_board_engine_passes_and_refuses_other_parameters(tmp_path):
    settings = {"interference_mvpp": 8}
    with served(ECG, settings, adc="ad1", dac="da2") as board, Connection(board.port) as connection:
        for preset, changes in (("paper", {}), ("tracking", {"mains_hz": 50})):
            with pytest.raises(InputError, match=r"built with other parameters: (notch_width_hz=2\.0|mains_hz=auto)"):
                BoardEngine(ECG, ECG.configure(preset, settings=changes), connection)
        with pytest.raises(InputError, match="the board holds ecg, not cochlear"):
            BoardEngine(COCHLEAR, COCHLEAR.configure(), connection)

        # The run finds 50 Hz, so it must write the notch's frequency.
        p = ECG.configure(settings=settings | {"interference_hz": 50, "noise_uv": 5})
        result = run(ECG, p, tmp_path, Source(duration=0.2), engine="board", board=BoardEngine(ECG, p, connection))
        assert (result.parameters["mains_hz"], result.mismatches, result.failure) == (50, 0, None)
        assert result.cycles_compared > 2000 + 62

        engine = BoardEngine(ECG, p, connection)
        with engine.session(p) as tap:
            connection.write("dsm_order", 1)
            tap(np.arange(200))
        assert engine.mismatches > 20
        assert " of monitor: expected " in engine.first


@SLOW
def test_cochlear_hears_a_pdm_microphone_plays_it_on_i2s2_and_passes_the_board_engine(tmp_path):
    sound = tmp_path / "tone.csv"
    time = np.arange(8000) / 16_000
    np.savetxt(
        sound, np.c_[time, 0.3 * np.sin(2 * np.pi * 1100 * time)], delimiter=",", header="time_s,sound", comments=""
    )
    with served(COCHLEAR, adc="pdm", dac="i2s2", source=Source(sound)) as board:
        levels = captured(board, 0.12, tmp_path / "board", enable=1)
        played, pulsed = np.concatenate(board.log["dac"]) / 2**23, np.concatenate(board.log["cathodic"])
        with Connection(board.port) as connection:
            p = COCHLEAR.configure()
            result = run(
                COCHLEAR, p, tmp_path, Source(duration=0.1), engine="board", board=BoardEngine(COCHLEAR, p, connection)
            )
    assert set(levels[-20:].argmax(axis=1)) == {3}
    centre = np.sqrt(900 * 1300) * board.plan.pairing.adc.rate_hz / 16_000
    assert measure.tone_amplitude(played[-4000:], 120_000, centre) == pytest.approx(0.3, rel=0.2)
    assert pulsed.any()
    assert (result.mismatches, result.cycles_compared > 800) == (0, True)


@SLOW
def test_cook_loops_back_on_the_chip_and_passes_the_board_engine(tmp_path):
    with served(COOK) as board:
        assert not captured(board, 0.06, tmp_path / "board").any()
        with Connection(board.port) as connection:
            assert (connection.read("frames") >= 5, connection.read("damaged")) == (True, 0)
            p = COOK.configure()
            result = run(
                COOK, p, tmp_path, Source(duration=0.0004), engine="board", board=BoardEngine(COOK, p, connection)
            )
    assert (result.mismatches, result.failure) == (0, None)
    assert result.cycles_compared > 5 * result.metrics["bits"] / 8


@SLOW
def test_the_commands(tmp_path):
    biotwin = [sys.executable, "-m", "biotwin.cli"]
    command = [*biotwin, "emulate", "ecg", "--board", "icebreaker", "--adc", "ad1", "--dac", "da2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as board:
        try:
            port = board.stdout.readline().strip()
            subprocess.run([*biotwin, "capture", "--port", port, "--duration", "0.1", "--out", tmp_path], check=True)
            on_board = [
                *biotwin,
                "run",
                "ecg",
                "--engine",
                "board",
                "--port",
                port,
                "--duration",
                "0.05",
                "--out",
                tmp_path / "run",
            ]
            assert [subprocess.run([*on_board, *more]).returncode for more in ([], ["--preset", "paper"])] == [0, 2]
        finally:
            board.terminate()
    assert (tmp_path / "output.csv").read_text().startswith("time_s,ecg_mV\n")


@SLOW
@pytest.mark.parametrize(("rate_hz", "seconds"), [(2000, 0.5), (250, 0.2)])
def test_capture_of_eight_eeg_channels_loses_nothing_and_its_bdf_reads_back_equal(tmp_path, rate_hz, seconds):
    path = data_file("eeg/test.edf")
    with served(catalog.design("eeg"), {"rate_hz": rate_hz}, source=Source(path)) as board:
        result = capture(board.port, seconds, tmp_path, format="bdf")
        raw = np.concatenate(board.log["raw"])
        capture(board.port, 0.02, tmp_path / "test", writes={"source": 5})
    codes, signals = np.load(tmp_path / "codes.npz")["output"], edfio.read_bdf(tmp_path / "output.bdf").signals
    assert (result.gaps, result.counters.faults, codes.shape) == ([], 0, (round(seconds * rate_hz), 8))
    assert np.array_equal(np.column_stack([signal.digital for signal in signals]), codes)
    assert np.array_equal(codes[:, 0], raw[: len(codes)])

    # The chip converts from 0.3 s after the restart, so look for the stretch.
    given = np.column_stack(
        [next(resampled(each, 4 * rate_hz, block=4 * rate_hz)) for each in open_recordings(path, 8)]
    )
    microvolts = np.column_stack([signal.data for signal in signals])
    errors = [np.abs(given[lag::4][: len(codes)] - 1e-6 * microvolts).max() for lag in range(rate_hz, 3 * rate_hz // 2)]
    assert min(errors) < 0.25 * given.std(axis=0).max()
    assert set(np.abs(np.load(tmp_path / "test" / "codes.npz")["output"]).ravel()) == {83_886}


@SLOW
def test_a_decimator_with_two_words_to_a_code_runs_on_the_board_engine(tmp_path, monkeypatch):
    decimator, settings = catalog.design("decimator"), {"out_width": 18}
    p = decimator.configure(settings=settings)
    with served(decimator, settings) as board, Connection(board.port) as connection:
        engine = BoardEngine(decimator, p, connection)
        result = run(decimator, p, tmp_path, Source(duration=0.1), engine="board", board=engine)
        assert (result.failure, result.mismatches) == (None, 0) and result.cycles_compared > 30

        exact = DecimatorModel.process
        monkeypatch.setattr(DecimatorModel, "process", lambda model, samples: exact(model, samples) ^ 1 << 16)
        engine = BoardEngine(decimator, p, connection)
        with engine.session(p) as tap:
            tap(np.zeros(64, np.int64))
    assert engine.mismatches == 2, "the high word counts too"
