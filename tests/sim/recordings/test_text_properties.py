"""Seeded searches for a table that the reader crashes on or misreads."""

import tempfile
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from biotwin.golden.errors import InputError
from biotwin.sim.recordings import open_recording

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=200)
WORDS = [
    *("time_s", "ecg_mV", "Second", "Volt", "nSeq", "Record Length", "Sample Interval", "Vertical Units", "Source"),
    *("%OpenBCI Raw", "Sample Rate = ", "Start", "Increment", "tInc = ", "Elapsed time", "sample interval", " sec"),
    *('# EndOfHeader "column": [', '"label": [', "]", "0:01.5", "2024-13-01 1:00:00", "1e999", "1e-999", "NaN"),
    *'0123456789,,,;\t\n\n\n\n\r .-"#',
]


def reading(content, **options):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "a.csv")).write_bytes(content)
        recording = open_recording(path, **options)
        return recording, np.concatenate(list(recording.chunks()))


@st.composite
def tables(draw):
    """Lines in some style, their separator and encoding, and the microvolts that they hold."""
    values = draw(st.lists(st.integers(-99_999, 99_999), min_size=20, max_size=40))
    delimiter = draw(st.sampled_from([",", ";", "\t", "  "]))
    mark, end = draw(st.sampled_from("." if delimiter == "," else ".,")), draw(st.sampled_from(["", delimiter]))
    header = draw(st.sampled_from([["time_s", "a_µV"], ["T [s]", "A [μV]"], ["t\ns", "a\nmicrovolts"]]))
    lines = draw(st.lists(st.sampled_from(["", "Ward 3", "# lead, 2", "% note"]), max_size=2))
    lines += [delimiter.join(cells) for cells in zip(*(cell.split("\n") for cell in header), strict=True)]
    lines += [f"{n / 250:.4f}{delimiter}{value / 100:.2f}{end}".replace(".", mark) for n, value in enumerate(values)]
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]))
    return [line + draw(st.sampled_from(["\n", "\r\n"])) for line in lines], encoding, np.array(values) / 100


@seeded
@given(tables())
def test_any_style_gives_the_values(table):
    lines, encoding, microvolts = table
    recording, volts = reading("".join(lines).encode(encoding))
    assert recording.rate_hz == 250 and np.array_equal(volts, microvolts * 1e-6)


@seeded
@given(tables(), st.sampled_from(["lose", "repeat", "swap", "join", "cut", "letter", "zeros"]), st.data())
def test_damage_is_refused_or_reported_and_moves_no_other_sample(table, damage, data):
    lines, encoding, microvolts = table
    row = data.draw(st.integers(1, len(microvolts) - 3))
    at = len(lines) - len(microvolts) + row
    line, following = lines[at : at + 2]
    place = data.draw(st.integers(1, len(line.rstrip(",;\t \r\n")) - 1))
    lines[at:] = {
        "lose": lines[at + 1 :],
        "repeat": [line, *lines[at:]],
        "swap": [following, line, *lines[at + 2 :]],
        "join": [line.rstrip("\r\n"), *lines[at + 1 :]],
        "cut": [line[:place]],
        "letter": [line[:place] + "x" + line[place:], *lines[at + 1 :]],
        "zeros": [line[:place] + "\0" * 8, *lines[at + 1 :]],
    }[damage]
    try:
        recording, volts = reading("".join(lines).encode(encoding))
    except InputError:
        return
    assert any("bridged" in notice or "last number" in notice for notice in recording.notices)
    assert np.array_equal(np.delete(volts, row), np.delete(microvolts[: len(volts)] * 1e-6, row))


@settings(seeded, max_examples=600)
@given(st.lists(st.sampled_from(WORDS), max_size=14).map("".join), st.text("0123456789,,\n\n.-:", max_size=60))
def test_any_text_gives_a_reading_or_a_message(head, body):
    for options in ({}, {"rate": 100, "unit": "mV", "channel": 0}):
        try:
            recording, volts = reading(f"{head}\n{body}".encode(), **options)
        except InputError:
            continue
        assert len(volts) == recording.length and np.isfinite(volts).all()
