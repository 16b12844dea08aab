import shutil

import numpy as np
import pytest
import soundfile

from biotwin.golden.errors import InputError
from biotwin.sim.recordings import open_recording, sound_file
from support import data_file

NOISE = np.random.default_rng(0).uniform(-1, 1, (40_000, 2))


def whole(recording):
    return np.concatenate(list(recording.chunks()))


@pytest.mark.parametrize(
    "name",
    [
        "wav_formats/test-44100Hz-2ch-32bit-float-le.wav",
        "wav_formats/test-8000Hz-le-3ch-5S-24bit.wav",
        "wav_formats/test-8000Hz-le-2ch-1byteu.wav",
        "speech/voice.wav",
        "pdm/yes0.wav",
    ],
)
def test_public_files_equal_soundfiles_reading(name):
    samples, rate_hz = soundfile.read(data_file(name), always_2d=True)
    recording = open_recording(data_file(name), channel=samples.shape[1] - 1, volts=False)
    np.testing.assert_array_equal(whole(recording), samples[:, -1])
    assert (recording.rate_hz, recording.unit, recording.notices) == (rate_hz, "full scale", [])


def test_full_scale_is_a_millivolt_unless_told(tmp_path):
    soundfile.write(path := tmp_path / "A.WAV", NOISE, 1000, "DOUBLE")
    recording = open_recording(path, start=1, duration=35)
    np.testing.assert_array_equal(whole(recording), NOISE[1000:36_000, 0] * 1e-3)
    assert "1 mV" in recording.notices[0] and "--unit" in recording.notices[0]
    recording = open_recording(path, unit="5mV", channel="1")
    np.testing.assert_array_equal(whole(recording), NOISE[:, 1] * 5e-3)
    assert recording.notices == []


def test_an_encoding_that_cannot_seek(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", NOISE[:, 0], 8000, "GSM610")
    expected = soundfile.read(path, frames=16_000)[0][8000:]
    np.testing.assert_array_equal(whole(open_recording(path, start=1, duration=1, volts=False)), expected)


@pytest.mark.parametrize("kind", [{}, {"format": "RF64"}, {"format": "WAVEX"}, {"endian": "BIG"}])
@pytest.mark.parametrize("keep", [-1, 50_000, 30])
def test_truncation_is_found_beyond_the_window(tmp_path, kind, keep):
    soundfile.write(path := tmp_path / "a.wav", NOISE, 1000, **kind)
    assert open_recording(path).length == 40_000
    path.write_bytes(path.read_bytes()[:keep])
    with pytest.raises(InputError, match=r"a\.wav is truncated"):
        open_recording(path, duration=1)


@pytest.mark.parametrize(
    ("content", "message"), [(b"time,ecg\n", "start like a WAV"), (b"RIFF\0\0\0\0WAVEdata\0\0\0\0", "decode")]
)
def test_other_content(tmp_path, content, message):
    (tmp_path / "a.wav").write_bytes(content)
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / "a.wav")


def music(channels):
    """Leads an encoder to each kind of subframe, to wasted bits and to each way of pairing two channels."""
    clock, parts = np.arange(6000)[:, None], []
    tone, noise = np.sin(clock / 9) / 2, NOISE[:6000]
    for part in (tone + noise / 1e3, tone * [1, -0.3], noise, 0 * noise + 0.25, np.round(noise * 8) / 16, clock / 8e3):
        parts.append(np.resize(np.broadcast_to(part, (6000, 2)).T, (channels, 6000)).T)
    return np.concatenate(parts)


@pytest.mark.parametrize(
    ("subtype", "channels", "level"), [("PCM_S8", 1, 0.5), ("PCM_16", 2, 0), ("PCM_16", 2, 1), ("PCM_24", 3, 0.5)]
)
def test_flac_equals_soundfiles_reading_through_either_decoder(tmp_path, monkeypatch, subtype, channels, level):
    soundfile.write(path := tmp_path / "a.flac", music(channels), 11_025, subtype, compression_level=level)
    shutil.copy(path, tmp_path / "misnamed.wav")
    expected = soundfile.read(path, always_2d=True)[0]
    for depths, name in (((8, 16, 24), "misnamed.wav"), ((), "a.flac")):
        monkeypatch.setattr(sound_file, "_LIBSNDFILE_DEPTHS", depths)
        for channel in range(channels):
            recording = open_recording(tmp_path / name, channel=channel, volts=False, start=5000 / 11_025)
            np.testing.assert_array_equal(whole(recording), expected[5000:, channel])


def plain_flac(codes, depth):
    """One verbatim frame at 8 kHz, from RFC 9639."""

    def packed(*fields):
        bits = "".join(f"{int(value) % (1 << width):0{width}b}" for value, width in fields)
        return (int(bits, 2) << -len(bits) % 8).to_bytes((len(bits) + 7) // 8, "big")

    def crc(data, polynomial, width):
        rest = int.from_bytes(data, "big") << width
        while (excess := rest.bit_length() - width) > 0:
            rest ^= polynomial << (excess - 1)
        return data + rest.to_bytes(width // 8, "big")

    info = packed((0x80000022, 32), *[(len(codes), 16)] * 2, (0, 48), (8000, 20), (depth - 1, 8), (len(codes), 36))
    header = crc(packed((0xFFF870, 24), (0, 16), (len(codes) - 1, 16)), 0x107, 8)
    return b"fLaC" + info + bytes(16) + crc(header + packed((2, 8), *((code, depth) for code in codes)), 0x18005, 16)


@pytest.mark.parametrize("depth", [4, 12, 16, 20, 32])
def test_flac_of_any_depth(tmp_path, depth):
    half = 1 << (depth - 1)
    codes = [-half, half - 1, *np.random.default_rng(0).integers(-half, half, 40)]
    (path := tmp_path / "a.flac").write_bytes(content := plain_flac(codes, depth))
    assert (whole(open_recording(path, volts=False)) * half).tolist() == codes
    for damaged in (content[:-3], content[:30], content[:60] + bytes([content[60] ^ 4]) + content[61:]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=r"truncated|cannot decode"):
            whole(open_recording(path))


def test_samples_past_the_announced_end_are_told(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", NOISE[:100], 1000)
    path.write_bytes(path.read_bytes() + bytes(4000))
    assert "4,000 bytes past" in open_recording(path, unit="mV").notices[0]
