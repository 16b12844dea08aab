from itertools import pairwise

import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.golden.cycles import joined
from biotwin.golden.errors import InputError
from biotwin.sim.catalog.eeg import EEG
from support import assert_matches_model


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [{}, {"notch": True, "rate_hz": 1000}, {"clock_hz": 30e6}],
    ids=str,
)
def test_matches_the_model(settings):
    assert_matches_model(EEG, EEG.configure(settings=settings))


def test_the_model_does_not_depend_on_its_blocks():
    p, rng = EEG.configure("notch"), np.random.default_rng(0)
    inputs = next(EEG.stimulus(p, rng))
    whole, model, length = EEG.model(p).predict(inputs), EEG.model(p), len(inputs["dout"])
    cuts = np.unique([0, *rng.integers(0, length, 400), length])
    pieces = joined([model.predict({name: wave[a:b] for name, wave in inputs.items()}) for a, b in pairwise(cuts)])
    assert all(np.array_equal(pieces[name], whole[name]) for name in whole)


def test_the_stated_latency_and_that_the_bench_meets_faults():
    p = EEG.configure("notch")
    inputs, expected = vectors(EEG, p)
    ready = np.flatnonzero(np.diff(inputs["drdy_n"]) < 0)[0] + 1
    assert expected["o_valid"].argmax() - ready == EEG.latency(p)
    read = np.roll(inputs["reg_address"], 1)
    assert expected["reg_read_data"][read == p.registers.address("fault")].any()
    assert expected["reg_read_data"][read == p.registers.address("overrun_count")].max() > 100


def test_a_clock_too_slow_for_the_top_rate_is_refused():
    with pytest.raises(InputError, match=r"clock_hz must be 1\.2\d*e\+06 or more"):
        EEG.configure(settings={"clock_hz": 1e6})
