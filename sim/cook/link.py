"""The analog model of the COOK link: tanks, comparator and the reader's peak detector. Every engine shares it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import InputError
from ...golden.fixed import Integers
from ...golden.kernel import Record, inline_kernel, record
from ...golden.parameters import AUTO
from ...golden.systems.cook_parameters import CARRIER_HZ, PEAK_BITS, STEADY_PEAK, CookParameters
from ..analog.tanks import QUADRATURE, SOURCE, V2, VC1, Tanks, advance, loop_mutual_henries

_MEASURED_UH = (5.27, 2.47)
_USUAL_COUPLING = 0.15
_RING = 1024
"""Samples, more than the longest delay that the PLL can cancel."""
_CAPTURE_AFTER_SHORTS, _CAPTURE_CYCLES = 20, 10
CAPTURED = ("secondary_v", "primary_v", "comparator", "tank_short", "gate_p", "gate_n", "mask")


def tanks(p: CookParameters) -> Tanks:
    given = (p.primary_uh, p.secondary_uh)
    stretch = [CARRIER_HZ / p.pll.carrier_hz if value == AUTO else 1 for value in given]
    l1, l2 = (
        1e-6 * (usual if isinstance(value, str) else value) for value, usual in zip(given, _MEASURED_UH, strict=True)
    )
    coupling = _USUAL_COUPLING if p.coupling == AUTO else p.coupling
    if p.distance_cm != AUTO:
        one_turn = loop_mutual_henries(p.primary_cm / 100, p.secondary_cm / 100, p.distance_cm / 100)
        coupling = p.primary_turns * p.secondary_turns * one_turn / math.sqrt(l1 * l2)
        if coupling > 0.9:
            raise InputError(
                f"distance_cm={p.distance_cm:g} gives these coils a coupling of {coupling:.2f}, and 0.9 is the most. "
                "Check their sizes, turns and inductances."
            )
    ohms = (p.load_ohm, p.switch_ohm)
    return Tanks(p.pll.carrier_hz, l1 * stretch[0], p.primary_ohm, l2 * stretch[1], p.secondary_ohm, coupling, *ohms)


class Events(NamedTuple):
    """What happened in a run of clocks. Cycle n starts where the secondary's steady voltage rises through zero.

    peaks, locked, trim: for each cycle from `first`, the reader's code and the PLL's state.
    shorts, short_errors: the cycles that were shorted, and how late each short began, in cycles.
    sent: the cycles that carried data.
    """

    first: int
    peaks: Integers
    locked: Integers
    trim: Integers
    shorts: Integers
    short_errors: NDArray[np.float64]
    sent: Integers


class Link:
    """`state` and `rng` are for `link_clock`, which may be called up to `most_clocks` times between `events`."""

    def __init__(self, p: CookParameters, seed: int, most_clocks: int) -> None:
        self.rng, self.tanks = np.random.default_rng(seed), tanks(p)
        sample_s = 1 / (p.pll.lanes * p.pll.clock_hz * (1 + p.clock_error_percent / 100))
        phasors = self.tanks.phasors / np.exp(1j * np.angle(self.tanks.phasors[V2]))
        across_primary = phasors[SOURCE] - phasors[VC1]
        # The reader takes the negative peak that falls at the end of each cycle, where a short shows most.
        window_start = (0.75 - np.angle(across_primary) / (2 * np.pi) - 0.5) % 1
        phase = window_start + self.rng.random()
        start = np.zeros(6)
        start[SOURCE:] = p.drive_v * (phasors[SOURCE:] * np.exp(2j * np.pi * phase)).imag
        steps = np.array([self.tanks.steps(sample_s)] * 2)
        steps[0, :, :SOURCE, SOURCE : QUADRATURE + 1] = 0  # the carrier is off

        per_cycle = round(p.pll.samples_per_cycle)
        self.sample_s, self.steady_peak_v = sample_s, p.drive_v * abs(across_primary)
        self.state = record(
            lanes=p.pll.lanes,
            steps=steps,
            slope=self.tanks.rates(False)[V2] / (2 * np.pi * p.pll.carrier_hz),
            tank=start,
            phase=float(phase),
            advance=sample_s * p.pll.carrier_hz,
            window_end=float(window_start + 1),
            dropout=np.cumsum([p.dropout_start_us, p.dropout_us]) * 1e-6 / sample_s,
            delay=1e-9 * p.comparator_delay_ns / sample_s + p.pll.io_clocks * p.pll.lanes,
            jitter=1e-9 * p.comparator_jitter_ns / sample_s,
            comparator_noise=1e-3 * p.comparator_noise_mv,
            codes_per_volt=STEADY_PEAK / self.steady_peak_v,
            receiver_noise=STEADY_PEAK * p.receiver_noise_percent / 100,
            toggles=np.zeros(_RING, np.int8),
            **dict.fromkeys(("sensed", "before", "latest", "highest"), 0.0),
            **dict.fromkeys(("now", "last_edge", "level", "was_shorted", "cycle", "peak", "strobe"), 0),
            **dict.fromkeys(("peak_count", "short_count", "sent_count", "all_shorts", "captured", "backward"), 0),
            capture=np.zeros((_CAPTURE_CYCLES * per_cycle, len(CAPTURED))),
            **{name: np.zeros(most_clocks, np.int64) for name in ("peaks", "locked", "trim", "shorts", "sent")},
            short_errors=np.zeros(most_clocks),
        )

    def events(self) -> Events:
        s = self.state
        per_cycle = (s[name][: s.peak_count].copy() for name in ("peaks", "locked", "trim"))
        per_short = (s[name][: s.short_count].copy() for name in ("shorts", "short_errors"))
        events = Events(int(s.cycle - s.peak_count), *per_cycle, *per_short, s.sent[: s.sent_count].copy())  # type: ignore[call-arg]
        s.peak_count = s.short_count = s.sent_count = 0
        return events

    @property
    def waveforms(self) -> dict[str, NDArray]:
        """A few cycles, from early in the first frame."""
        return dict(zip(CAPTURED, self.state.capture[: self.state.captured].T, strict=True))


@inline_kernel
def link_clock(s: Record, rng: np.random.Generator, pins: tuple[int, int, int, int, int, int, int]) -> int:
    """One clock under these pins. Returns the comparator's samples, and leaves the reader's in `peak` and `strobe`."""
    short, gate_p, gate_n, mask, locked, sending, trim = pins
    if sending:
        s.sent[s.sent_count] = int(s.phase) + 1
        s.sent_count += 1
    s.strobe = samples = 0
    for lane in range(s.lanes):
        driven, shorted = not s.dropout[0] <= s.now < s.dropout[1], (short >> lane) & 1
        volts, primary = s.tank[V2], driven * s.tank[SOURCE] - s.tank[VC1]
        samples |= _compare(s, rng, volts) << lane
        if shorted and not s.was_shorted:
            _log_short(s)
        s.backward += ((gate_p >> lane) & (volts < 0)) | ((gate_n >> lane) & (volts > 0))
        if s.all_shorts >= _CAPTURE_AFTER_SHORTS and s.captured < len(s.capture):
            row = s.capture[s.captured]
            row[0], row[1], row[2], row[3] = volts, primary, s.level, shorted
            row[4], row[5], row[6] = (gate_p >> lane) & 1, (gate_n >> lane) & 1, mask
            s.captured += 1
        _follow_peak(s, -primary)
        if s.phase >= s.window_end:
            code = round(s.highest * s.codes_per_volt + s.receiver_noise * rng.standard_normal())
            s.peak, s.strobe = min(max(code, 0), (1 << PEAK_BITS) - 1), 1
            s.peaks[s.peak_count], s.locked[s.peak_count], s.trim[s.peak_count] = s.peak, locked, trim
            s.peak_count, s.cycle, s.window_end, s.highest = s.peak_count + 1, s.cycle + 1, s.window_end + 1, 0.0
        advance(s.steps[int(driven), shorted], s.tank)
        s.was_shorted, s.phase, s.now = shorted, s.phase + s.advance, s.now + 1
    return samples


@inline_kernel
def _compare(s: Record, rng: np.random.Generator, volts: float) -> int:
    """The comparator's output now. It sees only the tank, so a short confuses it as it would a real one."""
    if abs(volts) < 6 * s.comparator_noise:
        volts += s.comparator_noise * rng.standard_normal()
    if (volts > 0) != (s.sensed > 0):
        after = s.delay + s.jitter * rng.standard_normal() - volts / (volts - s.sensed)
        s.last_edge = max(s.last_edge, s.now + min(max(0, math.ceil(after)), _RING - 1))
        s.toggles[s.last_edge & (_RING - 1)] ^= 1
    s.sensed = volts
    s.level ^= s.toggles[s.now & (_RING - 1)]
    s.toggles[s.now & (_RING - 1)] = 0
    return s.level


@inline_kernel
def _log_short(s: Record) -> None:
    """The voltage and its slope give the tank's own phase at this instant."""
    slope = 0.0
    for part in range(len(s.slope)):
        slope += s.slope[part] * s.tank[part]
    s.shorts[s.short_count] = round(s.phase)
    s.short_errors[s.short_count] = math.atan2(s.tank[V2], slope) / (2 * math.pi)
    s.short_count, s.all_shorts = s.short_count + 1, s.all_shorts + 1


@inline_kernel
def _follow_peak(s: Record, volts: float) -> None:
    """A parabola through three samples finds a crest that lies between them."""
    if s.before < s.latest >= volts:
        crest = s.latest + (volts - s.before) ** 2 / (8 * (2 * s.latest - s.before - volts))
        s.highest = max(s.highest, crest)
    s.before, s.latest = s.latest, volts
