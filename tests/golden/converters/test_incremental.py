from itertools import pairwise

import numpy as np
import pytest

from biotwin.golden.converters.incremental import dac_lines
from biotwin.golden.converters.incremental_parameters import AUTORANGE, RECALL, SEARCH, STITCH, IncrementalParameters
from biotwin.golden.converters.ranging import COARSE, blank_memory, moved, ranging_sizes, searches, stitch
from biotwin.golden.cycles import joined
from biotwin.golden.errors import InputError
from biotwin.sim.catalog.incremental import INCREMENTAL

P = IncrementalParameters()
RNG = np.random.default_rng(0)


def convert(lsbs, mode, errors=0.0, noise=0.0):
    """An ADC in real numbers. `errors` are those of the DAC's levels, and all is in output steps."""
    levels, sizes, kept, samples = 64 * np.arange(-512, 512) + errors, ranging_sizes(P), blank_memory(), []

    def count(x, coarse):
        return int(np.clip(np.floor(2 * (x - levels[coarse] + 32 + noise * RNG.standard_normal())), 0, 255))

    for x in lsbs:
        first = count(x, kept[COARSE])
        coarse = moved(sizes, P.threshold, kept[COARSE], first)
        if searches(sizes, mode, first):
            coarse = max(0, np.searchsorted(levels, x, "right") - 1)
        samples.append(stitch(sizes, mode, kept, first, coarse, count(x, coarse)))
    return np.array(samples)


@pytest.mark.parametrize("mode", [SEARCH, AUTORANGE, STITCH, RECALL])
def test_with_ideal_parts_it_rounds_to_16_bits_however_the_input_moves(mode):
    walk = np.cumsum(RNG.normal(0, 25, 1000))
    lsbs = np.concatenate((RNG.uniform(-34_000, 34_000, 300), walk, walk - 32_768, walk + 32_768))
    assert np.array_equal(convert(lsbs, mode), np.clip(np.rint(lsbs), -32_768, 32_767))


def test_stitching_hides_the_dacs_errors():
    lsbs, errors = np.arange(0.1, 2000, 0.7), RNG.uniform(-15, 15, 1024)
    assert np.abs(np.diff(convert(lsbs, STITCH, errors) - lsbs)).max() < 1.5
    assert np.abs(np.diff(convert(lsbs, AUTORANGE, errors) - lsbs)).max() > 15


def test_recall_stops_the_drift_of_a_signal_that_straddles_a_boundary():
    lsbs = 64 + 32 * np.sin(np.arange(6000) * 0.4)
    stitched, recalled = ((convert(lsbs, mode, noise=0.4) - lsbs).reshape(30, -1).mean(axis=1) for mode in (2, 3))
    assert np.ptp(recalled) < 0.3 < 5 < np.ptp(stitched)


@pytest.mark.parametrize(("settings", "count"), [({}, 33), ({"coding": "binary"}, 10), ({"coarse_bits": 12}, 45)])
def test_the_dacs_lines_weigh_their_code(settings, count):
    p = P.replace(**settings)
    assert len(p.line_weights) == count
    assert np.array_equal((dac_lines(p)[:, None] >> np.arange(count) & 1) @ p.line_weights, range(2**p.coarse_bits))


def test_the_model_does_not_depend_on_its_blocks():
    inputs = next(INCREMENTAL.stimulus(P, RNG))
    whole, model, length = INCREMENTAL.model(P).predict(inputs), INCREMENTAL.model(P), len(inputs["o_ready"])
    cuts = np.unique([0, P.period, 3 * P.period, *RNG.integers(0, length, 150), length])
    pieces = joined([model.predict({name: wave[a:b] for name, wave in inputs.items()}) for a, b in pairwise(cuts)])
    assert all(np.array_equal(pieces[name], whole[name]) for name in whole)


def test_a_period_with_no_time_to_sample_is_refused():
    assert P.sample_clocks == 1
    with pytest.raises(InputError, match="clocks_per_sample must be from 585"):
        P.replace(clocks_per_sample=584)
