from itertools import pairwise

import numpy as np
import pytest

from biotwin.boards.build import build
from biotwin.boards.plan import plan
from biotwin.boards.platforms import find_board
from biotwin.flow.vectors import vectors
from biotwin.golden.cycles import joined
from biotwin.golden.errors import InputError
from biotwin.golden.systems.eng import FIRST_FRAME, SAMPLING
from biotwin.hdl.systems.eng import EngOnBoard
from biotwin.hdl.systems.eng_chip import EngChip
from biotwin.sim.catalog.eng import ENG
from biotwin.sim.devices.interpreted import AmaranthDevice
from biotwin.sim.stimulus import bus_waves, stream_outputs
from support import assert_matches_model, rtl_trace

P = ENG.configure()
SLOW = pytest.mark.slow


def played(bits, writes=(), p=P):
    """The RTL's trace, with these modulator bits in successive frames."""
    length = 40 * len(bits)
    bus = bus_waves(p.registers, writes, length, np.random.default_rng(0))
    return rtl_trace(ENG, p, bus | {"modulator_bits": np.repeat(bits, 40), "o_ready": np.ones(length, np.int64)})


@pytest.mark.parametrize(
    "settings",
    [
        {},
        pytest.param(
            {"order": 8, "bypass": True, "modulator_hz": 1.1e6, "high_hz": 4000, "max_charge_nc": 1}, marks=SLOW
        ),
    ],
    ids=["default", "awkward"],
)
def test_matches_the_model(settings):
    assert_matches_model(ENG, ENG.configure(settings=settings))


def test_the_model_does_not_depend_on_its_blocks():
    rng = np.random.default_rng(0)
    inputs = list(ENG.stimulus(P, rng))[2]
    whole, model, length = ENG.model(P).predict(inputs), ENG.model(P), len(inputs["o_ready"])
    cuts = np.unique([*range(50), *range(4960, 5100), *rng.integers(0, length, 200), length])
    pieces = joined([model.predict({name: wave[a:b] for name, wave in inputs.items()}) for a, b in pairwise(cuts)])
    assert all(np.array_equal(pieces[name], whole[name]) for name in whole)


def test_the_stated_latency_and_that_the_bench_meets_limits_and_losses():
    inputs, expected = vectors(ENG, P)
    assert expected["o_valid"].argmax() - 1 - (FIRST_FRAME + 124 * 40 + SAMPLING) == ENG.latency(P)
    read = np.roll(inputs["reg_address"], 1)
    for name in ("limited", "overrun_count"):
        assert expected["reg_read_data"][read == P.registers.address(name)].any()


def test_every_bit_of_eight_2_mhz_streams_crosses_in_20_bit_frames_writes_included():
    bits = np.random.default_rng(0).integers(0, 256, 600)
    trace = played(bits, [(0, "enable", 1), (3000, "gain", 77)])
    rises = np.flatnonzero(np.diff(trace["spi_sck"]) == 1)[: 20 * 599]
    sent, replies = (trace[pin][rises].reshape(-1, 20) @ (1 << np.arange(20)[::-1]) for pin in ("spi_copi", "spi_cipo"))
    assert set(P.clock_hz / np.diff(rises)) == {40e6} and not trace["spi_cs_n"][rises[0] :].any()
    assert set(P.clock_hz / np.diff(np.flatnonzero(np.diff(trace["modulator_clock"]) == 1))) == {2e6}
    assert np.array_equal(replies, bits[:599])
    assert sent[sent != 0].tolist() == [0xA0034, 0x9004D, 0xA0000, 0xA0024, 0xA0000]
    assert trace["amplifier_gain"][-1] == 77


def test_the_chip_runs_on_sck_alone_and_has_no_aliases():
    words = np.array([0x90123, 0xD0055, 0xE1FFF, 0x10000, 0x50000, 0x20000])
    copi = np.append(words[:, None] >> np.arange(20)[::-1] & 1, 0)
    with AmaranthDevice(EngChip()) as device:
        device.reset()
        trace = device.play({"cs_n": 0 * copi, "copi": copi, "modulator_bits": np.full(len(copi), 0xC5)})
    replies = trace["cipo"][:-1].reshape(-1, 20) @ (1 << np.arange(20)[::-1])
    assert replies.tolist() == [0xC5, 0xC5, 0xC5, 0x123, 0, 0]


