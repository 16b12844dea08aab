"""What `prove` reports, on small designs whose truth is plain."""

import os
import subprocess
import sys

import numpy as np
import pytest
from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import Out

from biotwin.cli.main import main
from biotwin.flow.formal.prove import prove
from biotwin.golden.errors import CheckError, InputError
from biotwin.golden.parameters import Parameters
from biotwin.hdl.design import Design
from biotwin.hdl.proofs.proof import Proof
from biotwin.hdl.proofs.round_trip import round_trip
from biotwin.hdl.stream import StreamCore


class Counter(wiring.Component):
    """Offers 0 to `top`, again and again. `shadow` follows the count, which induction cannot see by itself."""

    o: Out(stream.Signature(8))

    def __init__(self, top=99, slips_at=None, resets=True):
        self.top, self.slips_at, self.resets = top, slips_at, resets
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        count = Signal(8)
        shadow = Signal(8)
        started = Signal(reset_less=not self.resets)
        m.d.sync += started.eq(1)
        m.d.comb += [self.o.valid.eq(started), self.o.payload.eq(shadow)]
        with m.If(started & (self.o.ready | (self.slips_at is not None and count == self.slips_at))):
            m.d.sync += [each.eq(Mux(count == self.top, 0, each + 1)) for each in (count, shadow)]
        return m


class NoModel:
    def predict(self, inputs):
        return {"o_valid": np.zeros_like(inputs["o_ready"])}


def entry(core, *proofs):
    return Design(
        name="own",
        summary="",
        parameters=Parameters,
        core=lambda p: core(),
        model=lambda p: NoModel(),
        stimulus=lambda p, rng: [{"o_ready": np.arange(400) % 2}],
        latency=lambda p: 0,
        proofs=lambda p: proofs,
    )


@pytest.fixture
def verdicts(tmp_path):
    def run(core, *proofs):
        found = prove(entry(core), Parameters(), proofs or None, out=tmp_path)
        return {verdict.name.partition(".")[2]: verdict for verdict in found}

    return run


def test_a_users_entry_gets_the_handshake_with_no_code(verdicts):
    found = verdicts(Counter)
    assert {name: verdict.status for name, verdict in found.items()} == {"o_holds": "proved", "o_resets": "proved"}


def test_a_fault_beyond_the_solvers_depth_is_found_by_the_stimulus(verdicts):
    verdict = verdicts(lambda: Counter(slips_at=70))["o_holds"]
    assert (verdict.status, verdict.note) == ("failed", "a replay breaks it at clock 142")
    waveform = verdict.waveform.read_text()
    assert " o_ready " in waveform
    assert "#1420\n" in waveform


@pytest.mark.slow
def test_power_up_is_arbitrary_and_one_clock_of_reset_must_do(verdicts):
    assert verdicts(lambda: Counter(resets=False))["o_resets"].status == "failed"


def test_a_property_whose_cover_is_not_reached_is_vacuous(verdicts):
    def monitor(mon, part):
        mon.lemma("same", part.core.count == part.core.shadow, part.core.count <= 99)
        mon.claim("never", "", 0, when=part.o_data == 200)
        mon.claim("deep", "", part.o_valid, when=part.o_data == 90)
        mon.claim("unstimulated", "", part.o_data <= 99, cover=mon.past(part.o_ready) & part.o_ready)

    found = verdicts(Counter, Proof("p", monitor))
    assert (found["never"].status, found["never"].passed) == ("vacuous", False)
    assert "proved" not in str(found["never"])
    assert (found["deep"].status, found["deep"].cover) == ("proved", (181, "the stimulus"))
    assert (found["unstimulated"].status, found["unstimulated"].cover) == ("proved", (2, "search"))


@pytest.mark.slow
def test_an_assumption_that_cannot_be_kept_makes_a_property_vacuous(verdicts):
    def monitor(mon, part):
        mon.assume(part.o_valid)
        mon.claim("anything", "", 0)

    assert verdicts(Counter, Proof("p", monitor))["anything"].status == "vacuous"


def without_lemmas(mon, part):
    mon.claim("small", "", part.o_data <= 99)
    mon.claim("late", "", part.o_data <= 99, when=part.core.count == 50)
    mon.claim("steady", "", part.o_valid, when=mon.past(part.o_valid))


