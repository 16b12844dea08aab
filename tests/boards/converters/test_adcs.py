"""Each ADC's driver against the model of its part."""

from dataclasses import replace

import numpy as np
import pytest

from biotwin.boards.converters import ADC_NAMES, Need, plan_adc
from biotwin.boards.converters.rhd2132 import Rhd2132Bus
from biotwin.golden.converters.ads1299_setup import Ads1299Setup
from biotwin.hdl.converters.ads1299 import Ads1299Bus

FULL = 1 << 23
ECG, COCHLEAR = Need(10_000, 12, 12e6), Need(16_000, 16, 12e6)
NEEDS = dict.fromkeys(ADC_NAMES, COCHLEAR) | {"ad1": ECG, "amc1306": ECG}
OTHERS = [Need(10_000, 9, 12e6), Need(16_000, 13, 50e6)]
CASES = [pytest.param(name, NEEDS[name], id=name) for name in ADC_NAMES] + [
    pytest.param(name, need, id=f"{name}-{need.clock_hz / 1e6:g}MHz", marks=pytest.mark.slow)
    for name in ADC_NAMES
    for need in OTHERS
]


def taken(trace, stream):
    return trace[f"{stream}_data"][trace[f"{stream}_valid"] == 1]


def noise(bench, samples):
    """A new level every third of a sample, from a little beyond one rail to a little beyond the other."""
    length, hold = bench.lead() + samples * bench.period, bench.period // 3
    levels = np.random.default_rng(0).uniform(-1.1 * FULL, 1.1 * FULL, length // hold + 1)
    return np.repeat(np.clip(levels, -FULL, FULL - 1).astype(np.int64), hold)[:length]


@pytest.mark.parametrize(("name", "need"), CASES)
def test_samples_are_the_golden_model_of_the_raw_codes(bench, name, need):
    bench = bench("adc", name, need)
    trace = bench.run(analog=noise(bench, 100))
    assert bench.broken(trace) == []
    assert not trace["fault"].any()
    samples, golden = taken(trace, "o"), bench.part.golden()
    expected = np.concatenate([golden.process(chunk) for chunk in np.array_split(taken(trace, "raw"), 7)])
    assert len(samples) >= 98
    assert len(expected) - len(samples) in (0, 1)
    assert np.array_equal(samples, expected[: len(samples)])
    assert len(set(samples)) > 50


@pytest.mark.parametrize(("name", "need"), CASES)
def test_a_tone_has_unit_gain_and_the_stated_rate_and_delay(bench, name, need):
    bench, omega = bench("adc", name, need), 2 * np.pi * 190 / need.clock_hz
    clocks = np.arange(bench.lead() + 200 * bench.period)
    trace = bench.run(analog=np.rint(0.5 * FULL * np.sin(omega * clocks)).astype(np.int64))
    times, samples = np.flatnonzero(trace["o_valid"])[25:], taken(trace, "o")[25:] / 2 ** (need.width - 1)
    assert np.abs(np.diff(times) - need.clock_hz / bench.part.rate_hz).max() <= (name == "ads1299")

    basis = np.column_stack((np.sin(omega * times), np.cos(omega * times), np.ones(len(times))))
    sine, cosine, offset = fit = np.linalg.lstsq(basis, samples)[0]
    step = 2.0 ** (1 - min(need.width, {"sar": 9, "ad1": 12, "pdm": 14}.get(name, 16)))
    assert np.hypot(sine, cosine) == pytest.approx(0.5, rel=0.003)
    assert np.std(samples - basis @ fit) < 0.5 * step
    # A ladder's thresholds are its levels, so the SAR reads half a step low.
    assert offset == pytest.approx(-step / 2 * (name == "sar"), abs=0.15 * step)
    # The RHD2132's model has no amplifier filter.
    left_out = 1 / (np.pi * {10_000: 5000, 16_000: 7500}[need.rate_hz]) if name == "rhd2132" else 0
    delay_s = -np.arctan2(cosine, sine) / omega / need.clock_hz
    assert delay_s + left_out == pytest.approx(bench.part.delay_s, abs=1e-6)


@pytest.mark.parametrize("name", ADC_NAMES)
@pytest.mark.parametrize("level", [-FULL, FULL - 1])
def test_a_rail_gives_full_scale_and_does_not_wrap(bench, name, level):
    bench = bench("adc", name, NEEDS[name])
    samples = taken(bench.run(analog=np.full(bench.lead() + 40 * bench.period, level)), "o")[30:]
    assert samples / 2 ** (NEEDS[name].width - 1) == pytest.approx(np.full(len(samples), np.sign(level)), abs=0.005)


@pytest.mark.parametrize("name", ADC_NAMES)
def test_a_reset_of_the_driver_alone_at_any_point_of_a_frame(bench, name):
    bench = bench("adc", name, NEEDS[name])
    analog = np.concatenate((noise(bench, 3), noise(bench, 30)))
    in_start_up = range(bench.lead() // 12, bench.lead(), bench.lead() // 12) if bench.lead() else ()
    for clock in [*(bench.lead() + bench.period + np.arange(0, bench.period, 41)), *in_start_up]:
        trace = bench.run(analog=analog, restart=np.arange(len(analog)) == clock)
        # The cut frame may itself break a rule, which shows by the end of the next.
        assert bench.broken(trace, since=clock + bench.period) == []
        assert not trace["fault"].any()
        after = {port: wave[clock + 1 :] for port, wave in trace.items()}
        samples, raw = taken(after, "o"), taken(after, "raw")
        assert len(samples) >= 28
        # The part may finish a few conversions that the driver no longer wants.
        skips = range(2 + bench.lead() // bench.period)
        assert any(np.array_equal(samples, bench.part.golden().process(raw[n:])[: len(samples)]) for n in skips), clock


@pytest.mark.parametrize("name", ["ad1", "amc1306", "ads1299", "rhd2132"])
def test_a_missing_part_is_a_fault_that_stays_after_it_comes(bench, name):
    bench = bench("adc", name, NEEDS[name])
    missing = bench.lead() + 2 * bench.period
    clocks = np.arange(missing + 2 * bench.lead() + 8 * bench.period)
    trace = bench.run(analog=np.full(len(clocks), FULL // 4), stuck=clocks < missing)
    assert trace["fault"][missing:].all()
    assert bench.broken(trace) == []
    assert not (bench.lead() and trace["o_valid"][:missing].any())
    assert taken(trace, "o")[-1] == pytest.approx(2 ** (NEEDS[name].width - 3), abs=1)


@pytest.mark.parametrize("lost", [slice(8, 40), slice(-200, 20_000)], ids=["status word", "DRDY"])
def test_the_ads1299_is_set_up_again_when_its_frames_are_lost(bench, lost):
    bench = bench("adc", "ads1299", COCHLEAR)
    analog = np.full(bench.lead() + 70 * bench.period, FULL // 2)
    ready, stuck = np.flatnonzero(bench.run(analog=analog)["raw_valid"])[2], np.zeros_like(analog)
    stuck[ready + lost.start : ready + lost.stop] = 1
    trace = bench.run(analog=analog, stuck=stuck)
    assert (trace["fault"][ready], trace["fault"][-1]) == (0, 1)
    assert bench.broken(trace) == []
    assert trace["o_valid"][-bench.period :].any()
    assert set(taken(trace, "o")) == {1 << 14}


@pytest.mark.slow
def test_the_ads1299_with_its_true_waits(wired_up):
    bench = wired_up(plan_adc("ads1299", COCHLEAR), COCHLEAR)
    trace = bench.run(analog=np.full(bench.lead() + bench.period, FULL // 2))
    assert bench.broken(trace) == []
    assert 0.128 + 0.150 < trace["o_valid"].argmax() / 12e6 <= bench.part.startup_s
    assert set(taken(trace, "o")) == {1 << 14}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "bus", "codes"),
    [
        (
            "ads1299",
            lambda: Ads1299Bus(Ads1299Setup(12e6, 8, 1e-3), {"gain": 6}),
            [-FULL // 2, *(n << 16 for n in range(1, 8))],
        ),
        ("rhd2132", lambda: Rhd2132Bus(12e6, 35, 32, 3000), [-(1 << 14), *(n << 8 for n in range(1, 32))]),
    ],
)
def test_a_bus_driver_gives_every_channel(bench, wired_up, name, bus, codes):
    bench = wired_up(replace(bench("adc", name, COCHLEAR).part, driver=bus), COCHLEAR)
    trace = bench.run(analog=np.full(bench.lead() + 10 * bench.period, -FULL // 2))
    assert bench.broken(trace) == []
    assert not trace["fault"].any()
    assert taken(trace, "o")[: 5 * len(codes)].tolist() == 5 * codes
    assert trace["channel"][trace["o_valid"] == 1][: 5 * len(codes)].tolist() == 5 * list(range(len(codes)))
