import html
import json
import re
import shutil
import sys

import numpy as np
import pytest

from biotwin.cli.main import main
from biotwin.flow.asic.liberty import DEFAULT_LIBERTY
from support import data_file, need_tool


@pytest.fixture
def biotwin(monkeypatch, capsys, tmp_path):
    """Runs a command in an empty folder. Gives its status, standard output and standard error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *arguments: None)

    def command(line, *more):
        monkeypatch.setattr(sys, "argv", ["biotwin", *line.split(), *map(str, more)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return command


def test_list(biotwin):
    assert {"name": "ecg", "kind": "system"}.items() <= json.loads(biotwin("list --json")[1])[0].items()
    details = json.loads(biotwin("list cic --json --set ratio=10")[1])
    assert details["parameters"]["ratio"] == 10
    assert {"name": "o_data", "direction": "output", "width": 19, "signed": True} in details["ports"]
    status, text, _ = biotwin("list ecg")
    assert status == 0
    assert all(word in text for word in ("mains_hz", "tracking (default)", "comparator_strobe", "tracked_frequency"))


def test_run_on_rtl_says_what_it_read_and_checked(biotwin, tmp_path):
    status, text, _ = biotwin("run ecg --duration 3 --set mains_hz=60 --out results", data_file("ecg/100.hea"))
    result = json.loads((tmp_path / "results" / "result.json").read_text())
    assert (status, result["engine"], result["mismatches"]) == (0, "verilator", 0)
    assert result["cycles_compared"] > 3 * 480_000
    assert "channel MLII, 360 Hz, mV, 1080 samples" in text
    assert f"{result['cycles_compared']} cycles compared, 0 mismatches" in text


@pytest.mark.parametrize(("form", "file"), [("edf", "output.edf"), ("wfdb", "output.hea"), ("npy", "output.npy")])
def test_other_output_formats(biotwin, tmp_path, form, file):
    assert biotwin(f"run ecg --engine golden --duration 1 --format {form} --out results")[0] == 0
    assert (tmp_path / "results" / file).exists()


def test_export_then_verify_and_verify_a_changed_operator(biotwin, tmp_path):
    assert biotwin("export cic --out rtl")[0] == 0
    assert biotwin("verify cic --rtl rtl/cic.v")[0] == 0
    source = tmp_path / "rtl" / "cic.v"
    source.write_text(source.read_text().replace(" + ", " - ", 1))
    status, text, _ = biotwin("verify cic --rtl rtl/cic.v")
    assert status == 1
    assert "first at cycle" in text
    assert (tmp_path / "cic_mismatch.vcd").exists()


def test_synth_and_doctor(biotwin):
    assert json.loads(biotwin("synth sar --family ice40 --json")[1])["resources"]["lut"] > 20
    status, text, _ = biotwin("doctor")
    assert status == 0
    assert "verilator" in text.lower()


def test_asic_export_and_synthesis(biotwin, tmp_path):
    need_tool(DEFAULT_LIBERTY)
    assert biotwin("export sar --target asic --reset sync --clock-hz 5e6 --out chip")[0] == 0
    assert "set period 200\n" in (tmp_path / "chip" / "sar.sdc").read_text()
    result = json.loads(biotwin("synth sar --family asic --json --out chip")[1])
    assert result["gate_equivalents"] == round(result["area"] / 24) > 7 * result["flip_flops"]
    assert (tmp_path / "chip" / "sar_gates.v").exists()


def assert_refused(outcome, cause, tmp_path):
    status, _, errors = outcome
    assert status == 2
    assert errors.count("\n") == 1
    assert cause in errors
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run ecg absent.hea", "absent.hea"),
        ("run ecg --set gain_db=99", "gain_db must be a number from 0 to 30"),
        ("run ecg --set gain_db", "KEY=VALUE"),
        ("run ecg --preset papers", "Did you mean 'paper'"),
        ("run ecg --config absent.toml", "absent.toml"),
        ("run ecg --engine spice", "unknown engine 'spice'"),
        ("run ecg --duration -1", "--duration"),
        ("run ecg --seed -1", "--seed"),
        ("run ecg --format mat", "mat"),
        ("run ecg --engine golden --waves", "--waves"),
        ("run cic", "cic is a core"),
        ("run ekg", "Did you mean 'ecg'"),
        ("export cic --set order=0", "order must be an integer from 1"),
        ("export cic --target asics", "Did you mean 'asic'"),
        ("export cic --axi", "--axi goes with --target asic"),
        ("export cic --target asic --reset low", "unknown reset 'low'"),
        ("export cic --target asic --clock-hz 0", "the clock must be"),
        ("synth cic --family xilinx", "asic"),
        ("synth cic --family ice40", "--out goes with --family asic"),
        ("synth cic --family asic --liberty absent.lib", "absent.lib"),
        ("build ecg --board breadboard", "icebreaker"),
    ],
)
def test_bad_usage_gives_one_message(biotwin, tmp_path, line, cause):
    assert_refused(biotwin(f"{line} --out results"), cause, tmp_path)


def test_an_unknown_channel_lists_the_channels(biotwin, tmp_path):
    assert_refused(biotwin("run ecg --channel II --out results", data_file("ecg/100.hea")), "MLII", tmp_path)


def test_a_truncated_file(biotwin, tmp_path):
    shutil.copyfile(data_file("ecg/100.hea"), tmp_path / "100.hea")
    (tmp_path / "100.dat").write_bytes(data_file("ecg/100.dat").read_bytes()[:30_000])
    assert_refused(biotwin("run ecg 100.hea --duration 1 --out results"), "100.dat", tmp_path)


@pytest.mark.slow
def test_design_pulse_writes_a_config_for_cochlear(biotwin, tmp_path):
    status, text, _ = biotwin("design pulse --phase-us 25 --distance-mm 0.2 --generations 1 --engine golden --out p")
    assert status == 0
    assert all(word in text for word in ("28.0 %", "Golden model, searched weights", "also sets full_scale_ua"))
    assert biotwin("run cochlear --config p/pulse-25us.toml --engine golden --duration 0.05 --out r")[0] == 0
    (phase,) = json.loads((tmp_path / "p" / "result.json").read_text())["phases"]
    assert 40 < phase["pins"]["searched"]["level"] < 55
    assert phase["settings"].items() <= json.loads((tmp_path / "r" / "result.json").read_text())["parameters"].items()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--phase-us 25,wide", "phase_us must be a list, each a number from 4 to 500"),
        ("--phase-us 25.2", "phase_us must be a multiple of 0.5"),
        ("--phase-us 25 --phase-us 25", "holds 25 twice"),
        ("--phase-us 480 --gap-us 50", "do not fit in cochlear's frame"),
        ("--gap-us nan", "gap_us must be a number from 0 to 100"),
        ("--diameter-um 0", "diameter_um must be a number from 2 to 20"),
        ("--model squid", "one of sweeney, frijns"),
        ("--seed -1", "--seed must be 0 or more"),
        ("--engine board", "Choose from: golden, amaranth, verilator, netlist."),
    ],
)
def test_design_pulse_refuses_bad_input(biotwin, tmp_path, options, message):
    status, _, error = biotwin(f"design pulse --out p {options}")
    assert (status, error.count("\n"), message in error) == (2, 1, True)
    assert not (tmp_path / "p").exists()


AWKWARD = "<b>é&$x^$ '温;`id`"


@pytest.mark.parametrize("system", ["ecg", "eeg"])
def test_names_stay_plain_text_and_paths_may_hold_anything(biotwin, tmp_path, recwarn, system):
    rows = "".join(f"{n / 250},{n % 9 / 10}\n" for n in range(300))
    (path := tmp_path / f"-{AWKWARD}.csv").write_text(f"time_s,=1+{AWKWARD}\x1b (mV)\n{rows}", encoding="utf-8")
    status, text, _ = biotwin(f"run {system} --engine golden --out", out := tmp_path / AWKWARD, path)
    assert status == 0 and f"channel =1+{AWKWARD}\\x1b, 250 Hz, mV" in text and not recwarn.list
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page and page.count(html.escape(AWKWARD)) >= 2
    assert AWKWARD not in (out / "output.csv").read_text()


def test_verilog_in_an_awkward_folder_holds_no_path_and_verifies(biotwin, tmp_path):
    (config := tmp_path / f"{AWKWARD}.toml").write_text("# */ `define\nratio = 16")
    assert biotwin("export cic --out", out := tmp_path / AWKWARD, "--config", config)[0] == 0
    assert not re.search("é|define|" + re.escape(str(tmp_path)), (out / "cic.v").read_text())
    assert biotwin("verify cic --rtl", (out / "cic.v").rename(out / f"-{AWKWARD}.v"))[0] == 0


@pytest.mark.slow
@pytest.mark.parametrize(("system", "period"), [("ecg", 200), ("eeg", 200), ("decimator", 200), ("cochlear", 5)])
def test_a_run_warns_of_a_signal_that_clips_or_is_below_the_noise(biotwin, system, period):
    tone = np.sin(2 * np.pi * np.arange(4000) / period)
    for scale, expected in ((1e3, "clip"), (0.5, None), (1e-6, "below the noise")):
        np.save("a.npy", scale * tone)
        status, text, _ = biotwin(f"run {system} a.npy --rate 4000 --unit mV --engine golden --out out")
        assert status == 0 and [word for word in ("clip", "below the noise") if word in text] == [expected] * bool(
            expected
        )


def test_a_table_and_a_config_give_the_same_codes_however_they_are_saved(biotwin, tmp_path):
    table = "time_s,ecg_µV\n" + "".join(f"{n / 250:.3f},{n % 50 * 20.5}\n" for n in range(250))
    config, codes = '# 5 µV\npreset = "paper"\ngain_db = 1.5\n', set()
    european = ("Ward 3\n\n" + table.replace(",", ";").replace("\n", ";\r\n")).replace(".", ",")
    for encoding, texts in (
        ("utf-8", (table, config)),
        ("cp1252", (european, config.replace(".", ","))),
        ("utf-16", (table.upper().replace(",", "\t"), config.upper())),
    ):
        for name, text in zip(("a.csv", "a.toml"), texts, strict=True):
            (tmp_path / name).write_bytes(text.encode(encoding))
        assert biotwin("run ecg a.csv --config a.toml --engine golden --out out")[0] == 0
        codes.add(np.load("out/codes.npz")["output"].tobytes())
    assert len(codes) == 1
