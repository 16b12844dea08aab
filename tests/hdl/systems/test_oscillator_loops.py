from itertools import pairwise

import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.golden.cycles import joined
from biotwin.golden.errors import InputError
from biotwin.golden.systems.oscillator_loop import LEAD_CLOCKS
from biotwin.sim.catalog.ecog64 import ECOG64
from biotwin.sim.catalog.spike import SPIKE
from biotwin.sim.system import PinRate
from support import assert_matches_model

NARROW = {"pin_bits": 4, "dac_coding": "binary"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "settings"),
    [
        (SPIKE, {}),
        (ECOG64, {}),
        (SPIKE, NARROW | {"full_scale_mvpp": 0.875, "repeat_hz": 0}),
        (ECOG64, NARROW | {"channels": 1, "chop_hz": 900}),
        (ECOG64, NARROW | {"channels": 63, "chop_hz": 132_000}),
    ],
    ids=lambda value: getattr(value, "name", None) or str(value),
)
def test_matches_the_model(design, settings):
    assert_matches_model(design, design.configure(settings=settings))


@pytest.mark.parametrize(("design", "settings"), [(SPIKE, {}), (ECOG64, {"channels": 5})], ids=["spike", "ecog64"])
def test_the_model_does_not_depend_on_its_blocks_and_keeps_its_latency(design, settings):
    p, rng = design.configure(settings=settings), np.random.default_rng(0)
    inputs = next(design.stimulus(p, rng))
    whole, model, length = design.model(p).predict(inputs), design.model(p), len(inputs["o_ready"])
    period = p.loop.dac.period
    cuts = np.unique([*range(30), *rng.integers(0, length, 100), *range(3 * period - 3, 3 * period + 60), length])
    pieces = joined([model.predict({name: wave[a:b] for name, wave in inputs.items()}) for a, b in pairwise(cuts)])
    assert [name for name in whole if not np.array_equal(pieces[name], whole[name])] == []
    assert whole["o_valid"].argmax() == LEAD_CLOCKS + period + design.latency(p)


def test_every_dac_bit_turns_with_the_chopper():
    inputs, pins = vectors(ECOG64, ECOG64.configure(settings={"channels": 8}))
    running = np.convolve(inputs["rst"], [1, 1])[:-1] == 0
    plain = np.array([pins[f"dac{n}"] ^ pins["chop"] * (2**31 - 1) for n in range(8)])[:, running]
    assert not np.any(plain & (plain + 1)) and len(np.unique(plain)) > 8


@pytest.mark.parametrize(("pins", "channels"), [(24, 1), (64, 4), (4000, 64)])
def test_a_board_gets_the_channels_that_it_has_pins_for(pins, channels):
    board = PinRate(clock_hz=12e6, lanes=1, io_clocks=3, pins=pins)
    assert ECOG64.for_board(ECOG64.configure(), board).count == channels
    if channels < 64:
        with pytest.raises(InputError, match=f"pins for {channels} of the channels"):
            ECOG64.for_board(ECOG64.configure(settings={"channels": 5}), board)
