"""Made-up exports in each instrument's layout, as saved and as a spreadsheet saves them again."""

import csv
import io
import json
import re

import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.sim.recordings import open_recording

A, B = np.random.default_rng(0).integers(-999, 999, (2, 300)) / 100
SIGNALS = {"column": ["nSeq", "DI", "CH1", "CH2"], "label": ["ecg", "emg"], "sampling rate": 250, "position": 0}
BESIDE = [("Record Length", 300), ("Sample Interval", "4.0e-03"), ("", ""), ("Source", "CH3"), ("Vertical Units", "V")]


def rows(form):
    lines = (
        form.format(n=n, t=n / 250, a=a, b=b, lap=n % 128, nibble=n % 16, clock=f"{n / 250:06.3f}", burst=n // 9)
        for n, (a, b) in enumerate(zip(A, B, strict=True))
    )
    return "\n".join(lines) + "\n"


def beside(n):
    return "{},{},,{:.4f},{:.2f},\n".format(*(BESIDE + [("", "")] * 300)[n], n / 250 - 0.5, B[n])


# The text, and the name and unit of the column that holds B.
EXPORTS = {
    "OpenBCI": (
        "%OpenBCI Raw EXG Data\n%Sample Rate = 250 Hz\n"
        "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Timestamp, Timestamp (Formatted)\n"
        + rows("{lap}.0, {a:.2f}, {b:.2f}, 0.5, 17{burst:08}, 09:30:{clock}"),
        *("EXG Channel 1", 1e-6),
    ),
    "OpenBCI with no headings": (
        "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
        + rows("{lap}, {a:.2f}, {b:.2f}, 0.0, 0.0, 0.0, 09:30:{burst:02}.000"),
        *("EXG Channel 1", 1e-6),
    ),
    "OpenSignals": (
        f"# OpenSignals Text File Format\n# {json.dumps({'00:00': SIGNALS})}\n# EndOfHeader\n"
        + rows("{nibble},0,{a:.2f},{b:.2f},"),
        *("emg", None),
    ),
    "PhysioNet, elapsed": (
        "'Elapsed time','ABP','V5'\n'hh:mm:ss.mmm','nd','mV'\n" + rows("'0:{clock}',{a:.2f},{b:.2f}"),
        *("V5", 1e-3),
    ),
    "PhysioNet, dated": (
        "'Time and date','I','V'\n'hh:mm:ss.mmm dd/mm/yyyy','mV','mV'\n"
        + rows("'[08:26:{clock} 02/03/1994]',{a:.2f},{b:.2f}"),
        *("V", 1e-3),
    ),
    "PhysioNet, counted": (
        "'sample interval','i','ii'\n'0.004 sec','mV','uV'\n" + rows("{n},{a:.2f},{b:.2f}"),
        *("ii", 1e-6),
    ),
    "PhysioNet, seconds": ("   Elapsed time,  i, ii\n (seconds), (mV), (mV)\n" + rows("{t:.3f},{a},{b}"), "ii", 1e-3),
    "Rigol, counted": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-6.0e-01,4.000000e-03\n" + rows("{n},{a:.2e},{b:.2e},"),
        *("CH2", 1),
    ),
    "Rigol, memory": ("CH1V,CH2V,t0 =-6.0e-01, tInc = 4.0e-03,\n" + rows("{a:.2e},{b:.2e},,"), "CH2", 1),
    "Rigol, timed": ("Time(s),CH1V,CH4V\n" + rows("{t:.3e},{a:.2e},{b:.2e}"), "CH4", 1),
    "Rigol, paired": ("X(CH1),CH1,X(CH2),CH2\nSecond,Volt,Second,Volt\n" + rows("{t},{a},{t},{b}"), "CH2", 1),
    "Tektronix, beside": ("".join(map(beside, range(300))), "CH3", 1),
    "Tektronix, above": (
        "Model,MSO\n\nHorizontal Units,s,s\nSample Interval,0.004,0.004\nRecord Length,300,300\nVertical Units,A,V\n"
        "Label,,\nTIME,CH1,CH2\n" + rows("{t:.3f},{a},{b}"),
        *("CH2", 1),
    ),
    "Tektronix, with its times cut short": (
        "Sample Interval,4.0e-03\nRecord Length,300\nVertical Units,V\n,\nTIME,CH4\n" + rows("{t:.1f},{b}"),
        *("CH4", 1),
    ),
    "Siglent": (
        "Record Length,Analog:300\nSample Interval,CH1:0.004 CH2:0.004\nVertical Units,CH1:A CH2:V,,\n"
        "Horizontal Units,us,,\nSource,CH1,CH2\nSecond,Value,Value\n" + rows("{t:.3f},{a},{b}"),
        *("CH2", 1),
    ),
    "Siglent, short": (
        "Record Length,Analog:300\nSample Rate,250.0\nHorizontal Scale, 0.1\nSecond,Volt\n" + rows("{t:.3f},{b}"),
        *("Volt", 1),
    ),
    "Siglent, bare": ("Source,CH1,CH2\nSecond,Volt,Volt\n# a note\n" + rows("{t:.3f},{a},{b}"), "CH2", 1),
    "OpenBCI Ganglion": (
        "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n"
        + rows("{lap}, {a}, {a}, {a}, {b}, 0.0, 0.0, 0.0, 09:30:{clock}"),
        *("EXG Channel 3", 1e-6),
    ),
    "an afternoon": ("when,b_mV\n" + rows("1:00:{clock} PM,{b}"), "b", 1e-3),
    "a logger's clock": ("when,a_g,b_mV\n" + rows("2024-05-01T09:30:{clock}+02:00,{a},{b}"), "b", 1e-3),
    "a rate in a comment": ("# fs = 0.25 kHz\na_mV,b_mV\n" + rows("{a},{b}"), "b", 1e-3),
    "an unknown unit in the row": ("t,a,b\ns,lux,mV\n" + rows("{t:.3f},{a},{b}"), "b", 1e-3),
}


