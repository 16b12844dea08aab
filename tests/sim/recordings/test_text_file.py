import re

import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.sim.recordings import open_recording, open_recordings, text_file, text_lines
from support import data_file

VALUES = np.random.default_rng(0).integers(-2000, 2000, 100) / 1000
HEADER = "time_s,ecg_mV\n"
ROWS = [f"{n / 360:.6f},{value:.3f}\n" for n, value in enumerate(VALUES)]
BODY = "".join(ROWS)
CLEAN = HEADER + BODY
COLUMN = re.sub(".*,", "", CLEAN)


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        recording = open_recording(tmp_path / "a.csv", **options)
        return recording, np.concatenate(list(recording.chunks()))

    return load


def with_row(index, row):
    return HEADER + "".join([*ROWS[:index], row, *ROWS[index + 1 :]])


def numbered(heading):
    return f"{heading},{HEADER}" + "".join(f"{n},{row}" for n, row in enumerate(ROWS))


SAME = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{f"breaks {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,\n")},
    **{f"delimiter {d!r}": CLEAN.replace(",", d) for d in (";", "\t", "|", "   ", ", ", ",\t")},
    **{f"decimal commas {d!r}": CLEAN.replace(",", d).replace(".", ",") for d in ";\t "},
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "quoted decimal commas": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN).replace(".", ","),
    "comments": "# by hand\n" + with_row(50, "# moved, 2\n" + ROWS[50]) + "% end",
    "header in a comment": "# " + CLEAN,
    "no last break": CLEAN[:-1],
    "upper case": CLEAN.upper(),
    "minus signs": CLEAN.replace("-", "\u2212"),
    "brackets": "Time [s],ECG \uff08mV\uff09\n" + BODY,
    "row of units": "X,ecg\nSecond,mV\n" + BODY,
    "partial row of units": HEADER + "s,-\n" + BODY,
    "swapped": re.sub("(.*),(.*)", r"\2,\1", CLEAN),
    "index": numbered("Sample #"),
    "unnamed index": numbered(""),
    "spaced decimal commas": CLEAN.replace(",", ", ").replace(".", ","),
    "a line to a cell": CLEAN.replace("\n", ";\n"),
    "a line to a quoted cell": re.sub(".+", r'"\g<0>"', CLEAN),
    "spaced units": "time ecg\n(s) (mV)\n" + BODY.replace(",", " "),
    "a rule": HEADER + "------,------\n" + BODY,
    "units in a comment": "time,ecg\n# s,mV\n" + BODY,
    "notes on some rows": with_row(50, ROWS[50][:-1] + ",beat\n").replace("mV", "mV,note"),
    "a note beside": with_row(50, ROWS[50][:-1] + ",,gain 1000\n"),
    "a clock of its own": "t_s,a_mmHg," + HEADER + "".join(f"{n / 100},{n % 3},{row}" for n, row in enumerate(ROWS)),
    "text column": CLEAN.replace("\n", ',"a, b"\n'),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_reads_like_the_clean_one(load, form):
    recording, volts = load(SAME[form])
    np.testing.assert_array_equal(volts, VALUES * 1e-3)
    assert (recording.rate_hz, recording.channel.lower(), recording.notices) == (360, "ecg", [])


@pytest.mark.parametrize(
    "header",
    [
        *("ecg_\u00b5V".encode(name) for name in ("utf-8", "cp1252", "cp1251", "cp850", "mac-roman")),
        *("ecg_\u03bcV".encode(name) for name in ("utf-8", "cp932")),
        b"\xff ecg_\xc2\xb5V",
    ],
)
def test_micro_in_any_code_page(load, header):
    np.testing.assert_array_equal(load(b"time_s," + header + b"\n" + BODY.encode())[1], VALUES * 1e-6)


