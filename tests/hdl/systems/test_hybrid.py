from itertools import pairwise

import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.golden.cycles import joined
from biotwin.golden.errors import InputError
from biotwin.sim.catalog.hybrid import HYBRID
from support import assert_matches_model

TIGHT = {"chips": 3, "columns": 5, "rows": 2, "cycles": 16, "rate_hz": 77_922}
"""Two lanes, with one clock to spare, and each range read back on the clock after it is written."""
CORNERS = [
    {"chips": 4, "rows": 32},
    {"columns": 1, "rows": 1},
    {"chips": 2, "columns": 3, "rows": 3, "cycles": 64, "coding": "binary", "cycle_clocks": 2, "settle_clocks": 3},
]


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, TIGHT, *CORNERS], ids=str)
def test_matches_the_model(settings):
    assert_matches_model(HYBRID, HYBRID.configure(settings=settings))


def test_the_model_does_not_depend_on_its_blocks():
    p, rng = HYBRID.configure(settings=TIGHT), np.random.default_rng(0)
    inputs = {name: wave[:9000] for name, wave in next(HYBRID.stimulus(p, rng)).items()}
    whole, model = HYBRID.model(p).predict(inputs), HYBRID.model(p)
    cuts = np.unique([0, p.period, *rng.integers(0, 9000, 100), 9000])
    pieces = joined([model.predict({name: wave[a:b] for name, wave in inputs.items()}) for a, b in pairwise(cuts)])
    assert all(np.array_equal(pieces[name], whole[name]) for name in whole)


def test_the_stated_latency_and_that_rows_change_only_while_nothing_samples():
    p = HYBRID.configure()
    inputs, pins = vectors(HYBRID, p)
    assert pins["o_valid"].argmax() - (np.diff(pins["sample"]) < 0).argmax() == HYBRID.latency(p)
    changes = np.flatnonzero(np.diff(pins["row"]) * (1 - inputs["rst"][1:]))
    assert len(changes) > 100 and not (pins["sample"][changes] | pins["sample"][changes + 1]).any()


@pytest.mark.parametrize(("settings", "most"), [({"rate_hz": 21_000}, 20_512), (TIGHT | {"rate_hz": 78_500}, 77_922)])
def test_a_rate_too_high_for_the_readings_or_the_chain_is_refused(settings, most):
    with pytest.raises(InputError, match=f"rate_hz must be {most} or less"):
        HYBRID.configure(settings=settings)
