import numpy as np
import pytest

from biotwin.golden.links.line_encoder import PREAMBLE, chips
from biotwin.sim.catalog.fsk_demodulator import FSK_DEMODULATOR, digitised
from biotwin.sim.catalog.fsk_modulator import FSK_MODULATOR
from biotwin.sim.catalog.manchester_decoder import MANCHESTER_DECODER
from biotwin.sim.line_stimulus import hard_bits
from biotwin.sim.stimulus import stream_outputs
from support import assert_matches_model, rtl_trace

RNG = np.random.default_rng(0)
INNER = {"space_hz": 3e6, "mark_hz": 2.4e6}
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("design", "settings"),
    [
        (FSK_MODULATOR, {}),
        (FSK_DEMODULATOR, {}),
        pytest.param(FSK_MODULATOR, {"space_hz": 3e6, "mark_hz": 12e6 / 256}, marks=slow),
        pytest.param(FSK_DEMODULATOR, INNER | {"width": 1}, marks=slow),
        pytest.param(FSK_DEMODULATOR, {"space_hz": 12e6 / 7, "width": 16, "chip_hz": 2e4, "squelch": 0}, marks=slow),
    ],
)
def test_it_matches_the_model(design, settings):
    assert_matches_model(design, design.configure(settings=settings))


def test_every_cycle_returns_its_charge_whatever_the_inputs_do():
    line, enable = RNG.integers(0, 2, (2, 20_000))
    trace = rtl_trace(FSK_MODULATOR, FSK_MODULATOR.configure(), {"line": line, "enable": enable})
    charge = np.cumsum(trace["source"] - trace["sink"])
    assert (charge.min(), charge.max()) == (0, 3)
    assert not charge[:-1][np.diff(trace["source"]) > 0].any()


@pytest.mark.parametrize("offset", [-0.01, 0.01])
def test_manchester_bits_cross_between_two_clocks_in_noise(offset):
    bits = hard_bits(2000, RNG)
    line = np.repeat(chips("manchester", [*PREAMBLE, *bits, 1, 1]), 30)
    sent = rtl_trace(FSK_MODULATOR, FSK_MODULATOR.configure(), {"line": line, "enable": np.ones_like(line)})
    current = (sent["source"] - sent["sink"])[np.arange(0, len(line) - 1, 1 + offset).astype(int)]
    p = FSK_DEMODULATOR.configure()
    heard = rtl_trace(FSK_DEMODULATOR, p, {"received": digitised(p, 0.2 * current + RNG.normal(0, 0.05, len(current)))})
    inputs = {"line": heard["line"], "o_ready": np.ones_like(current)}
    got = stream_outputs(rtl_trace(MANCHESTER_DECODER, MANCHESTER_DECODER.configure(settings={"bit_hz": 2e5}), inputs))
    assert np.array_equal(got[len(PREAMBLE) - 1 :][: len(bits)], bits)
