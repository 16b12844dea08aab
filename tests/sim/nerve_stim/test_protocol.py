"""Protocols that are refused, and the pulses that the others give."""

import numpy as np
import pytest

from biotwin.golden.errors import InputError
from biotwin.golden.systems.nerve_stim_parameters import NerveStimParameters
from biotwin.sim.nerve_stim.protocol import Protocol
from biotwin.sim.nerve_stim.pulses import PulseMeter, of_electrode
from biotwin.sim.nerve_stim.schedule import schedule
from biotwin.sim.nerve_stim.simulation import logs

P = NerveStimParameters(boost_ms=0)
TRAIN = {"electrode": 0, "current_ua": 100, "phase_width_us": 100, "rate_hz": 400}
ONE = "[[train]]\nelectrode = 0\ncurrent_ua = 100\nphase_width_us = 100\nrate_hz = 400\n"


def script_of(*trains, p=P, cut_s=None, notice=lambda message: None, **header):
    return schedule(p, Protocol.from_tables("a.toml", header | {"train": [TRAIN | t for t in trains]}), cut_s, notice)


def pulses_of(script):
    return PulseMeter.over(script.parameters, script.lead, logs(script))


@pytest.mark.parametrize(
    ("trains", "reason"),
    [
        ([{"return_ua": 50, "return_width_us": 150}], "train 1: the pulse is unbalanced.* 10 nC .* 7.5 nC"),
        ([{}, {"electrode": 1, "current_ua": 320}], "train 2: current_ua must be a number from 10 to 310"),
        ([{"phase_width_us": 160}], "phase_width_us must be .* the limit of 152 us"),
        ([{"return_ua": 50}], "the balancing phase must be .* it is 200 us"),
        ([{"triphasic": True}], "the limit of 76 us, as a triphasic pulse has it twice"),
        ([{"rate_hz": 401}], "rate_hz must be .* the limit of 400"),
        ([{"recovery_us": 0}], "no cancel phase"),
        ([{"electrode": 8}], "electrode must be an integer from 0 to 7"),
        ([{"curent_ua": 1}], "unknown key 'curent_ua'. Did you mean 'current_ua'"),
        ([{"pulses": 3, "stop_s": 0.01}], "Leave one out"),
        ([{"start_s": 0.01, "stop_s": 0.01}], "stop_s must come after"),
        ([{"pulses": 50}], "a pulse at 0.1225 s, and duration_s is 0.1"),
        ([{"start_s": 0.2}], "a pulse at 0.2 s, and duration_s is 0.1"),
        ([{}, {"start_s": 0.05}], "one train at a time"),
        ([{"pulses": 1}, {"start_s": 0.002}], "Start it at 0.0025 s or later"),
        ([{"electrode": n, "phase_width_us": 150} for n in range(7)], "trains 1, 2, .* 7 run together.* could be lost"),
    ],
)
def test_an_unsafe_protocol_is_refused_with_the_reason(trains, reason):
    with pytest.raises(InputError, match=f"^a.toml.*{reason}"):
        script_of(*trains, duration_s=0.1)


def test_the_charge_limit_is_the_systems():
    with pytest.raises(InputError, match="10 nC, over the limit of 9 nC"):
        script_of({"pulses": 1}, p=P.replace(max_charge_nc=9))


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("format = 2\n" + ONE, "has format 2"),
        ("format = 1", "no trains"),
        (ONE.replace("[[train]]", "[train]"), "no trains"),
        (ONE.replace("train", "trains"), "Did you mean 'train'"),
        ("duration = 1\n" + ONE, "Did you mean 'duration_s'"),
        ("anodic_v = 4\n" + ONE, "anodic_v must be one of 3, 5"),
        (ONE.replace("rate_hz = 400", ""), "must give rate_hz"),
        (ONE, "never ends"),
        (ONE + "pulses", "not valid TOML"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, reason):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=reason):
        schedule(P, Protocol.read(tmp_path / "a.toml"))