@pytest.mark.parametrize(
    ("content", "options", "notice"),
    [
        (COLUMN, {"rate": 360}, None),
        (COLUMN.replace(".", ","), {"rate": 360}, None),
        (COLUMN.removeprefix("ecg_mV\n"), {"rate": 360, "unit": "mV"}, None),
        ("".join(f"{n % 16},{v}\n" for n, v in enumerate(VALUES)), {"rate": 360, "unit": "mV"}, None),
        (COLUMN.replace(".", ",").replace("_", ", "), {"rate": 360}, None),
        ("Time (s)  Lead II (mV)\n" + BODY.replace(",", "  "), {}, None),
        ("12 lead ECG\n" + CLEAN.replace(",", " "), {}, "skipped the text above the table"),
        ("2024\n" + CLEAN, {}, "skipped the text above the table"),
        ("".join(f"{n // 2 / 1000},{v}\n" for n, v in enumerate(VALUES)), {"rate": 2e3, "unit": "mV"}, "time repeats"),
        (BODY, {"unit": "mV"}, "taken as seconds"),
        (BODY, {"unit": "mV", "rate": 250}, "replaces the time column's step"),
        ("Ward 3\nRate,360\n\n" + CLEAN, {}, "skipped the text above the table"),
        ('Ward 3\n""\n' + COLUMN, {"rate": 360}, "skipped the text above the table"),
        (COLUMN.replace("\n", "\n\n"), {"rate": 360}, "skipped blank lines"),
        (with_row(50, f"9,{VALUES[50]}\n"), {"rate": 360}, "line 53: time goes backward. With --rate"),
        ("ecg_mV\n" + "\n".join(map(str, VALUES)), {"rate": 360}, "no line break ends line 101"),
    ],
)
def test_flags_settle_and_assumptions_are_told(load, content, options, notice):
    recording, volts = load(content, **options)
    np.testing.assert_array_equal(volts, VALUES * 1e-3)
    assert [notice in text for text in recording.notices] == [True] * bool(notice)


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", None])
def test_missing_cells_and_rows_keep_their_place(load, cell):
    recording, volts = load(with_row(36, "" if cell is None else f"0.100000,{cell}\n"))
    expected = np.r_[VALUES[:36], (VALUES[35] + VALUES[37]) / 2, VALUES[37:]]
    np.testing.assert_allclose(volts, expected * 1e-3, atol=1e-18)
    assert recording.notices == ["a.csv: bridged 1 missing sample at 0.100 s."]


@pytest.mark.parametrize("cell", ['""', "#VALUE!", "#NV", "#\xa1VALOR!"])
def test_a_single_column_may_start_with_a_missing_sample(load, cell):
    assert load(f"ecg_V\n{cell}\n1\n{cell}\n3\n", rate=100)[1].tolist() == [1, 1, 2, 3]


def test_gaps_windows_and_line_numbers_across_blocks(load, monkeypatch):
    monkeypatch.setattr(text_lines, "_BLOCK", 100)
    monkeypatch.setattr(text_file, "CHUNK", 16)
    rows = [f"{n / 250:.3f},{n}\n" for n in range(500) if not 96 <= n < 300]
    recording, volts = load(HEADER + "".join(rows), start=0.2, duration=1.2)
    np.testing.assert_allclose(volts, np.arange(50, 350) * 1e-3, rtol=1e-14)
    assert recording.notices == ["a.csv: bridged 204 missing samples at 0.384 s."]
    with pytest.raises(InputError, match="line 299: time repeats"):
        load(HEADER + "".join(rows) + "\n" + rows[-1])


@pytest.mark.parametrize(
    ("head", "form", "options"),
    [("", "", {"rate": 1000}), ("# Sample rate: 1 ksamples/s\n", "", {}), ("index,", "{},", {}), ("", "", None)],
)
def test_steady_losses_that_look_like_rounding_are_settled_or_told(load, head, form, options):
    rows = "".join(f"{form.format(n)}{n / 1000:.3f},{n}\n" for n in range(900) if n % 100 != 50)
    recording, volts = load(head + HEADER + rows, **options or {})
    if options is None:
        assert "also fit 1000 Hz with rows lost" in recording.notices[0]
    else:
        assert recording.rate_hz == 1000 and volts == pytest.approx(np.arange(900) * 1e-3)


def test_pandas_numbered_headings_are_no_sample(load):
    assert load("0,1,2\n0.4,0.1,0.7\n0.2,0.3,0.5\n0.3,0,1\n", rate=1, unit="V", channel="2")[1].tolist() == [
        0.7,
        0.5,
        1,
    ]


