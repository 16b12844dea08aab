"""A protocol as a script of register writes, or the reason why it is not safe to run."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ...golden.errors import InputError
from ...golden.parameters import AUTO
from ...golden.stim.nerve_chip import BOOSTERS, ELECTRODES, STEP_UA
from ...golden.stim.stim_parameters import PIN_DELAY
from ...golden.stim.train import Train
from ...golden.systems.nerve_stim_parameters import NerveStimParameters
from .protocol import Protocol, ProtocolTrain, blaming
from .script import SETUP_FRAMES, Script

_CHIP_FRAMES = 2
"""From the sequencer's pins to the chip's."""


@dataclass
class _Timed:
    """A train in frames. Each pulse keeps the source for `length`, and may `wait` for those of other electrodes."""

    number: int
    train: ProtocolTrain
    settings: dict[str, int]
    first: int
    count: int
    length: int
    wait: int = 0

    @property
    def period(self) -> int:
        return self.settings["period"]

    @property
    def last(self) -> int:
        return self.first + (self.count - 1) * self.period


def protocol_writes(parameters: NerveStimParameters, path: str | Path) -> list[tuple[float, str, int]]:
    """What `play` takes to run a protocol's file on a board."""
    return list(schedule(parameters, Protocol.read(path)).timed_writes())


def schedule(
    p: NerveStimParameters,
    protocol: Protocol,
    duration_s: float | None = None,
    notice: Callable[[str], None] = lambda message: None,
) -> Script:
    """`duration_s` replaces the protocol's own, and cuts its trains short. `notice` is told of coarse rounding."""
    header, trains = protocol.header, []
    given_s = header.duration_s if duration_s is None else duration_s
    end = None if given_s == AUTO else max(1, p.frames(given_s))
    for number, train in enumerate(protocol.trains, 1):
        with blaming(place := f"{protocol.name}, train {number}"):
            timed = _timed(p, number, train, end, cut=duration_s is not None)
        for change in _rounding(p, train, timed.settings):
            notice(f"{place}: {change}.")
        trains += [timed] * (timed.count > 0)
    trains.sort(key=lambda timed: timed.first)
    _allow_for_rounding(p, trains)
    trains.sort(key=lambda timed: timed.first)
    volts = {name: getattr(header, f"{name}_v") for name in BOOSTERS}
    script = Script(p, {name: p.supply_v if target == AUTO else target for name, target in volts.items()})
    with blaming(protocol.name):
        _share_source(p, trains)
        _write_trains(script, trains)
    stops = [p.frames(t.train.stop_s) for t in trains if t.train.stop_s != AUTO] if end is None else [end]
    script.frames = max(stops + [t.last + t.wait + t.length for t in trains])
    script.pulses = [sum(t.count for t in trains if t.train.electrode == n) for n in range(ELECTRODES)]
    return script


