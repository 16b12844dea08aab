import edfio
import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.sim.recordings import open_recording, open_recordings
from biotwin.sim.results import open_signal_file
from support import data_file

RAMP = np.arange(-200.0, 200)


def whole(recording):
    return np.concatenate(list(recording.read()))


@pytest.fixture
def edf(tmp_path):
    ranges = {"physical_range": (-3276.8, 3276.7), "physical_dimension": "uV"}
    signals = [edfio.EdfSignal(RAMP, 100, label="C3", **ranges), edfio.EdfSignal(-RAMP[::4], 25, label="C4", **ranges)]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(1.5, None, "eyes closed")]).write(path := tmp_path / "a.edf")
    return path


def change(path, *pairs):
    content = path.read_bytes()
    for old, new in pairs:
        assert old in content and len(old) == len(new)
        content = content.replace(old, new, 1)
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("name", "read", "count"), [("test.edf", edfio.read_edf, 139), ("test_bdf_stim_channel.bdf", edfio.read_bdf, 3)]
)
def test_public_files_equal_the_standard_reader(name, read, count):
    path = data_file(f"eeg/{name}")
    recordings, signals = open_recordings(path, 200), {signal.label: signal for signal in read(path).signals}
    assert len(recordings) == count - ("Status" in signals and name == "test.edf")
    for recording in recordings:
        assert recording.rate_hz == signals[recording.channel].sampling_frequency
        np.testing.assert_allclose(1e6 * whole(recording), signals[recording.channel].data, rtol=1e-9, atol=1e-9)


def test_each_channel_has_its_rate_and_a_window_may_cut_records(edf):
    first, second = open_recordings(edf, 8, start=0.88, duration=1.4)
    assert (first.rate_hz, second.rate_hz) == (100, 25)
    np.testing.assert_allclose(1e6 * whole(first), RAMP[88:228], atol=1e-9)
    np.testing.assert_allclose(1e6 * whole(second), -RAMP[88:228:4], atol=1e-9)


@pytest.mark.parametrize("micro", [b"\xb5V      ", "µV     ".encode(), "\u03bcV     ".encode()])
def test_micro_signs(edf, micro):
    change(edf, (b"uV      ", micro))
    assert whole(open_recording(edf))[0] == pytest.approx(-200e-6)


def test_a_discontinuous_file_keeps_its_gap(edf):
    change(edf, (b"EDF+C", b"EDF+D"), (b"+3\x14\x14", b"+6\x14\x14"), (b"+2\x14\x14", b"+5\x14\x14"))
    expected = np.concatenate((RAMP[:200], np.full(300, np.nan), RAMP[200:]))
    for start, duration in ((0, 7), (1.5, 1), (2.5, 3), (4.9, 1.3), (5.5, 1)):
        got = 1e6 * whole(open_recording(edf, start=start, duration=duration))
        np.testing.assert_allclose(got, expected[round(100 * start) : round(100 * (start + duration))], atol=1e-9)
    change(edf, (b"+6\x14\x14", b"+1\x14\x14"))
    with pytest.raises(InputError, match="record 3 starts before"):
        open_recording(edf)


def test_a_file_that_was_never_closed(edf):
    change(edf, (b"4       1       ", b"-1      1       "))
    edf.write_bytes(edf.read_bytes()[:-5])
    recording = open_recording(edf)
    assert recording.length == 300 and "did not close" in recording.notices[0]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda content: content[:-1], "3 of the 4 records"),
        (lambda content: content[:300], "within its header"),
        (lambda content: content[:20], "within its header"),
        (lambda content: b"time,uV\n" + content, "does not start like"),
        (lambda content: content.replace(b"3276.7 ", b"lots   ", 1), "physical maximum of C3 is 'lots'"),
        (lambda content: content.replace(b"3276.7 ", b"-3276.8", 1), "range of C3 is empty"),
    ],
    ids=range(6),
)
def test_damage_is_named(edf, damage, cause):
    edf.write_bytes(damage(edf.read_bytes()))
    with pytest.raises(InputError, match=cause):
        open_recording(edf)


def test_a_written_bdf_reads_back_with_its_gaps(tmp_path):
    codes = np.random.default_rng(0).integers(-(2**23) + 1, 2**23, (500, 2))
    missing = np.zeros(codes.shape, bool)
    missing[100:110, 1] = True
    step = 187_500 / (2**23 - 1)
    scale = {"unit": "uV", "rate_hz": 250, "start_s": 0, "step": step, "width": 24, "gaps": True}
    with open_signal_file(tmp_path, "bdf", channels=["a", "b"], **scale) as file:
        file.write(codes, missing)
    signals = edfio.read_bdf(tmp_path / "output.bdf").signals
    assert np.array_equal(np.column_stack([signal.digital for signal in signals]), np.where(missing, -(2**23), codes))
    volts = np.column_stack([whole(each) for each in open_recordings(tmp_path / "output.bdf", 2)])
    np.testing.assert_allclose(1e6 * volts / step, np.where(missing, np.nan, codes), atol=1)