@pytest.mark.parametrize(
    ("phase_us", "period_ms", "level"), [(10, 3.3, 15), (300, 3.3, 1), pytest.param(300, 20, 15, marks=SLOW)]
)
def test_pulses_have_their_times_and_no_net_charge_while_samples_keep_coming(phase_us, period_ms, level):
    frames = round(2000 * period_ms)
    settings = {"phase_frames": 2 * phase_us, "period_frames": frames, "level": level, "electrodes": 0x81, "enable": 1}
    # Toggling `enable` must neither cut a pulse nor bring the next one forward.
    writes = [(0, *item) for item in settings.items()] + [(700, "enable", 0), (60_000, "enable", 1)]
    trace = played(np.resize([0, 255], frames + 1400), writes)
    current = (trace["stim_current"] & 15) * (1 - 2 * (trace["stim_current"] >> 4))
    edges = np.flatnonzero(np.diff(current)) + 1
    assert current[edges].tolist() == [-level, 0, level, 0] * 2 and current.sum() == 0
    assert np.diff(edges)[::2] / 80 == pytest.approx(phase_us) and (edges[4] - edges[0]) / 80e3 == period_ms
    assert np.array_equal(trace["stim_electrodes"], 0x81 * (current != 0))
    rows = np.flatnonzero(trace["o_valid"])[::8]
    assert set(np.diff(rows)) == {5000}
    blanked = rows[trace["o_data"][rows] >> 19 == 1]
    first = blanked[blanked < edges[4]]
    assert 0 < first[0] - edges[0] < 6000 and -1000 < first[-1] - (edges[3] + 80 * P.blank_us) < 6000


@pytest.mark.parametrize("order", [12, pytest.param(16, marks=SLOW)])
def test_there_is_no_limit_cycle(order):
    """Full-scale square waves, and then steady inputs: the rails, and idle patterns that the CIC nulls."""
    frames, halves = np.arange(52_000)[:, None], np.geomspace(125, 1250, 8).astype(int)
    patterns = [[0], [1], [0, 1], [1, 0], [1, 0, 0, 1, 0], [1, 1, 0, 1, 1], [0], [0, 1]]
    steady = np.column_stack([np.resize(each, len(frames)) for each in patterns])
    bits = np.where(frames < 4000, frames // halves % 2, steady) @ (1 << np.arange(8))
    samples = stream_outputs(played(bits, p=P.replace(order=order))).astype(np.int16)
    assert np.abs(samples[: 8 * 32].astype(int)).reshape(-1, 8).max(axis=0).min() > 10_000
    assert not samples[-8 * 100 :].any()


def test_a_board_sends_the_chosen_channels():
    bits = np.random.default_rng(0).integers(0, 256, 135) | 0x80
    with AmaranthDevice(EngOnBoard(P.replace(board_channels=(2, 7)))) as device:
        device.reset()
        settings = {r.name: np.full(5400, r.reset) for r in P.registers.settings}
        trace = device.play(settings | {"modulator_bits": np.repeat(bits, 40)})
    expected = stream_outputs(played(bits))[[2, 7]] % 2**16
    assert trace["o_data"][trace["o_valid"] == 1].tolist() == expected.tolist() and expected.all()


@pytest.mark.parametrize(
    ("board", "settings", "cause"),
    [
        ("icebreaker", {}, "needs a clock of 80 MHz"),
        ("ecpix5", {"board_channels": "0,1,2"}, "can list 2"),
        ("ecpix5", {"board_channels": "1,1"}, "must rise"),
        ("ecpix5", {"modulator_hz": 1e6}, "high_hz must be from 3000 to 4000"),
    ],
)
def test_what_cannot_work_is_refused(board, settings, cause):
    with pytest.raises(InputError, match=cause):
        plan(ENG, ENG.configure(settings=settings), find_board(board))


@SLOW
def test_it_meets_timing(tmp_path):
    result = build(ENG, P, "ecpix5", tmp_path)
    assert result.fmax_mhz > result.clock_mhz == 80
