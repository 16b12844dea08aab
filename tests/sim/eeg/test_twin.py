import edfio
import numpy as np
import pytest

from biotwin.golden.converters.ads1299_setup import CH1SET, CONFIG1
from biotwin.sim import measure
from biotwin.sim.catalog.eeg import EEG
from biotwin.sim.eeg.chain import EegChain
from biotwin.sim.eeg.recorder import EEG_RECORDER
from biotwin.sim.engines import CheckedRtl
from biotwin.sim.recorders.bench import Bench
from biotwin.sim.run import Source, run
from biotwin.sim.stimulus import stream_outputs
from support import data_file

PAPER = EEG.configure()
ROW = np.concatenate((1e-3 * np.arange(1, 9), [1.875e-3], np.zeros(8)))[None]


def bench(engine="verilator", **settings):
    return Bench(EEG_RECORDER, EEG, PAPER.replace(**settings), engine)


def test_a_real_eeg_on_rtl_equals_the_golden_engine_and_reads_back(tmp_path):
    source = Source(data_file("eeg/test.edf"), duration=1.5)
    result = run(EEG, PAPER, tmp_path / "rtl", source, engine="verilator", format="bdf")
    run(EEG, PAPER, tmp_path / "model", source, engine="golden")
    codes, modelled = (np.load(tmp_path / name / "codes.npz")["output"] for name in ("rtl", "model"))
    assert (result.failure, result.mismatches, codes.shape) == (None, 0, (375, 8)) and np.array_equal(codes, modelled)
    assert result.metrics["lowest_correlation"] > 0.995
    assert result.metrics["bandwidth_fraction"] == pytest.approx(0.262, abs=0.002)
    assert np.array_equal(
        np.column_stack([s.digital for s in edfio.read_bdf(tmp_path / "rtl/output.bdf").signals]), codes
    )


@pytest.mark.parametrize(
    ("rate_hz", "error"),
    [(2000, 0.05), *(pytest.param(hz, -0.05, marks=pytest.mark.slow) for hz in (250, 500, 1000, 2000))],
)
def test_nothing_is_lost_and_the_channels_keep_their_order(rate_hz, error):
    slopes = 1e-3 * np.arange(1, 9)
    played = bench(rate_hz=rate_hz, oscillator_error=error, noise_uv=0).play(
        lambda times: slopes * times, 200 / rate_hz
    )
    assert played.findings.failure is None
    np.testing.assert_allclose(played.volts, slopes * np.arange(200)[:, None] / rate_hz, atol=PAPER.step_volts)


@pytest.fixture
def chain():
    with CheckedRtl(EEG, PAPER, "verilator") as rtl:
        chain = EegChain(PAPER.replace(loose_electrodes=0b100), 0, rtl)
        for write in (("skip_waits", 1), ("rate", 3)):
            chain.clock(1, ROW, write)
        chain.clock(60_000, ROW)
        yield chain
        assert rtl.checker.first is None


def millivolts_after(chain, *writes, gain=24):
    """The last frame's samples, once a change has settled."""
    for write in writes:
        chain.clock(1, ROW, write)
    trace = chain.clock(12_000, ROW)
    words = stream_outputs(trace)
    words = words[np.flatnonzero(words >> 24 == 7)[-1] - 7 :][:8]
    return ((words + 2**23) % 2**24 - 2**23) * 4500 / gain / (2**23 - 1), trace["reg_read_data"][-1]


def test_the_registers_set_the_chip_up_while_it_streams(chain):
    def close(got, wanted):
        return got[0] == pytest.approx(wanted, abs=1e-3)

    assert chain.chip.registers[CONFIG1] == 0x93
    assert close(millivolts_after(chain), [1, 2, 0, 4, 5, 6, 7, 8])
    assert close(millivolts_after(chain, ("gain", 2), gain=4), [1, 2, 0, 4, 5, 6, 7, 8])
    assert chain.chip.registers[CH1SET + 7] == 0x20
    assert close(millivolts_after(chain, ("gain", 6), ("source", 5)), [1.875] * 8)
    assert close(millivolts_after(chain, ("source", 1)), [0] * 8)
    got = millivolts_after(chain, ("source", 0), ("lead_off", 1))
    assert close(got, [1, 2, 187.5, 4, 5, 6, 7, 8]) and got[1] == 0b100


def test_single_shots(chain):
    millivolts_after(chain, ("single_shot", 1))
    assert len(stream_outputs(chain.clock(30_000, ROW))) == 0
    for shot in (1, 0):
        chain.clock(1, ROW, ("shot", shot))
        assert len(stream_outputs(chain.clock(30_000, ROW))) == 8


def test_the_test_signal_and_a_loose_electrode_in_the_twin():
    square = bench("golden", source="test").play(lambda times: 0.1, 4).volts[:, 3]
    assert np.percentile(square, [10, 90]) == pytest.approx([-1.875e-3, 1.875e-3], rel=1e-3)
    assert np.count_nonzero(np.diff(square > 0)) in (7, 8)
    findings = bench("golden", lead_off=True, loose_electrodes=0b1010).play(lambda times: 0, 0.1).findings
    assert findings.notices == ["Lead-off: the positive electrode is off in channels 1, 3."]


@pytest.mark.parametrize(
    ("engine", "rate_hz", "mains_hz"),
    [("verilator", 1000, 50), ("golden", 250, 60), ("golden", 500, 50), ("golden", 2000, 50), ("golden", 2000, 60)],
)
def test_the_notch_takes_the_mains_from_every_channel_and_leaves_the_rest(engine, rate_hz, mains_hz):
    def signal(times):
        mains = 1e-3 * np.sin(2 * np.pi * mains_hz * times + np.arange(8))
        return 0.02 * (np.arange(8) - 4) + mains + 1e-4 * np.sin(2 * np.pi * 10 * times)

    volts = bench(engine, notch=True, rate_hz=rate_hz, mains_hz=mains_hz).play(signal, 0.5).volts
    for n, column in enumerate(volts.T):
        assert measure.tone_amplitude(column, rate_hz, mains_hz) < 1e-6
        assert measure.tone_amplitude(column, rate_hz, 10) == pytest.approx(1e-4, rel=0.02)
        assert column.mean() == pytest.approx(0.02 * (n - 4), abs=1e-6)


def test_the_mains_that_the_notch_takes_is_not_reported_as_error(tmp_path):
    path = data_file("text/OpenBCI_GUI-v6-blinks-jawClench-alpha_first10s.txt")
    source, p = Source(path, rate=250, unit="uV", duration=2), PAPER.replace(notch=True, mains_hz=60)
    assert run(EEG, p, tmp_path, source, engine="golden").metrics["lowest_correlation"] > 0.999


@pytest.mark.parametrize("settings", [{"notch": True}, {"lead_off": True, "loose_electrodes": 1}], ids=str)
def test_neither_the_notch_nor_a_loose_electrode_hides_clipping(settings):
    chip = bench("golden", rate_hz=1000, **settings)
    large = chip.play(lambda times: 0.2 * np.sin(2 * np.pi * 50 * times), 0.2)
    small = chip.play(lambda times: 0.18 * np.sin(2 * np.pi * 50 * times), 0.2)
    assert "clipped" in large.findings.notices[-1] and "clipped" not in str(small.findings.notices)


@pytest.mark.parametrize("engine", ["golden", pytest.param("verilator", marks=pytest.mark.slow)])
def test_shorted_inputs_give_the_noise_that_is_set(engine):
    volts = bench(engine, source="shorted").play(lambda times: 0.1, 4).volts
    assert 1e6 * volts.std() == pytest.approx(PAPER.noise_uv, rel=0.03)
