import numpy as np
import pytest
import wfdb

from biotwin.golden.errors import InputError
from biotwin.sim.recordings import open_recording, wfdb_segment
from support import data_file

CODES = np.random.default_rng(0).integers(-100, 100, (600, 2))
HEADER = "a 2 100 600\na.dat 16 200/mV 16 0 0 0 0 I\na.dat 16 200/mV 16 0 0 0 0 II\n"


def whole(recording):
    return np.concatenate(list(recording.chunks()))


def unbridged(recording):
    return np.concatenate(list(recording.read()))


def record(folder, header=HEADER, codes=CODES, name="a"):
    (folder / f"{name}.hea").write_text(header, encoding="utf-8")
    codes.astype("<i2").tofile(folder / f"{name}.dat")
    return folder / f"{name}.hea"


@pytest.mark.parametrize(
    ("name", "channel", "rate_hz"),
    [
        ("ecg/100", "V5", 360),
        ("ecg/s0010_re", "vy", 1000),
        ("ecg/041s", "I", 500),
        ("emg/emg_healthy", "EMG", 4000),
    ],
)
def test_public_records_equal_wfdbs_reading(name, channel, rate_hz):
    path = data_file(name + ".hea").with_suffix("")
    expected = wfdb.rdrecord(path, channel_names=[channel], smooth_frames=False).e_p_signal[0] * 1e-3
    recording = open_recording(path, channel=channel)
    assert (recording.rate_hz, recording.unit, recording.length) == (rate_hz, "mV", len(expected))
    np.testing.assert_array_equal(unbridged(recording), expected)
    # In 041s this starts and ends within a frame, and crosses into the second segment.
    window = open_recording(path, channel=channel, start=3001 / rate_hz, duration=2002 / rate_hz)
    np.testing.assert_array_equal(unbridged(window), expected[3001:5003])


def test_a_pressure_is_refused():
    with pytest.raises(InputError, match="ABP is in mmHg"):
        open_recording(data_file("ecg/041s.hea"), channel="ABP")


@pytest.mark.parametrize("name", ["a", "a.hea", "a.dat"])
def test_any_extension_in_a_folder_named_like_a_url_or_pattern(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "memory:" / "x::y [1]* \u00e9").mkdir(parents=True)
    record(folder)
    recording = open_recording(f"memory://{folder.name}/{name}")
    np.testing.assert_array_equal(whole(recording), CODES[:, 0] / 200 * 1e-3)


@pytest.mark.parametrize("format", ["8", "80", "16:3", "16+8", "61", "160", "212", "310", "311", "24", "32"])
def test_every_format_in_small_pieces_and_with_no_length(tmp_path, monkeypatch, format):
    monkeypatch.setattr(wfdb_segment, "CHUNK", 7)
    header = HEADER.replace(" 600", "").replace("dat 16", f"dat {format}").replace("16 0 0", "16 0 9")
    path = record(tmp_path, header)
    (tmp_path / "a.dat").write_bytes(np.random.default_rng(1).integers(0, 64, 2400, np.uint8).tobytes())
    expected = wfdb.rdrecord(tmp_path / "a").p_signal[101:, 1] * 1e-3
    recording = open_recording(path, channel=1, start=1.01)
    np.testing.assert_array_equal(unbridged(recording), expected)


def test_flac(tmp_path):
    signals = {"units": ["mV"] * 2, "sig_name": ["I", "II"], "adc_gain": [200] * 2, "baseline": [0] * 2}
    wfdb.wrsamp("a", 100, d_signal=CODES, fmt=["516"] * 2, write_dir=tmp_path, **signals)
    np.testing.assert_array_equal(whole(open_recording(tmp_path / "a", start=1)), CODES[100:, 0] / 200 * 1e-3)
    (tmp_path / "a.dat").write_bytes((tmp_path / "a.dat").read_bytes()[:-20])
    with pytest.raises(InputError, match=r"a\.dat"):
        open_recording(tmp_path / "a", duration=1)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_microvolts_stay_microvolts(tmp_path, encoding):
    record(tmp_path).write_text(HEADER.replace("mV", "\u00b5V"), encoding=encoding)
    np.testing.assert_array_equal(whole(open_recording(tmp_path / "a")), CODES[:, 0] / 200 * 1e-6)