def _timed(p: NerveStimParameters, number: int, train: ProtocolTrain, end: int | None, cut: bool) -> _Timed:
    width_us, halves = train.phase_width_us, 1 + train.triphasic
    if halves * width_us <= p.max_phase_us:  # a width within the limit must not round up past it
        width_us = min(width_us, p.stim.most_phase_clocks // halves * 1e6 / p.frame_hz)
    settings = train.part(Train, phase_width_us=width_us, pulses=0, mode="rising").settings(p.stim)
    if not settings["recovery_clocks"]:
        raise InputError(
            f"recovery_us must be at least {1e6 / p.frame_hz:.3g}. With no cancel phase, charge builds up on the "
            "electrode from pulse to pulse."
        )
    first, period = p.frames(train.start_s), settings["period"]

    def due_before(frame: int) -> int:
        return max(0, math.ceil((frame - first) / period))

    def count_until(seconds: float) -> int:
        """A period that was rounded down must not fit in one pulse more than the rate asks for."""
        return min(due_before(p.frames(seconds)), math.ceil(round((seconds - train.start_s) * train.rate_hz, 6)))

    if train.pulses != AUTO:
        count = train.pulses
    elif train.stop_s != AUTO:
        count = max(1, count_until(train.stop_s))
    elif end is not None:
        count = max(1, count_until(end / p.frame_hz))
    else:
        raise InputError("it never ends. Give it pulses or stop_s, or give the protocol a duration_s.")
    if end is not None and count > due_before(end):
        if not cut:
            last_s = (first + (count - 1) * period) / p.frame_hz
            raise InputError(f"it has a pulse at {last_s:g} s, and duration_s is {end / p.frame_hz:g}. Raise that.")
        count = due_before(end)
    return _Timed(number, train, settings, first, count, p.stim.train_pulse_clocks(settings) + p.stim.round_clocks)


def _rounding(p: NerveStimParameters, train: ProtocolTrain, settings: dict[str, int]) -> list[str]:
    """What has moved by more than the grid of times explains."""
    frame_us = 1e6 / p.frame_hz
    given = (
        ("current_ua", train.current_ua, STEP_UA * settings["level"], 1e-6),
        ("return_ua", train.return_ua, STEP_UA * settings["return_level"], 1e-6),
        ("return_width_us", train.return_width_us, frame_us * settings["return_clocks"], 3 * frame_us),
    )
    return [
        f"{name} is {used:g}, not {asked:g}, as currents come in steps of {STEP_UA} uA"
        for name, asked, used, allowed in given
        if asked != AUTO and abs(used - asked) > allowed
    ]


def _allow_for_rounding(p: NerveStimParameters, trains: list[_Timed]) -> None:
    """A train that keeps to the rate limit as it is written waits for one whose period was rounded up."""
    latest: dict[int, _Timed] = {}
    for timed in trains:
        if before := latest.get(timed.train.electrode):
            gap_s = timed.train.start_s - before.train.start_s - (before.count - 1) / before.train.rate_hz
            if gap_s * p.max_rate_hz > 1 - 1e-6:
                timed.first = max(timed.first, before.last + p.stim.least_period)
        latest[timed.train.electrode] = timed


def _share_source(p: NerveStimParameters, trains: list[_Timed]) -> None:
    """At the worst a pulse waits for one of every other electrode. It must have ended before its next is due."""
    reach = ELECTRODES * max((timed.length for timed in trains), default=0)
    longest: list[dict[int, _Timed]] = [{} for _ in trains]
    running: list[int] = []
    for new, timed in enumerate(trains):
        running = [old for old in running if trains[old].last + reach >= timed.first] + [new]
        for old in running:
            for one, other in ((old, trains[new]), (new, trains[old])):
                if longest[one].setdefault(other.train.electrode, other).length < other.length:
                    longest[one][other.train.electrode] = other
    for timed, rivals in zip(trains, longest, strict=True):
        others = [other for electrode, other in rivals.items() if electrode != timed.train.electrode]
        timed.wait = sum(other.length for other in others)
        if others and timed.count > 1 and timed.wait + timed.length > timed.period:
            numbers = ", ".join(map(str, sorted(each.number for each in (timed, *others))))
            needed_us, period_us = (1e6 * n / p.frame_hz for n in (timed.wait + timed.length, timed.period))
            raise InputError(
                f"trains {numbers} run together, and a pulse of each takes {needed_us:.0f} us in all, but train "
                f"{timed.number} repeats every {period_us:.0f} us. One electrode is driven at a time, so pulses could "
                "be lost. Lower rate_hz, or shorten the pulses or recovery_us."
            )


def _write_trains(script: Script, trains: list[_Timed]) -> None:
    """Each train is stored once its electrode is free, started on its own frame, and turned off when it is done."""
    p = script.parameters
    changes: list[tuple[int, int, _Timed | None]] = []
    for electrode in range(ELECTRODES):
        own, free = [timed for timed in trains if timed.train.electrode == electrode], -script.lead
        for timed, following in zip(own, [*own[1:], None], strict=False):
            changes.append((free, electrode, timed))
            room = timed.period if following is None else min(timed.period, _room(p, timed, following))
            # The sequencer counts a short train itself. Only being turned off ends a long one, so that comes early.
            free = timed.last + timed.wait + max(0, room - timed.wait) // 2 * (timed.count <= p.stim.longest_train)
            changes.append((free, electrode, None))

    rounds, starts = p.stim.round_clocks, defaultdict[int, int](int)
    # From a `start` in a round's first frame to the leading phase.
    latency = 3 * rounds + PIN_DELAY + p.stim.power_clocks + p.stim.dead_clocks + _CHIP_FRAMES
    for frame, electrode, stored in sorted(changes, key=lambda change: change[0]):
        if stored is None:
            script.turn_off(frame, electrode)
            continue
        delay, counted = (script.lead + stored.first - latency) % rounds, stored.count <= p.stim.longest_train
        script.connect(frame, electrode, stored.train.second_site)
        script.store(frame, electrode, stored.settings | {"delay": delay, "pulses": stored.count * counted})
        starts[stored.first - latency - delay] |= 1 << electrode
    for frame, electrodes in starts.items():
        script.write(frame, "start", electrodes)
        script.write(frame + 1, "start", 0)


def _room(p: NerveStimParameters, timed: _Timed, following: _Timed) -> int:
    """The frames from a train's last pulse until the next train on its electrode must be stored."""
    gap = following.first - timed.last
    least = max(p.stim.least_period, timed.wait + timed.length + SETUP_FRAMES)
    if gap < least:
        why = f"at most {p.max_rate_hz:g} pulses a second"
        why = why if gap < p.stim.least_period else "that pulse may have to wait for other electrodes"
        last_s, earliest_s = timed.last / p.frame_hz, (timed.last + least) / p.frame_hz
        raise InputError(
            f"train {following.number} starts at {following.train.start_s:g} s, and train {timed.number} has a pulse "
            f"on the same electrode at {round(last_s, 7):.12g} s. Start it at {round(earliest_s, 7):.12g} s or later: "
            f"an electrode takes one train at a time, and {why}."
        )
    return gap - SETUP_FRAMES