@pytest.mark.slow
def test_each_property_says_whether_it_is_bounded_and_a_bound_must_hold_its_cover(verdicts):
    found = verdicts(Counter, Proof("p", without_lemmas, depth=10))
    assert [verdict.status for verdict in found.values()] == ["bounded", "vacuous", "proved"]
    assert "holds to depth 10" in str(found["small"])


@pytest.mark.slow
def test_with_no_stated_depth_a_bound_does_not_pass(verdicts):
    found = verdicts(Counter, Proof("p", without_lemmas))
    assert [verdict.status for verdict in found.values()] == ["unproved", "unproved", "proved"]
    assert "is not inductive" in found["small"].note


@pytest.mark.slow
@pytest.mark.parametrize("apart", [False, True])
def test_a_false_lemma_is_not_assumed(verdicts, apart):
    def monitor(mon, part):
        mon.lemma("false", part.o_data < 240, apart=apart)
        mon.claim("false", "", part.o_data < 250)

    verdict = verdicts(lambda: Counter(top=255), Proof("p", monitor))["false"]
    assert verdict.status == "unproved"
    assert "lemma false" in verdict.note


class Invert(StreamCore):
    def __init__(self, mask):
        super().__init__(2, 2)
        self.mask = mask

    def datapath(self, m):
        m.d.sync += [self.o.valid.eq(self.take), self.o.payload.eq(self.i.payload ^ self.mask)]


@pytest.mark.slow
@pytest.mark.parametrize(("mask", "passes"), [(3, True), (1, False)])
def test_a_new_pair_of_coders_takes_one_line(verdicts, mask, passes):
    found = verdicts(lambda: Invert(3), round_trip(None, lambda: Invert(mask), patience=2, depth=10))
    assert found["identity"].status == ("bounded" if passes else "failed")


def test_bad_proofs_get_one_clear_error(verdicts):
    with pytest.raises(CheckError, match=r"wire 'counts', which is not in the Verilog\. The nearest: count"):
        verdicts(Counter, Proof("p", lambda mon, part: part.core.counts))
    with pytest.raises(InputError, match="states no property"):
        verdicts(Counter, Proof("p", lambda mon, part: mon.lemma("only", part.o_valid)))
    with pytest.raises(InputError, match="steps must be"):
        Proof("p", without_lemmas, steps=0)
    with pytest.raises(InputError, match="timeout_s must be"):
        prove(entry(Counter), Parameters(), timeout_s=0)


@pytest.mark.slow
def test_a_solver_that_runs_out_of_time_proves_nothing(tmp_path):
    def monitor(mon, part):
        a, b, c = (mon.free(name, 24) for name in "abc")
        mon.claim("hard", "", a * (b + c) == a * b + a * c)

    (verdict,) = prove(entry(Counter), Parameters(), [Proof("p", monitor, depth=4)], out=tmp_path, timeout_s=3)
    assert (verdict.status, verdict.note) == ("unproved", "the solver gave no answer in 3 s")


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        ("own", 1, "own handshake.o_holds: FAILED: "),
        ("own --set nothing=1", 2, "nothing"),
        ("own --timeout 0", 2, "--timeout"),
    ],
)
def test_the_commands_failures(arguments, status, text, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr("biotwin.sim.catalog.design", lambda name: entry(lambda: Counter(slips_at=0)))
    monkeypatch.setattr("signal.signal", lambda *arguments: None)
    monkeypatch.setattr(sys, "argv", ["biotwin", "prove", *arguments.split(), "--out", str(tmp_path)])
    with pytest.raises(SystemExit) as stop:
        main()
    assert stop.value.code == status
    assert text in "".join(capsys.readouterr())
    assert [file.name for file in tmp_path.iterdir()] == ["own_handshake_o_holds.vcd"] * (status == 1)


def test_the_command_needs_nothing_on_path_and_takes_spaces(tmp_path):
    (folder := tmp_path / "a folder").mkdir()
    (folder / "a venv").symlink_to(sys.prefix)
    python = folder / "a venv" / os.path.relpath(sys.executable, sys.prefix)
    done = subprocess.run(
        [python, "-m", "biotwin.cli", "prove", "cic", "--set", "ratio=4"],
        cwd=folder,
        env=os.environ | {"PATH": "", "TMPDIR": str(folder)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "cic handshake.o_holds: proved, unbounded; cover reached at clock" in done.stdout
    assert [file.name for file in folder.iterdir()] == ["a venv"]
