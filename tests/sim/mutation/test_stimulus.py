import numpy as np
import pytest

from biotwin.golden.links.cook import decode, decoder_state
from biotwin.golden.stream import StreamTiming, handshake
from biotwin.sim import catalog
from biotwin.sim.catalog.cook_decoder import marginal_peaks, shorts_of
from biotwin.sim.stimulus import PACES, RESTLESS, stream_waves

TIMINGS = [StreamTiming(1), StreamTiming(40, 32), StreamTiming(20, 9, 4, 2, burst=3, burst_interval=2)]


@pytest.mark.parametrize("timing", TIMINGS)
@pytest.mark.parametrize("pace", [*PACES, RESTLESS])
def test_a_stream_is_legal_and_delivers_everything(timing, pace):
    samples = np.arange(200)
    waves = stream_waves(timing, samples, np.random.default_rng(0), pace)
    flags = handshake(timing, waves["i_valid"], waves["o_ready"])
    waiting = np.flatnonzero(flags.i_valid & ~flags.i_ready)
    assert waves["i_valid"][waiting + 1].all()
    assert np.array_equal(waves["i_data"][waiting + 1], waves["i_data"][waiting])
    assert np.array_equal(waves["i_data"][(flags.i_valid & flags.i_ready) == 1], samples)
    assert (flags.o_valid & waves["o_ready"]).sum() == len(samples) // timing.decimation * timing.burst


def test_a_restless_stream_stalls_a_slow_core_at_every_stage_of_the_next_sample():
    timing = StreamTiming(40, 32)
    waves = stream_waves(timing, np.arange(300), np.random.default_rng(0), RESTLESS)
    flags = handshake(timing, waves["i_valid"], waves["o_ready"])
    taken, stalls = np.flatnonzero(flags.i_valid & flags.i_ready), np.flatnonzero(flags.o_valid & ~waves["o_ready"])
    first_stalls = stalls[np.diff(stalls, prepend=0) > 1]
    assert set(range(1, 9)) <= set(first_stalls - taken[np.searchsorted(taken, first_stalls) - 1])


@pytest.mark.parametrize("squelch", [0, 27, 3000])
def test_marginal_peaks_decode_to_their_symbols_and_one_step_of_squelch_breaks_them(squelch):
    p, rng = catalog.design("cook-decoder").configure(), np.random.default_rng(0)
    symbols = np.append(0, rng.integers(0, 4, 100))
    peaks = marginal_peaks(p, shorts_of(symbols), squelch, rng)
    decoded = [decode(decoder_state(p), peaks, np.full(len(peaks), squelch + step)) for step in (0, 1)]
    assert np.array_equal(decoded[0][decoded[0] >= 0], symbols)
    assert not np.array_equal(*decoded)
