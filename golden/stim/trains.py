"""The sequencer's channels: triggers start trains, whose pulses take turns on the one source.

Times here are clocks since reset. The RTL keeps no such count, only how far each channel is from its next pulse.
"""

import numpy as np

from ..cycles import Delay, Waves
from ..fixed import Integers
from ..kernel import Record, kernel, record
from ..outlet import OVERRUN_COUNT_BITS
from ..registers import constant_runs
from .interlock import SYNCHRONISER_CLOCKS, InterlockModel
from .pulses import PulsesModel, pulses_clock
from .stim_parameters import CURRENT_BITS, StimParameters

_RISING, _FALLING, _HIGH, _LOW = range(4)
_LEVEL, _PHASE, _RETURN_LEVEL, _RETURN_PHASE, _GAP, _ANODIC_FIRST, _TRIPHASIC, _RECOVERY = range(8)
_PERIOD, _DELAY, _PULSES, _SOURCE, _MODE = range(8, 13)
_STATUS = ("stored", "busy", "overrun_count")


class TrainsModel:
    """A sequencer with channels, without its register bank.

    `predict` takes `trigger`, `stop` and a wave for each setting. It gives the pins and the status registers.
    """

    def __init__(self, p: StimParameters) -> None:
        self._parameters, self._pulses = p, PulsesModel(p)
        self._trigger, self._interlock = Delay(SYNCHRONISER_CLOCKS), InterlockModel(p)
        fields = len(p.channel_registers)
        self._state = record(
            **{n: getattr(p, n) for n in ("channels", "triggers", "round_clocks", "least_period")},
            **dict.fromkeys(("start", "store", "now", "lines"), 0),
            **dict.fromkeys(("stored", "lost", "queued", "queued_channel", "queued_for"), 0),
            **{name: np.zeros(4, np.int64) for name in ("gathered", "seen")},
            **{name: np.zeros(fields, np.int64) for name in ("staged", "queued_form")},
            **{name: np.zeros(p.channels, np.int64) for name in ("anchor", "sent")},
            **dict.fromkeys(("loaded", "running", "fresh", "waiting"), 0),
            table=np.zeros((p.channels, fields), np.int64),
        )

    def predict(self, inputs: Waves) -> Waves:
        p, state, length = self._parameters, self._state, len(inputs["stop"])
        trigger, halts = self._trigger(inputs["trigger"]), self._interlock.predict(inputs)
        allowing = halts.pop("allowed")
        log, status = self._pulses.new_log(length), np.empty((len(_STATUS), length), np.int64)
        for run, values in constant_runs({r.name: inputs[r.name] for r in p.registers.settings}, np.arange(length)):
            self._pulses.apply(values)
            state["staged"] = [values[register.name] for register in p.channel_registers]
            state["start"], state["store"] = values["start"], values["store"]
            _run(state, self._pulses.state, trigger, allowing, log, status, run.start, run.stop)
        outputs = self._pulses.pins(log) | dict(zip(_STATUS, status, strict=True)) | halts
        return outputs | {"busy": outputs["busy"] | outputs["blank"], "overrun": 1 * (outputs["overrun_count"] > 0)}


@kernel
def _run(
    s: Record,
    pulses: Record,
    trigger: Integers,
    allowing: Integers,
    log: Integers,
    status: Integers,
    first: int,
    end: int,
) -> None:
    for clock in range(first, end):
        allowed, queued = allowing[clock] != 0, s.queued
        busy = queued or s.running or s.waiting
        ready = _offer(s, pulses, allowed, log, clock)
        status[0, clock], status[1, clock], status[2, clock] = s.stored, busy != 0 or not ready, s.lost
        if allowed:
            _visit(s, s.now % s.round_clocks, queued)
        else:
            s.queued = s.running = s.waiting = 0
        _store(s)
        _gather(s, trigger[clock] | s.start << s.triggers, allowed)
        s.now += 1