def test_invalid_samples_keep_their_place(tmp_path):
    codes = np.arange(1200).reshape(600, 2)
    codes[250:260] = -32768
    recording = open_recording(record(tmp_path, codes=codes))
    np.testing.assert_allclose(whole(recording), np.arange(600) * 1e-5, rtol=1e-14)
    assert recording.notices == ["a.hea: bridged 10 missing samples at 2.500 s."]


def test_a_variable_layout(tmp_path):
    record(tmp_path)
    record(tmp_path, "b 1 100 600\nb.dat 16 2/uV 16 0 0 0 0 II\n", CODES[:, 0], "b")
    record(tmp_path, "c 1 100 600\nc.dat 16 200/mV 16 0 0 0 0 I\n", CODES[:, 0], "c")
    (tmp_path / "plan.hea").write_text(HEADER.replace("600", "0").replace("a.dat 16", "~ 0"))
    (tmp_path / "m.hea").write_text("m/5 2 100 1850\nplan 0\na 600\n~ 50\nc 600\nb 600\n")
    recording = open_recording(tmp_path / "m", channel="II")
    samples = whole(recording)
    np.testing.assert_allclose(samples[:600], CODES[:, 1] * 5e-6, rtol=1e-14)
    np.testing.assert_allclose(samples[1250:], CODES[:, 0] * 5e-7, rtol=1e-14)
    assert recording.notices == ["m.hea: bridged 650 missing samples at 6.000 s."]

    (tmp_path / "b.dat").write_bytes(bytes(1199))
    with pytest.raises(InputError, match=r"b\.dat is truncated"):
        open_recording(tmp_path / "m", duration=1)
    (tmp_path / "b.hea").unlink()
    with pytest.raises(InputError, match=r"b\.hea is missing"):
        open_recording(tmp_path / "m", duration=1)


@pytest.mark.parametrize(
    ("header", "size", "message"),
    [
        (HEADER, 2399, "truncated: it has 599 of 600 frames"),
        (HEADER, 0, "truncated"),
        (HEADER.replace(" 600", ""), 2398, "middle of a frame"),
        (HEADER.replace("a.dat", "b.dat"), 2400, r"b\.dat, which is missing"),
        (HEADER.replace("a.dat", "../a.dat"), 2400, "line 2"),
        (HEADER.replace("100", "fast"), 2400, "line 1"),
        (HEADER.replace("100", "0"), 2400, "rate is 0"),
        (HEADER.replace("200", "200,5"), 2400, "line 2"),
        (HEADER.replace("dat 16", "dat 17"), 2400, "format 17"),
        ("m/2 2 100 1200\na 600\na 60", 2400, "add up to 660 of 1200"),
    ],
)
def test_damage_is_found_beyond_the_window(tmp_path, header, size, message):
    path = record(tmp_path, header, CODES)
    (tmp_path / "a.dat").write_bytes(bytes(size))
    with pytest.raises(InputError, match=message):
        open_recording(path, duration=1)


def test_a_header_cut_anywhere_before_its_last_name_is_refused(tmp_path):
    for keep in range(len(HEADER) - 2):
        with pytest.raises(InputError, match=r"a\.hea"):
            open_recording(record(tmp_path, HEADER[:keep]))


def test_a_date_in_any_form_and_a_unit_in_any_script(tmp_path):
    np.array([1, 2, 3], "<i2").tofile(tmp_path / "q.dat")
    header = "q 1 300 3 2014-05-08 05:05:15\nq.dat 16 1/\u043c\u043a\u0412 16 0 0 0 0 lead \xe9\n"
    (tmp_path / "q.hea").write_text(header, encoding="utf-8")
    recording = open_recording(tmp_path / "q")
    assert recording.channel == "lead \xe9" and next(recording.chunks()) == pytest.approx([1e-6, 2e-6, 3e-6])
