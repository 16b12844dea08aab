import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.sim.recordings import open_recording, open_recordings

TABLE = np.arange(300).reshape(100, 3)


@pytest.mark.parametrize(
    "array", [TABLE, TABLE.T, np.asfortranarray(TABLE), TABLE.astype(">f4"), TABLE.T.astype(np.uint16)], ids=range(5)
)
def test_any_layout_gives_the_same_samples(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    recordings = open_recordings(tmp_path / "a.npy", 8, rate=10, unit="V", start=2)
    assert np.array_equal(np.column_stack([next(each.chunks()) for each in recordings]), TABLE[20:])
    assert bool(recordings[0].notices) == (array.shape[0] == 3)


@pytest.mark.parametrize(
    ("channel", "first"), [("2,0", [2, 0]), ("1-2", [1, 2]), (" ch1 , 0", [1, 0]), (2, [2]), (None, [0, 1])]
)
def test_lists_of_channels(tmp_path, channel, first):
    np.save(tmp_path / "a.npy", TABLE)
    recordings = open_recordings(tmp_path / "a.npy", 2, channel=channel, rate=10, unit="V")
    assert [next(each.chunks())[0] for each in recordings] == first
    assert any("first 2 of its 3" in notice for notice in recordings[0].notices) == (channel is None)
    with pytest.raises(InputError, match="lists 3 channels, and the system has 2"):
        open_recordings(tmp_path / "a.npy", 2, channel="0-2", rate=10, unit="V")


@pytest.mark.parametrize(
    ("array", "options", "cause"),
    [
        (TABLE, {"unit": "V"}, "--rate"),
        (TABLE, {"rate": 10}, "--unit"),
        (np.zeros((2, 2, 2)), {"rate": 10}, "shape"),
        (np.zeros(4, complex), {"rate": 10}, "complex"),
        (np.array([{}, 1]), {"rate": 10}, "object"),
        (np.zeros((5, 0)), {"rate": 10, "unit": "V"}, "no samples"),
    ],
    ids=range(6),
)
def test_refusals(tmp_path, array, options, cause):
    np.save(tmp_path / "a.npy", array)
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / "a.npy", **options)


@pytest.mark.parametrize(("kept", "cause"), [(-1, "truncated"), (40, "does not start like"), (3, "does not start")])
def test_a_cut_file(tmp_path, kept, cause):
    np.save(path := tmp_path / "a.npy", TABLE)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=cause):
        open_recording(path, rate=10, unit="V")


@pytest.mark.parametrize(("most", "shape"), [(64, (20, 64)), (63, (64, 20))])
def test_a_short_recording_of_many_channels_is_not_turned_round(tmp_path, most, shape):
    np.save(tmp_path / "a.npy", np.zeros((20, 64)))
    recordings = open_recordings(tmp_path / "a.npy", most, rate=100, unit="uV")
    assert (recordings[0].length, len(recordings)) == shape and "20 x 64" in recordings[0].notices[0]


def test_a_first_column_of_times_is_not_the_signal(tmp_path):
    np.save(path := tmp_path / "a.npy", np.c_[np.arange(50) / 100, np.arange(50) % 3])
    recording = open_recording(path, rate=100, unit="V")
    assert recording.channel == "ch1" and "taken for time" in recording.notices[0]
