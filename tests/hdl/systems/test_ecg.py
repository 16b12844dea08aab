import numpy as np
import pytest

from biotwin.flow.vectors import vectors
from biotwin.golden.cycles import joined
from biotwin.sim.catalog.ecg import ECG
from biotwin.sim.stimulus import stream_outputs
from support import assert_matches_model


@pytest.mark.slow
@pytest.mark.parametrize("preset", ECG.presets)
@pytest.mark.parametrize("seed", range(3))
def test_presets_match_the_model(preset, seed):
    assert_matches_model(ECG, ECG.configure(preset, settings={"mains_hz": 60}), seed=seed)


def test_the_busiest_schedule_matches_the_model():
    assert_matches_model(ECG, ECG.configure(settings={"harmonics": 7, "halfband": False, "dsm_order": 3}))


def test_the_stimulus_saturates_and_overruns():
    inputs, expected = vectors(ECG, ECG.configure())
    assert {-2048, 2047} <= set(expected["o_data"])
    assert expected["overrun"].any()
    assert len(stream_outputs(inputs | expected)) > 25


def test_the_model_carries_its_state_from_call_to_call():
    p = ECG.configure()
    for run in ECG.stimulus(p, np.random.default_rng(0)):
        model, whole = ECG.model(p), ECG.model(p).predict(run)
        starts = range(0, len(run["comparator"]), 48 * 3)
        pieces = joined([model.predict({name: wave[n : n + 48 * 3] for name, wave in run.items()}) for n in starts])
        assert all(np.array_equal(pieces[name], whole[name]) for name in whole)
