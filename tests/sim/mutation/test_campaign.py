import runpy
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from biotwin.golden.errors import CheckError, InputError
from biotwin.sim import catalog
from biotwin.sim.mutation import mutate
from biotwin.sim.stimulus import stream_waves
from support import ROOT

SCRIPT = ROOT / "benchmarks" / "mutations.py"
ENCODER = catalog.design("cook-encoder")
P = ENCODER.configure()
# No stalls, no second reset, and one byte.
WEAK = replace(ENCODER, stimulus=lambda p, rng: [stream_waves(p.timing, np.zeros(4), rng)])


@pytest.mark.slow
def test_a_good_bench_meets_the_target_and_a_weakened_one_does_not():
    good, weak = (mutate(design, P, count=10) for design in (ENCODER, WEAK))
    assert (good.caught, good.survivors, good.passed) == (10, [], True)
    assert weak.non_equivalent == 10
    assert not weak.passed
    assert all(str(survivor).startswith("cook_encoder, ") for survivor in weak.survivors)


def test_the_unmutated_netlist_must_pass_first():
    wrong = replace(ENCODER, model=lambda p: ENCODER.model(p.replace(mode="binary")))
    with pytest.raises(CheckError, match=r"fails its bench with no mutation: cycle \d+, port"):
        mutate(wrong, P, count=10)


@pytest.mark.parametrize("option", [{"count": 0}, {"seed": -1}, {"timeout_s": 0.5}])
def test_bad_options(option):
    with pytest.raises(InputError, match=f"{next(iter(option))} must be a whole number from"):
        mutate(ENCODER, P, **option)


def test_an_unknown_design_is_one_error():
    done = subprocess.run([sys.executable, SCRIPT, "cicc"], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("error: unknown design 'cicc'. Did you mean 'cic'?")


@pytest.mark.slow
def test_the_script_prints_a_table():
    done = subprocess.run([sys.executable, SCRIPT, "dsm", "sar", "--count", "100"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    rows = [line.strip("| ").split(" | ") for line in done.stdout.splitlines()[2:4]]
    assert [row[0] for row in rows] == ["`dsm`", "`sar`"]
    for _, _, mutations, caught, equivalent, survivors, _ in rows:
        assert int(mutations) - int(equivalent) == int(caught) + int(survivors) == 100


@pytest.mark.slow
def test_the_script_fails_a_design_under_the_target(monkeypatch, capsys):
    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor", ThreadPoolExecutor)
    monkeypatch.setattr(catalog, "design", lambda name: WEAK)
    assert runpy.run_path(str(SCRIPT))["main"](["cook-encoder"], jobs=1, count=20) == 1
    printed = capsys.readouterr().out
    assert "\n- cook_encoder, " in printed
    assert printed.endswith("Under 95 %: cook-encoder\n")


@pytest.mark.slow
def test_a_users_own_entry_with_fewer_mutations_than_were_asked_for():
    design = runpy.run_path(str(ROOT / "examples" / "own_core.py"))["DIFFERENCE"]
    score = mutate(design, design.configure(settings={"width": 2}), count=10_000)
    assert score.mutations == score.possible > 100
    assert score.passed
