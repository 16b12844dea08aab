import subprocess
import sys

import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.sim.recordings import open_recording


@pytest.fixture
def table(tmp_path):
    rows = "".join(f"{n / 100},{n + 100},{n},{-n}\n" for n in range(200))
    (path := tmp_path / "a.csv").write_text("time_s,abp_mmHg,ecg_mV,0_uV\n" + rows)
    return path


def whole(recording):
    return np.concatenate(list(recording.chunks()))


@pytest.mark.parametrize(
    ("channel", "name"),
    [(None, "ecg"), ("ecg", "ecg"), ("ECG", "ecg"), ("ecg_mV", "ecg"), (1, "ecg"), ("1", "ecg"), ("0", "0")],
)
def test_choice_of_channel(table, channel, name):
    assert open_recording(table, channel=channel).channel == name


def test_window(table):
    recording = open_recording(table, start=0.503, duration=1)
    np.testing.assert_array_equal(whole(recording), np.arange(50, 150) * 1e-3)
    assert recording.describe() == "a.csv: channel ecg, 100 Hz, mV, 100 samples (1 s from 0.5 s)"
    assert recording.notices == []


def test_a_duration_is_cut_to_the_end(table):
    recording = open_recording(table, start=1.5, duration=60)
    assert recording.length == 50
    assert recording.notices == ["a.csv: the file ends at 2 s, so --duration 60 is cut to 0.5 s."]


@pytest.mark.parametrize(
    ("unit", "volts"),
    [("V", 1), ("nV", 1e-9), ("5mV", 5e-3), ("0.5 uV", 5e-7), ("1e-2V", 0.01), ("microvolts", 1e-6)]
    + [(micro + "V", 1e-6) for micro in "uU\u00b5\u03bc\u039c"],
)
def test_the_unit_flag_replaces_the_files_and_says_so(table, unit, volts):
    recording = open_recording(table, unit=unit)
    assert whole(recording)[7] == pytest.approx(7 * volts, rel=1e-15, abs=0)
    assert recording.notices == [f"a.csv: --unit {unit} replaces the file's mV."]


def test_the_rate_flag_replaces_the_files_and_says_so(table):
    recording = open_recording(table, rate=50, start=1)
    assert (recording.rate_hz, recording.duration_s, whole(recording)[0]) == (50, 3, 0.05)
    assert recording.notices == ["a.csv: --rate 50 replaces the file's 100 Hz."]
    assert open_recording(table, rate=100, unit="millivolt").notices == []


def test_other_quantities_can_be_read_as_they_are(table):
    recording = open_recording(table, channel="abp", volts=False)
    assert (recording.unit, whole(recording)[3]) == ("mmHg", 103)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channel": "ekg"}, "Did you mean 'ecg'.* abp, ecg, 0"),
        ({"channel": 3}, "index from 0 to 2"),
        ({"channel": -1}, "unknown channel"),
        ({"channel": "time_s"}, "unknown channel"),
        ({"channel": 0}, "abp is in mmHg, which is not a voltage.*--channel"),
        ({"start": 2}, "past the end of a.csv, which lasts 2 s"),
        ({"start": 1e308}, "past the end"),
        ({"duration": 0.001}, "less than one sample"),
        *(({"unit": unit}, "not a voltage") for unit in ("mmHg", "0mV", "-1mV", "")),
        *(({"start": bad}, "--start is") for bad in (-1, np.nan, np.inf)),
        *(({key: bad}, f"--{key} is") for key in ("rate", "duration") for bad in (0, -1, np.nan, np.inf)),
    ],
)
def test_bad_options(table, options, message):
    with pytest.raises(InputError, match=message):
        open_recording(table, **options)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("absent.csv", "does not exist"),
        ("absent", "does not exist"),
        ("memory://absent", "Only local files"),
        ("folder.csv", "is a folder"),
        ("a.xlsx", "Save the sheet as CSV"),
        ("a.dat", "no a.hea is beside it. .*--dtype.* --rate.* --unit"),
        ("x" * 300, "cannot read"),
        *((f"empty.{suffix}", "is empty") for suffix in ("csv", "wav", "hea")),
    ],
)
def test_bad_paths(tmp_path, monkeypatch, name, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "a.xlsx").write_bytes(b"PK\3\4")
    (tmp_path / "a.dat").write_bytes(b"\1\2\3\4")
    if name.startswith("empty"):
        (tmp_path / name).touch()
    with pytest.raises(InputError, match=message):
        open_recording(name)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rate": 1e-9}, "limits are 0.001 and 1e"),
        ({"rate": 1e14}, "limits are 0.001 and 1e"),
        ({"unit": "1e14V"}, "values over 1e.15"),
        ({"channels": 10**6}, "from 1 to 65,536"),
        ({"channels": 2}, "counts those of a raw file, and a.csv says that it has 3"),
    ],
)
def test_limits(table, options, message):
    with pytest.raises(InputError, match=message):
        open_recording(table, **options)


@pytest.mark.parametrize(
    ("name", "size", "message"),
    [
        ("a.csv", 17 << 30, "limit is 16 GiB"),
        ("a.raw", 257 << 30, "limit is 256 GiB"),
        ("a.raw", 1 << 30, "--duration"),
    ],
)
def test_a_huge_file_is_refused_unread(tmp_path, name, size, message):
    with (tmp_path / name).open("wb") as file:
        file.truncate(size)  # a hole, which takes no room
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / name, rate=100, unit="uV", dtype="int16" if "raw" in name else None)


def test_a_table_needs_no_heavy_import(table):
    script = (
        "import sys; from biotwin.sim.recordings import open_recording; open_recording(sys.argv[1]);"
        "print(sorted({'wfdb', 'pandas', 'soundfile', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, table], text=True) == "[]\n"