def by_a_spreadsheet(text, delimiter, mark):
    table, saved = list(csv.reader(io.StringIO(text))), io.StringIO()
    width = max(map(len, table))
    cells = ([re.sub(r"^(\s*-?\d+)\.(?=[\de+-]+$)", rf"\1{mark}", cell) for cell in row] for row in table)
    csv.writer(saved, delimiter=delimiter).writerows(row + [""] * (width - len(row)) for row in cells)
    return saved.getvalue()


SAVINGS = {
    "as it is": str.encode,
    "upper case": lambda text: text.upper().encode("utf-8-sig"),
    "lower case": lambda text: text.lower().replace("\n", "\n\n").encode(),
    "commas": lambda text: by_a_spreadsheet(text, ",", ".").encode("cp1252"),
    "semicolons": lambda text: by_a_spreadsheet(text, ";", ",").encode("cp1252"),
    "tabs": lambda text: by_a_spreadsheet(text, "\t", ".").encode("utf-16"),
}


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "a.txt").write_bytes(content.encode() if isinstance(content, str) else content)
        recording = open_recording(tmp_path / "a.txt", **options)
        return recording, np.concatenate(list(recording.chunks()))

    return load


@pytest.mark.parametrize("export", EXPORTS)
def test_name_unit_rate_and_values_need_no_flag(load, export):
    text, name, volts = EXPORTS[export]
    for saving, saved in SAVINGS.items():
        recording, values = load(saved(text), channel=name, unit=None if volts else "V")
        np.testing.assert_array_equal(values, B * (volts or 1), saving)
        notices = [notice for notice in recording.notices if "blank lines" not in notice]
        assert (recording.rate_hz, len(notices)) == (250, "cut short" in export), saving


def test_a_current_probe_is_not_taken_for_volts(load):
    assert load(EXPORTS["Tektronix, above"][0])[0].channel == "CH2"
    with pytest.raises(InputError, match="CH1 is in A, which is not a voltage"):
        load(EXPORTS["Siglent"][0], channel="CH1")


@pytest.mark.parametrize(("export", "lost"), [("OpenBCI", range(254, 258)), ("OpenSignals", range(14, 18))])
def test_samples_lost_across_the_wrap_of_a_counter_keep_their_place(load, export, lost):
    lines = EXPORTS[export][0].splitlines(keepends=True)
    recording, values = load("".join(lines[: 3 + lost.start] + lines[3 + lost.stop :]), channel=1, unit="V")
    np.testing.assert_array_equal(np.delete(values, lost), np.delete(B, lost))
    assert recording.notices[-1] == f"a.txt: bridged 4 missing samples at {lost.start / 250:.3f} s."


def test_a_cyton_may_repeat_a_count_and_lose_the_top_of_its_only_lap(load):
    counts = [0, *range(250), *range(260, 300)]
    text = "%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz\nSample Index, EXG Channel 0\n"
    recording, _ = load(text + "".join(f"{n % 256}, {n % 7}.5\n" for n in counts))
    assert (recording.length, recording.notices) == (301, ["a.txt: bridged 10 missing samples at 1.004 s."])


def test_clock_times_go_on_past_midnight(load):
    times = ["23:59:59.98", "23:59:59.99", "00:00:00.00", "00:00:00.01", "00:00:00.05", "00:00:00.06"]
    recording, values = load("time,a_V\n" + "".join(f"{t},{v}\n" for t, v in zip(times, "012378", strict=True)))
    assert recording.rate_hz == 100 and values.tolist() == list(range(9))


@pytest.mark.parametrize("stated", ["1,000 Hz", "1.000 Hz", "10 000 Hz", "0", "fast", "1k", "4 ms"])
def test_a_stated_rate_that_is_in_doubt_is_asked_for(load, stated):
    with pytest.raises(InputError, match="Give it with --rate"):
        load(f"# Sample rate: {stated}\na_mV\n" + rows("{a}"))


def test_times_outrank_a_stated_rate_and_say_so(load):
    recording, _ = load("Record Length,300\nSample Rate,1e9\nSecond,Volt\n" + rows("{t:.3f},{b}"))
    assert recording.rate_hz == 250 and "says 1000000000 Hz" in recording.notices[0]
