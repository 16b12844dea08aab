import json
import re
from contextlib import nullcontext
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.golden.links.cook import symbols_of
from biotwin.sim.catalog.cook import COOK
from biotwin.sim.cook.simulation import Message, Transmission
from biotwin.sim.engines import CheckedRtl
from biotwin.sim.run import Source, run

SLOW = pytest.mark.slow
RANDOM = np.random.default_rng(0).bytes(2000)


def send(data=RANDOM, engine="verilator", seed=0, built=None, **settings):
    built = COOK.configure(settings=built)
    with nullcontext() if engine == "golden" else CheckedRtl(COOK, built, engine) as rtl:
        transmission = Transmission(built.replace(**settings), Message.from_bytes(data), seed, rtl, built)
        received, shorts, _ = zip(*transmission, strict=True)
    assert rtl is None or rtl.checker.first is None, str(rtl.checker.first)
    seen = transmission.statistics
    timing_ns = 1e9 * np.sqrt(seen.squared_error / max(1, seen.shorts)) / built.pll.carrier_hz
    backward = transmission.link.state.backward
    return SimpleNamespace(
        received=b"".join(received), shorts=np.concatenate(shorts), timing_ns=timing_ns, backward=backward, seen=seen
    )


def assert_clean(result, data=RANDOM):
    assert result.received == data
    assert (result.seen.bits, result.seen.bit_errors, result.seen.lock_losses, result.backward) == (
        8 * len(data),
        0,
        0,
        0,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [{}, {"coupling": 0.053, "seed": 3}, {"dropout_start_us": 500, "dropout_us": 40}, {"mask": False}],
    ids=str,
)
def test_golden_and_verilator_give_the_same_codes(settings):
    golden, rtl = send(engine="golden", **settings), send(**settings)
    assert golden.received == rtl.received
    assert np.array_equal(golden.shorts, rtl.shorts)
    assert np.array_equal(golden.seen.rise_counts, rtl.seen.rise_counts)
    assert (golden.seen.bit_errors, golden.timing_ns) == (rtl.seen.bit_errors, pytest.approx(rtl.timing_ns))


@SLOW
def test_amaranth_gives_the_same_codes():
    golden, rtl = send(b"hi", "golden"), send(b"hi", "amaranth")
    assert_clean(rtl, b"hi")
    assert np.array_equal(golden.seen.rise_counts, rtl.seen.rise_counts)


@SLOW
@pytest.mark.parametrize(("engine", "bits"), [("golden", 10**7), ("verilator", 10**6)])
def test_no_error_in_millions_of_bits(engine, bits):
    data = np.random.default_rng(1).bytes(bits // 8)
    result = send(data, engine)
    assert_clean(result, data)
    assert 1 - result.shorts.mean() == pytest.approx(0.8125, abs=0.001)


def test_every_pair_of_symbols():
    data = bytes(range(256))
    symbols = symbols_of(np.frombuffer(data, np.uint8), 2)
    assert len(set(pairwise(symbols))) == 16
    result = send(data)
    assert_clean(result, data)
    assert np.array_equal(result.shorts.reshape(-1, 4)[48:-16] @ [1, 2, 3, 4], symbols)


@pytest.mark.parametrize("byte", [0x00, 0x55, 0xAA, 0xFF, 0xDD])
@pytest.mark.parametrize("seed", range(3))
def test_constant_patterns_keep_the_lock_and_the_timing(byte, seed):
    data = bytes([byte]) * 2048
    result = send(data, seed=seed)
    assert_clean(result, data)
    assert result.timing_ns < 1


@pytest.mark.parametrize("percent", [-2, 0, 2])
@pytest.mark.parametrize("seed", range(4))
def test_shorts_start_within_a_nanosecond_at_any_clock_error_and_phase(percent, seed):
    result = send(seed=seed, clock_error_percent=percent)
    assert_clean(result)
    assert result.timing_ns < 1


@pytest.mark.parametrize("data", [RANDOM, b"\xff" * 2000], ids=["random", "a short in every symbol"])
def test_the_timing_is_worse_without_the_mask(data):
    assert send(data, mask=False).timing_ns > 1.25 * send(data).timing_ns


def test_the_offset_cancels_the_comparators_delay():
    assert send(comparator_delay_ns=130).timing_ns < 1
    assert send(comparator_delay_ns=8, cancel_delay_ns=0).timing_ns == pytest.approx(8, abs=1.5)


@pytest.mark.parametrize(
    "built",
    [{"mode": "binary"}, {"io_clocks": 9}, {"carrier_hz": 400e3, "clock_hz": 12e6, "lanes": 1, "io_clocks": 3}],
    ids=str,
)
def test_other_builds(built):
    assert_clean(send(built=built, engine="golden"))


@pytest.mark.parametrize("microseconds", [1, 20, 2000])
def test_the_link_recovers_from_a_dropout_and_loses_only_the_frame_in_flight(microseconds):
    result = send(dropout_start_us=500, dropout_us=microseconds)
    assert result.received == RANDOM[:256] + RANDOM[512:]
    if microseconds > 1:
        assert result.seen.lock_losses == 1
        silent = round((500 - 21) * 13.56) + 30
        assert not result.shorts[silent : silent + round(microseconds * 13.56)].any()


def test_errors_grow_as_the_coupling_falls():
    errors = [send(engine="golden", coupling=k).seen.bit_errors for k in (0.07, 0.05, 0.04)]
    assert 0 == errors[0] < errors[1] < errors[2]


def test_a_file_arrives_and_the_report_has_its_four_plots(tmp_path):
    (tmp_path / "any file.bin").write_bytes(RANDOM)
    result = run(COOK, COOK.configure(), tmp_path, Source(tmp_path / "any file.bin"), engine="verilator")
    assert (result.failure, result.mismatches, result.metrics["bit_rate_mbps"]) == (None, 0, 6.78)
    assert (tmp_path / "received.bin").read_bytes() == RANDOM
    codes = np.load(tmp_path / "codes.npz")
    assert codes["output"][:, 0].tolist() == list(RANDOM)
    assert codes["shorts"].shape == ((2000 + 8 * 16) * 16,)
    assert not codes["shorts"][3::4].any()
    assert len(re.findall('src="data:image', (tmp_path / "report.html").read_text())) == 4


@pytest.mark.parametrize(
    ("settings", "failure"),
    [
        ({"dropout_start_us": 300, "dropout_us": 30}, "1 of 4 frames were damaged"),
        ({"drive_v": 0.001}, "4 of 4.*did not lock"),
    ],
)
def test_damaged_frames_fail_the_run(tmp_path, settings, failure):
    result = run(COOK, COOK.configure(settings=settings), tmp_path, Source(duration=0.0012), engine="golden")
    assert re.search(failure, result.failure)
    received = json.loads((tmp_path / "result.json").read_text())["metrics"]["frames_received"]
    assert -(-(tmp_path / "received.bin").stat().st_size // 256) == received


def test_an_empty_file_and_a_missing_one(tmp_path):
    (tmp_path / "empty").touch()
    assert run(COOK, COOK.configure(), tmp_path, Source(tmp_path / "empty"), engine="golden").failure is None
    assert (tmp_path / "received.bin").read_bytes() == b""
    with pytest.raises(InputError, match="no such file"):
        run(COOK, COOK.configure(), tmp_path, Source(tmp_path / "absent"), engine="golden")
