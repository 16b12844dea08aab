import numpy as np
import pytest

from biotwin.sim.catalog.ecg import ECG
from biotwin.sim.ecg.simulation import EcgCodes, code_blocks
from biotwin.sim.ecg.synthetic import synthetic_ecg
from biotwin.sim.recordings import Recording, open_recording
from support import data_file

ARRAYS = ("output", "adc", "feedback", "frequency", "locked")


def assert_same_codes(one, other):
    assert [name for name in ARRAYS if not np.array_equal(getattr(one, name), getattr(other, name))] == []


@pytest.mark.parametrize("preset", ECG.presets)
@pytest.mark.parametrize(("record", "mains"), [("100", 60), ("s0010_re", 50)])
def test_golden_and_verilator_give_the_same_codes(chip, preset, record, mains):
    recording = open_recording(data_file(f"ecg/{record}.hea"), duration=10)
    settings = {"mains_hz": mains, "interference_mvpp": 8, "interference_hz": mains + 0.3}
    assert_same_codes(*(chip(preset, e, seed=5).simulate(recording, **settings) for e in ("golden", "verilator")))


@pytest.mark.slow
def test_amaranth_gives_the_same_codes(chip):
    runs = [chip(engine=e).simulate(synthetic_ecg(0.02), interference_mvpp=8) for e in ("golden", "amaranth")]
    assert_same_codes(*runs)
    assert np.ptp(runs[0].output) > 1000
    assert np.ptp(runs[0].feedback) > 4


def test_the_seed_changes_the_codes(chip):
    one, other = (chip(engine="golden", seed=seed).simulate(synthetic_ecg(1)).output for seed in (0, 1))
    assert 0 < np.abs(one - other).max() < 30


@pytest.mark.parametrize(("halfband", "rate"), [(True, 312.5), (False, 625)])
def test_the_output_is_aligned_with_the_input_and_referred_to_it(halfband, rate):
    p = ECG.configure(settings={"halfband": halfband, "notch": False, "lna_thd_percent": 0, "adc_inl_lsb": 0})
    recording = Recording.from_array(4e-3 * np.sin(2 * np.pi * 10 * np.arange(4000) / 1000), 1000)
    codes = EcgCodes.joined(code_blocks(p, recording, 0))
    assert (len(codes.output), len(codes.adc), len(codes.feedback)) == (4 * rate, 40_000, 40_000)
    phasor = 2j * np.mean(codes.volts * np.exp(-2j * np.pi * 10 * np.arange(4 * rate) / rate))
    assert abs(phasor) == pytest.approx(4e-3, rel=0.003)
    high_pass_lead = 0.02 / 10
    assert abs(np.angle(phasor) - high_pass_lead) / (2 * np.pi * 10) < 5e-6


@pytest.mark.parametrize("samples", [1, 2, 31, 32, 33, 64, 79_830, 80_000])
def test_any_length_gives_every_sample(samples):
    codes = EcgCodes.joined(code_blocks(ECG.configure(), Recording.from_array(np.zeros(samples), 10_000), 0))
    assert (len(codes.adc), len(codes.output)) == (samples, -(-samples // 32))
