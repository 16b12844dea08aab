import tracemalloc

import edfio
import numpy as np
import pytest
import wfdb

from biotwin.golden.errors import InputError
from biotwin.sim.recordings import open_recording
from biotwin.sim.results import FORMATS, check_format, open_signal_file

STEP = 0.00183456789
SIGNAL = {"channels": ["ecg"], "unit": "mV", "rate_hz": 312.5, "start_s": 0.0, "step": STEP, "width": 12}


def random_codes(length, channels=1, width=12):
    limit = 1 << (width - 1)
    codes = np.random.default_rng(0).integers(-limit, limit, (length, channels))
    codes[0], codes[-1] = limit - 1, -limit
    return codes


def write(folder, format, codes, pieces=3, **changes):
    with open_signal_file(folder, format, **SIGNAL | changes) as writer:
        for piece in np.array_split(codes, pieces):
            writer.write(piece)
    return writer


def edf_signals(folder, format):
    return getattr(edfio, f"read_{format}")(folder / f"output.{format}").signals


def read(folder, format):
    """The values, and the rate and labels where the format holds them, by its standard reader."""
    if format in ("edf", "bdf"):
        signals = edf_signals(folder, format)
        labels = [f"{signal.label}_{signal.physical_dimension}" for signal in signals]
        return np.column_stack([signal.data for signal in signals]), signals[0].sampling_frequency, labels
    if format == "wfdb":
        record = wfdb.rdrecord(folder / "output")
        return record.p_signal, record.fs, list(map("{}_{}".format, record.sig_name, record.units))
    if format == "csv":
        return np.loadtxt(folder / "output.csv", delimiter=",", skiprows=1, ndmin=2)[:, 1:], None, None
    return np.load(folder / "output.npy"), None, None


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("rate_hz", "length", "channels", "width"),
    [(312.5, 1, 1, 12), (312.5, 1009, 2, 12), (625, 3125, 1, 16), (625, 100_002, 3, 9)],
)
def test_the_standard_reader_gets_everything_back(tmp_path, format, rate_hz, length, channels, width):
    codes, names = random_codes(length, channels, width), ["ecg", "b", "c"][:channels]
    writer = write(tmp_path, format, codes, rate_hz=rate_hz, channels=names, width=width)
    values, found_hz, labels = read(tmp_path, format)
    assert values.shape == codes.shape
    assert np.abs(values / STEP - codes).max() < {"csv": 1e-3, "edf": 0.03, "bdf": 0.03}.get(format, 1e-10)
    if format in ("edf", "bdf", "wfdb"):
        assert (found_hz, labels) == (rate_hz, [f"{name}_mV" for name in names])
    assert (sorted(tmp_path.iterdir()), writer.notices) == (writer.paths, [])


@pytest.mark.parametrize("format", FORMATS)
def test_bytes_do_not_depend_on_the_pieces(tmp_path, format):
    def content(pieces):
        return [path.read_bytes() for path in write(tmp_path, format, random_codes(300), pieces).paths]

    assert content(1) == content(400)


def test_csv_text(tmp_path):
    codes = np.array([[0, -1], [-2048, 40]])
    write(tmp_path, "csv", codes, channels=["ecg", "a,b"], step=0.025, start_s=9.9984)
    expected = 'time_s,ecg_mV,"a,b_mV"\n9.9984,0.000,-0.025\n10.0016,-51.200,1.000\n'
    assert (tmp_path / "output.csv").read_text() == expected


@pytest.mark.parametrize(("format", "name"), [("csv", "output.csv"), ("wfdb", "output")])
@pytest.mark.parametrize("rate_hz", [312.5, 625, 360])
def test_an_output_serves_as_an_input(tmp_path, format, name, rate_hz):
    write(tmp_path, format, codes := random_codes(2000), rate_hz=rate_hz, start_s=86_000 + 1 / 360)
    recording = open_recording(tmp_path / name)
    assert (recording.channel, recording.rate_hz, recording.notices) == ("ecg", rate_hz, [])
    np.testing.assert_allclose(next(recording.chunks()) * 1e3 / STEP, codes[:, 0], rtol=0, atol=1e-3)


@pytest.mark.parametrize("width", [12, 16, 24, 31])
def test_wfdb_holds_the_codes_and_their_checksum(tmp_path, width):
    write(tmp_path, "wfdb", codes := random_codes(500, 1, width), width=width, unit="\u00b5V")
    record = wfdb.rdrecord(tmp_path / "output", physical=False)
    np.testing.assert_array_equal(record.d_signal, codes)
    assert (record.checksum[0] - codes.sum()) % 65536 == 0
    assert (record.init_value, record.units) == ([codes[0, 0]], ["uV"])


def test_edf_takes_a_smaller_unit_for_small_steps(tmp_path):
    write(tmp_path, "edf", codes := random_codes(100), step=1.23456e-7)
    values, _, labels = read(tmp_path, "edf")
    assert labels == ["ecg_uV"] and np.abs(values / 1.23456e-4 - codes).max() < 0.03


def test_edf_pads_only_where_the_rate_demands_it(tmp_path):
    writer = write(tmp_path, "edf", codes := random_codes(1000), rate_hz=360)
    values, rate_hz, _ = read(tmp_path, "edf")
    assert rate_hz == 360 and "8 times" in writer.notices[0]
    np.testing.assert_array_equal(np.rint(values / STEP), np.r_[codes, codes[[-1] * 8]])


@pytest.mark.parametrize("format", FORMATS)
def test_memory_is_bounded(tmp_path, format):
    codes = random_codes(8192, 2)
    tracemalloc.start()
    with open_signal_file(tmp_path, format, **SIGNAL | {"channels": ["a", "b"]}) as writer:
        for _ in range(150):
            writer.write(codes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4e6


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("bad", [[[2048]], [[0.5]], [[1, 2]]])
def test_bad_codes_fail_and_leave_no_file(tmp_path, format, bad):
    with pytest.raises(ValueError, match="codes"):
        write(tmp_path, format, np.array(bad))
    assert list(tmp_path.iterdir()) == []


def test_refusals_come_before_work(tmp_path):
    with pytest.raises(InputError, match="csv, edf, bdf, wfdb, npy"):
        check_format("xlsx")
    with pytest.raises(InputError, match="unknown format"):
        open_signal_file(tmp_path, "xlsx", **SIGNAL)
    with pytest.raises(InputError, match="at most 16 bits"):
        open_signal_file(tmp_path, "edf", **SIGNAL | {"width": 17})


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("width", [12, 16])
def test_missing_samples_are_marked_and_no_code_is_taken_for_a_mark(tmp_path, format, width):
    codes, missing = random_codes(50, 2, width), np.random.default_rng(1).random((50, 2)) < 0.3
    missing[[0, -1]] = [[True, False], [False, False]]
    with open_signal_file(tmp_path, format, **SIGNAL | {"channels": "ab", "width": width}, gaps=True) as writer:
        writer.write(codes, missing)
    if format == "csv":
        values = np.genfromtxt(tmp_path / "output.csv", delimiter=",", skip_header=1)[:, 1:]
    else:
        values = read(tmp_path, format)[0]
    if format in ("edf", "bdf"):
        signals = edf_signals(tmp_path, format)
        values[np.column_stack([signal.digital == signal.digital_min for signal in signals])] = np.nan
        codes = np.maximum(codes, -32767) if format == "edf" else codes
    np.testing.assert_allclose(values / STEP, np.where(missing, np.nan, codes), atol=0.03)
    assert len(writer.notices) == (format == "edf" and width == 16)