def test_time_in_milliseconds_since_the_epoch(load):
    rows = "".join(f"{1_700_000_000_000 + 4 * n},{n}\n" for n in range(50))
    assert load("Timestamp (ms),ecg_mV\n" + rows)[0].rate_hz == 250


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER, "no rows of numbers"),
        (HEADER + ROWS[0], "only one row"),
        (COLUMN, "--rate"),
        (re.sub(",.*", "", CLEAN), "no column of numbers besides time"),
        ("time,ecg_mV\n0,1\n4,2\n8,3\n", "time_ms"),
        *(
            (f"time_s,{name}\n" + BODY, "has no unit. Give --unit")
            for name in ("ecg", "V", "Ecg M V", "ECG 0.1 mV", "ECG x10^-6 V")
        ),
        ("time_s,a,b\n0,1,5\n0.01,0,2\n", r"--channel: 0 \(a\), 1 \(b\)"),
        ("0,5\n-1,25\n0,75\n", "one number or two"),
        ("t_ms;ecg_uV\n0;1,234\n4;987\n", "'1,234' may mark decimals or thousands"),
        (HEADER + BODY.replace(".", ","), "line 2: .* 4 cells where the table has 2"),
        (CLEAN.replace(",", ";").replace(".", ",") + "0,277778;1.234\n", "line 102: .* decimal mark"),
        (with_row(0, "zero,1\n"), "line 2: 'zero' is not a number"),
        (with_row(0, ",1\n"), "line 2: time is missing"),
        *((with_row(36, f"0.1,{bad}\n"), "line 38: .* not a number") for bad in ("1_0", "inf", "1#2", "1e999")),
        (with_row(36, "0.1\n"), "line 38: .* 1 cells"),
        (with_row(36, "0.1,1,2\n"), "line 38: .* 3 cells"),
        (with_row(36, "0.101,1\n"), "line 38: time is not evenly spaced"),
        (re.sub(r"-(.*)", r"(\1)", CLEAN), r"'\(.*\)' is not a number"),
        (numbered("n") + "Total,13.75,2.000\n", "line 102: 'Total'"),
        (CLEAN + "\0\0\0", "damaged"),
        (CLEAN.encode("utf-16")[:-3], "truncated"),
    ],
    ids=lambda value: repr(value[-30:]),
)
def test_refusals_name_the_cause(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content, duration=0.05)


def test_a_bad_first_cell_is_not_taken_for_the_header(load):
    with pytest.raises(InputError, match="line 2: 'about 3'"):
        load("ecg_mV\nabout 3\n1\n2\n", rate=100, unit="mV")


def test_nor_is_a_bad_first_row_of_a_table_with_no_header(load):
    with pytest.raises(InputError, match="line 1: 'x' is not a number"):
        load("x,0.5\n" + BODY, unit="mV")


@pytest.mark.parametrize("form", ["{:.3f}", "{:.4e}"])
def test_a_last_row_cut_anywhere_is_refused(load, form):
    rows = [f"{n / 360:.6f},{form.format(-abs(value))}" for n, value in enumerate(VALUES)]
    for keep in range(1, len(rows[-1])):
        with pytest.raises(InputError, match=r"truncated.* line 101"):
            load(HEADER + "\n".join([*rows[:-1], rows[-1][:keep]]), duration=0.05)


def test_random_damage_gives_a_reading_or_a_message(load):
    random = np.random.default_rng(0)
    for _ in range(300):
        content = bytearray((HEADER + "".join(ROWS[: random.integers(1, 9)])).encode())
        for place in random.integers(0, len(content), random.integers(1, 6)):
            content[place] = random.choice(list(b',;\t \n"#.-e09x\xff'))
        try:
            recording, volts = load(bytes(content), unit="mV")
        except InputError:
            continue
        assert len(volts) == recording.length and np.isfinite(volts).all()


def test_an_oscilloscopes_export():
    path = data_file("text/DS1102E-D.csv")
    recording = open_recording(path, channel="CH2")
    assert recording.rate_hz == 500_000
    np.testing.assert_array_equal(next(recording.chunks()), np.loadtxt(path, delimiter=",", skiprows=2, usecols=2))


@pytest.mark.parametrize("skipped", [[], [40, 41]])
def test_several_channels_are_parsed_in_one_pass(tmp_path, monkeypatch, skipped):
    passes, parse = [], text_file.Rows.__iter__
    monkeypatch.setattr(text_file.Rows, "__iter__", lambda rows: passes.append(rows) or parse(rows))
    monkeypatch.setattr(text_file, "CHUNK", 16)
    monkeypatch.setattr(text_lines, "_BLOCK", 700)
    table = np.arange(100)[:, None] * [0.01, 1, -2, 3]
    rows = np.delete(table, skipped, axis=0)
    np.savetxt(tmp_path / "a.csv", rows, "%.2f", ",", header="time_s,a_V,b_V,c_V", comments="")
    recordings = open_recordings(tmp_path / "a.csv", 8, channel="c,a,b,a", start=0.07)
    read = np.column_stack([np.concatenate(list(each.chunks())) for each in recordings])
    assert read == pytest.approx(table[7:, [3, 1, 2, 1]]) and len(passes) == 1
