"""Every public recording against its format's usual reader, with only the flags that it asks for."""

import re

import edfio
import numpy as np
import pytest
import soundfile
import wfdb

from biotwin.golden.errors import InputError
from biotwin.sim import catalog
from biotwin.sim.recordings import open_recording
from biotwin.sim.run import Source, run
from support import data_file


def by_wfdb(channel):
    return lambda path: 1e-3 * wfdb.rdrecord(path.with_suffix(""), smooth_frames=False).e_p_signal[channel]


def by_soundfile(path):
    return 1e-3 * soundfile.read(path, always_2d=True)[0][:, 0]


def by_numpy(scale, column, **options):
    return lambda path: scale * np.genfromtxt(path, usecols=column, **options)


# The reader's volts, the rate, and the flags that the file lacks.
FILES = {
    "ecg/100.hea": (by_wfdb(0), 360, {}),
    "ecg/041s.hea": (by_wfdb(0), 500, {}),
    "ecg/s0010_re.dat": (by_wfdb(0), 1000, {}),
    "ecg/s0010_re.xyz": (by_wfdb(12), 1000, {}),
    "emg/emg_healthy.hea": (by_wfdb(0), 4000, {}),
    "eeg/test.edf": (lambda path: 1e-6 * edfio.read_edf(path).signals[0].data, 512, {}),
    "eeg/test_bdf_stim_channel.bdf": (lambda path: 1e-6 * edfio.read_bdf(path).signals[0].data, 500, {}),
    "eeg/sample_data_1.npy": (lambda path: 1e-6 * np.load(path), 1000, {"rate": 1000, "unit": "uV"}),
    "pdm/yes0_4MHz_lsbfirst.pdm": (
        lambda path: 2e-3 * np.unpackbits(np.fromfile(path, np.uint8), bitorder="little") - 1e-3,
        *(4e6, {"rate": 4e6}),
    ),
    "pdm/yes0.wav": (by_soundfile, 16_000, {}),
    "speech/3_theo_0.wav": (by_soundfile, 8000, {}),
    "spikes/BYB_Recording_2022-01-13_13.18.29.wav": (by_soundfile, 10_000, {}),
    "wav_formats/test-44100Hz-2ch-32bit-float-le.wav": (by_soundfile, 44_100, {}),
    "wav_formats/test-8000Hz-le-2ch-1byteu.wav": (by_soundfile, 8000, {}),
    "wav_formats/test-8000Hz-le-3ch-5S-24bit.wav": (by_soundfile, 8000, {}),
    "text/DS1102E-D.csv": (by_numpy(1, 1, delimiter=",", skip_header=2), 500_000, {}),
    "text/TEK0000.CSV": (by_numpy(1, 4, delimiter=","), 500_000, {}),
    "text/OpenBCI_GUI-v6-blinks-jawClench-alpha_first10s.txt": (
        by_numpy(1e-6, 1, delimiter=",", skip_header=5),
        250,
        {},
    ),
    "text/SampleECG.txt": (by_numpy(3e-6, 5), 1000, {"unit": "3uV"}),
    "text/shortecg.dat": (by_numpy(1e-10, 0), 250, {"rate": 250, "unit": "0.1nV"}),
}


@pytest.mark.parametrize("name", FILES)
def test_it_asks_for_just_what_it_lacks_and_equals_the_usual_reader(name):
    path, (read, rate_hz, flags) = data_file(name), FILES[name]
    for given in [{}, *({flag: flags[flag]} for flag in flags)]:
        if given != flags:
            with pytest.raises(InputError) as refusal:
                open_recording(path, **given)
            assert set(re.findall(r"--(\w+)", str(refusal.value))) == set(flags) - set(given)
    recording = open_recording(path, **flags)
    np.testing.assert_allclose(np.concatenate(list(recording.chunks())), read(path), rtol=1e-12, atol=1e-16)
    assert recording.rate_hz == rate_hz


@pytest.mark.parametrize(
    ("system", "name"),
    [
        ("cochlear", "pdm/yes0_4MHz_lsbfirst.pdm"),
        ("ecg", "text/TEK0000.CSV"),
        ("eeg", "wav_formats/test-8000Hz-le-3ch-5S-24bit.wav"),
    ],
)
def test_the_fastest_and_the_shortest_run(system, name, tmp_path):
    design, said = catalog.design(system), []
    source = Source(data_file(name), **FILES[name][2])
    result = run(design, design.configure(), tmp_path, source, engine="golden", notify=said.append)
    assert result.failure is None and f"{FILES[name][1]:.10g} Hz" in said[0]
    assert len(np.load(tmp_path / "codes.npz")["output"]) > 0
