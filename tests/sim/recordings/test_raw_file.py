import numpy as np
import pytest

from biotwin.golden.converters.dsm import DsmModel, DsmParameters
from biotwin.golden.errors import InputError
from biotwin.sim.recordings import open_recording, open_recordings, raw_file

CODES = np.random.default_rng(0).integers(0, 100, (500, 3))


def whole(recording):
    return np.concatenate(list(recording.chunks()))


@pytest.mark.parametrize(
    ("name", "dtype"),
    [("int16", "<i2"), ("INT16BE", ">i2"), (">i4", ">i4"), ("uint8", "u1"), ("float32", "<f4"), ("f8", "<f8")],
)
def test_every_type_equals_numpys_reading(tmp_path, monkeypatch, name, dtype):
    monkeypatch.setattr(raw_file, "CHUNK", 64)
    (codes := (CODES - 50 * (dtype != "u1")).astype(dtype)).tofile(path := tmp_path / "a.bin")
    recordings = open_recordings(path, 8, dtype=name, channels=3, rate=100, unit="V", start=0.07)
    np.testing.assert_array_equal(np.column_stack([whole(each) for each in recordings]), codes[7:])


@pytest.mark.parametrize(("name", "order"), [("int24", "little"), ("int24be", "big")])
def test_24_bits_and_their_full_scale_as_sound(tmp_path, name, order):
    codes = [-(2**23), 2**23 - 1, -1, 258]
    (path := tmp_path / "a.raw").write_bytes(b"".join(code.to_bytes(3, order, signed=True) for code in codes))
    recording = open_recording(path, dtype=name, rate=100, unit="V")
    assert whole(recording).tolist() == codes and "--channels" in recording.notices[0]
    assert (whole(open_recording(path, dtype=name, rate=100, volts=False)) * 2**23).tolist() == codes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dtype": "int12"}, "not a type of sample"),
        ({"dtype": "u8"}, "8 bytes to numpy"),
        ({"dtype": "object"}, "not a type of sample"),
        ({"dtype": "int16", "channels": 7}, "rows of 7 x int16: 4 bytes are left"),
        ({}, r"^a.bin is in no known format. If it holds bare samples, give --dtype, such as int16\.$"),
    ],
)
def test_refusals(tmp_path, options, message):
    CODES.astype("<i2").tofile(tmp_path / "a.bin")
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / "a.bin", rate=100, unit="uV", **options)


@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize(("order", "first"), [("little", "LSB"), ("big", "MSB")])
def test_the_order_of_a_pdm_files_bits_is_found_from_its_noise(tmp_path, order, first, channels):
    tones = np.rint(9000 * np.sin(np.arange(80_000) / np.array([[70], [110], [190]])[:channels])).astype(int)
    bits = np.column_stack([DsmModel(DsmParameters(width=16, out_width=1)).process(tone) & 1 for tone in tones])
    np.packbits(bits, bitorder=order).tofile(path := tmp_path / "a.pdm")
    recording = open_recording(path, rate=1e6, channels=channels, channel=channels - 1, start=3e-6, volts=False)
    np.testing.assert_array_equal(whole(recording), 2 * bits[3:, -1] - 1)
    assert f"the {first} of each byte" in recording.notices[0]


def test_bits_with_no_shape_to_their_noise_need_the_order(tmp_path):
    (path := tmp_path / "a.pdm").write_bytes(b"\1" + np.random.default_rng(0).bytes(9999))
    with pytest.raises(InputError, match="Give --dtype pdm-lsb or pdm-msb"):
        open_recording(path, rate=1e6)
    assert whole(open_recording(path, rate=1e6, dtype="pdm-msb", volts=False))[:8].tolist() == [-1] * 7 + [1]