@kernel
def _offer(s: Record, pulses: Record, allowed: bool, log: Integers, clock: int) -> bool:
    """The queued pulse goes to the source when both its time has come and the source is free."""
    form, offered = s.queued_form, s.queued != 0 and s.now >= s.queued_for
    pulses.enable = allowed
    if offered:
        pulses.phase_clocks, pulses.return_clocks, pulses.gap = form[_PHASE], form[_RETURN_PHASE], form[_GAP]
        pulses.return_level, pulses.recovery_clocks = form[_RETURN_LEVEL], form[_RECOVERY]
        pulses.anodic_first, pulses.triphasic = form[_ANODIC_FIRST], form[_TRIPHASIC]
    word = form[_LEVEL] | (s.queued_channel | 1 << pulses.electrode_bits) << CURRENT_BITS
    ready = pulses_clock(pulses, offered, word, log, clock)
    if offered and ready:
        s.queued = 0
    return ready


@kernel
def _visit(s: Record, channel: int, queue_full: int) -> None:
    bit = 1 << channel
    if not s.loaded & bit:
        s.running &= ~bit
        s.waiting &= ~bit
        return
    due_at, waited = _next_due(s, channel), s.waiting & bit != 0
    owed = int(waited) + int(due_at >= 0)
    if owed and not queue_full:
        s.queued, s.queued_channel, s.queued_for = 1, channel, 1 + (s.now if waited else due_at)
        for field in range(_PERIOD):
            s.queued_form[field] = s.table[channel, field]
        owed -= 1
    if owed == 2:
        s.lost = min(s.lost + 1, (1 << OVERRUN_COUNT_BITS) - 1)
    s.waiting = s.waiting | bit if owed else s.waiting & ~bit


@kernel
def _next_due(s: Record, channel: int) -> int:
    """Moves a channel's train on. Returns the time of a pulse that falls due before its next visit, or -1."""
    bit, mode, source, pulses = (
        1 << channel,
        s.table[channel, _MODE],
        s.table[channel, _SOURCE],
        s.table[channel, _PULSES],
    )
    by_pin = 1 <= source <= s.triggers and s.seen[mode] >> (source - 1) & 1 != 0
    asked = by_pin or s.seen[_HIGH if mode >= _HIGH else _RISING] >> (s.triggers + channel) & 1 != 0
    if not s.running & bit:
        if asked:
            s.running |= bit
            s.fresh |= bit
            s.anchor[channel], s.sent[channel] = s.now - channel + 2 * s.round_clocks - 1, 0
        return -1
    # A time that has passed can only come from a setting that was shortened. The train then starts afresh from now.
    due_at = max(s.now, s.anchor[channel] + s.table[channel, _DELAY if s.fresh & bit else _PERIOD])
    if due_at >= s.now + s.round_clocks:
        return -1
    if (pulses and s.sent[channel] >= pulses) or (mode >= _HIGH and not asked):
        s.running &= ~bit
        return -1
    s.fresh &= ~bit
    s.anchor[channel] = due_at
    s.sent[channel] += pulses != 0
    return due_at


@kernel
def _store(s: Record) -> None:
    channel = s.store - 1
    if 0 <= channel < s.channels and channel != (s.now + 1) % s.round_clocks:
        for field in range(len(s.staged)):
            s.table[channel, field] = s.staged[field]
        legal = s.staged[_PERIOD] >= s.least_period
        s.loaded = s.loaded | 1 << channel if legal else s.loaded & ~(1 << channel)
        s.stored = s.store if legal else 0


@kernel
def _gather(s: Record, lines: int, allowed: bool) -> None:
    """Edges are collected through a round, and every channel sees them, and the last levels, through the next."""
    if allowed:
        s.gathered[_RISING] |= lines & ~s.lines
        s.gathered[_FALLING] |= ~lines & s.lines
    s.gathered[_HIGH], s.gathered[_LOW], s.lines = lines, ~lines, lines
    if (s.now + 1) % s.round_clocks == 0:
        for kind in range(4):
            s.seen[kind], s.gathered[kind] = s.gathered[kind], 0