def test_coarse_rounding_is_told():
    told = []
    script_of({"current_ua": 104, "pulses": 1}, {"electrode": 1, "pulses": 1}, notice=told.append)
    assert told == ["a.toml, train 1: current_ua is 100, not 104, as currents come in steps of 10 uA."]


@pytest.mark.parametrize("p", [P, P.replace(sck_hz=6e6, boost_ms=1.5)])
def test_a_train_starts_on_its_own_frame(p):
    frames = [1001 * n for n in range(8)]
    trains = [{"electrode": n, "start_s": frame / p.frame_hz, "pulses": 1} for n, frame in enumerate(frames)]
    assert np.rint(pulses_of(script_of(*trains, p=p))["time_s"] * p.frame_hz).tolist() == frames


def test_a_slow_train_does_not_hold_up_the_next_and_a_long_one_ends():
    p = P.replace(max_rate_hz=4000, watchdog_ms=5)
    fast = {"start_s": 0.003, "rate_hz": 4000, "phase_width_us": 50, "current_ua": 30, "pulses": 300}
    script = script_of({"rate_hz": 1, "stop_s": 0.003}, fast, p=p, duration_s=0.085)
    assert pulses_of(script)["cathodic_ua"].tolist() == [100] + [30] * 300


@pytest.mark.parametrize("sck_hz", [6e6, 25e6])
def test_a_protocol_at_the_limits_runs_on_other_grids_and_stays_within_them(sck_hz):
    longest = {"phase_width_us": 152, "current_ua": 310}
    trains = [longest | {"start_s": n / 100, "stop_s": (n + 1) / 100} for n in range(3)]
    pulses = pulses_of(script_of(*trains, p=P.replace(sck_hz=sck_hz)))
    assert len(pulses["time_s"]) == 12 and 2.5e-3 <= np.diff(pulses["time_s"]).min() < 2.503e-3
    assert 151.5 < pulses["cathodic_us"].max() < 152.001


def test_a_train_follows_another_wherever_that_ends_in_the_sequencers_round():
    trains = [
        {"electrode": electrode, "start_s": 0.8e-6 * 3127 * n, "pulses": 1, "rate_hz": 1, "phase_width_us": 10 + n}
        for n in range(9)
        for electrode in range(8)
    ]
    widths = pulses_of(script_of(*(train | {"recovery_us": 1} for train in trains)))["cathodic_us"]
    assert widths == pytest.approx([train["phase_width_us"] for train in trains], abs=0.41)


def test_a_duration_cuts_the_trains_short():
    script = script_of({"pulses": 100}, {"electrode": 1, "start_s": 1, "pulses": 1}, cut_s=0.01)
    assert (len(pulses_of(script)["time_s"]), script.frames) == (4, 12_500)


def test_every_protocol_that_is_taken_gives_its_pulses_within_a_period_of_their_times():
    rng, p, taken = np.random.default_rng(0), P.replace(max_rate_hz=2000), 0
    for _ in range(40):
        trains = [
            {
                "electrode": int(rng.integers(8)),
                "phase_width_us": rng.uniform(10, 70),
                "recovery_us": rng.uniform(1, 30),
                "triphasic": bool(rng.integers(2)),
                "rate_hz": rng.uniform(700, 2000),
                "start_s": rng.choice([0, rng.uniform(0, 0.008)]),
                "pulses": int(rng.integers(1, 6)),
            }
            for _ in range(6)
        ]
        try:
            pulses = pulses_of(script_of(*trains, p=p))
        except InputError:
            continue
        taken += 1
        for electrode in range(8):
            own = [t for t in trains if t["electrode"] == electrode]
            due = sorted(t["start_s"] + n / t["rate_hz"] for t in own for n in range(t["pulses"]))
            late = of_electrode(pulses, electrode)["time_s"] - due
            assert len(late) == len(due) and np.all((late > -3e-6) & (late < 1 / 700))
    assert taken >= 8
