"""`biotwin run retina`."""

from typing import Any

import numpy as np

from ...golden.errors import InputError
from ...golden.fixed import saturate
from ...golden.parameters import AUTO
from ...golden.systems.retina_parameters import CLOCKS_PER_CYCLE, RetinaParameters
from ..engines import CheckedRtl
from ..job import Job, Outcome
from ..recordings import Recording
from ..report import Envelope
from ..window import Window
from .bench import Pulse, band, brightest_pulse, settling_s
from .host import ALIGNMENT, Session, session
from .implant import Implant
from .light import built_in_flicker, frame_means, light_levels, with_range
from .report import Overview, retina_report
from .simulation import carrier_amplitude, pin_blocks

FLAT_PERCENT = 10
_OUTPUT_BITS = 16
_CODES_AT_FULL_SCALE = 4096
_LONG_RUN_CLOCKS, _LONGEST_S = 2e8, 3600


def retina_twin(job: Job[RetinaParameters]) -> Outcome[RetinaParameters]:
    p, recording = job.parameters, job.recording(*built_in_flicker(), volts=False, longest_s=_LONGEST_S)
    means = frame_means(recording, p.frame_hz)
    job.notice(*recording.notices)
    if job.built_in:
        p = p.replace(dark=0 if p.dark == AUTO else p.dark, bright=1 if p.bright == AUTO else p.bright)
    p = with_range(p, means, recording.name).replace(carrier_hz=p.cycle_hz)
    light = light_levels(p, means)
    planned = session(p, light, recording.duration_s)
    if planned.end > _LONG_RUN_CLOCKS:
        job.notify(f"This is {planned.end:,} clocks, as every carrier cycle is simulated. --duration shortens it.")

    with job.running(job.parameters) as (rtl, _):
        overview, metrics = _stream(job, p, recording, planned, rtl)
        bench = rtl if job.for_bench is job else None
        ramp, flat = _pulse(p, p.slope or 1, bench), _pulse(p, 0, bench)
    measured = band(p)
    metrics |= {
        "carrier_mhz": p.cycle_hz / 1e6,
        "tank_pf": 1e12 * p.tank_farads,
        "band_low_hz": measured.low_hz,
        "band_high_hz": measured.high_hz,
        "settling_us": 1e6 * settling_s(p),
        "ramp_current_ua": ramp and ramp.leading_ua,
        "ramp_spread_percent": ramp and ramp.spread_percent,
        "flat_top_spread_percent": flat and flat.spread_percent,
    }
    job.notice(*_warnings(p, metrics))
    pulses = {name: pulse for name, pulse in (("ramp", ramp), ("flat top", flat)) if pulse}
    report = retina_report(p, light, overview, pulses, bench is not None, measured, metrics, job.notices)
    return Outcome(p, recording.describe(), metrics, report)


def _pulse(p: RetinaParameters, slope: float, rtl: CheckedRtl | None) -> Pulse | None:
    """None if the pulse would be refused with that slope."""
    try:
        sloped = p.replace(slope=slope)
    except InputError:
        return None
    return brightest_pulse(sloped, rtl)


def _stream(
    job: Job[RetinaParameters], p: RetinaParameters, recording: Recording, planned: Session, rtl: CheckedRtl | None
) -> tuple[Overview, dict[str, Any]]:
    """Write the files as the run goes. They cover the recording, and the overview has the bias's ramps too."""
    implant, cycles, step_ua = Implant(p), planned.end // CLOCKS_PER_CYCLE, p.full_scale_ua / _CODES_AT_FULL_SCALE
    first_s = recording.start_s - planned.start / p.clock_hz
    overview = Overview(recording.start_s, first_s, Envelope(cycles), Envelope(cycles), Envelope(cycles))
    span = planned.start // ALIGNMENT, (planned.stop - planned.start) // ALIGNMENT
    shown_current, shown_envelope = Window(*span), Window(*span)
    rising = Window(0, planned.start // CLOCKS_PER_CYCLE)
    columns: dict[str, Any] = {"channels": ["load"], "unit": "uA", "step": step_ua, "width": _OUTPUT_BITS}
    done = pulses = blanked = pulsing = starved = 0
    rise_ua = rise_v = 0.0
    with job.outputs(rate_hz=p.clock_hz / ALIGNMENT, start_s=recording.start_s, **columns) as out:
        for pins in pin_blocks(p, planned.writes, planned.end, rtl):
            response, blank = implant.process(carrier_amplitude(p, pins)), pins["blank"][::CLOCKS_PER_CYCLE]
            mean_ua = response.load_ua.reshape(-1, ALIGNMENT // CLOCKS_PER_CYCLE).mean(axis=1)
            output = saturate(np.rint(shown_current(mean_ua) / step_ua), _OUTPUT_BITS).astype(np.int16)[:, None]
            out.write(output)
            out.codes.append("envelope", shown_envelope(pins["envelope"][::ALIGNMENT]).astype(np.int16))

            overview.envelope.add(pins["envelope"][::CLOCKS_PER_CYCLE] / p.full_drive)
            overview.output_v.add(response.output_v)
            overview.load_ua.add(response.load_ua)
            early = len(rising(blank))
            rise_ua = np.abs(response.load_ua[:early]).max(initial=rise_ua)
            rise_v = np.abs(response.output_v[:early]).max(initial=rise_v)
            pulses, blanked = pulses + int((np.diff(blank, prepend=blanked) > 0).sum()), blank[-1]
            pulsing, starved = pulsing + blank.sum(), starved + blank[~response.conducting].sum()
            done += len(blank)
            job.progress(done / cycles)
    return overview, {
        "duration_s": recording.duration_s,
        "pulses": pulses,
        "peak_load_ua": float(max(overview.load_ua.high.max(), -overview.load_ua.low.min())),
        "rise_peak_ua": float(rise_ua),
        "rise_peak_v": float(rise_v),
        "rectifier_off_fraction": float(starved / max(1, pulsing)),
    }


def _warnings(p: RetinaParameters, metrics: dict[str, Any]) -> list[str]:
    warnings = [] if metrics["pulses"] else ["The input is too dim or too short for a pulse. See dark and bright."]
    if metrics["rise_peak_v"] > p.max_swing_v:
        warnings.append(
            f"The rising bias drives only {metrics['rise_peak_ua']:.2g} uA, but leaves {metrics['rise_peak_v']:.2g} V "
            "on the output until the coupling capacitor has charged. For an electrode, raise ramp_ms."
        )
    spread = metrics["ramp_spread_percent"]
    if p.phase_width_us <= metrics["settling_us"]:
        warnings.append(f"The link takes {metrics['settling_us']:.3g} us to settle, which is longer than a phase.")
    elif p.slope == 1 and spread is not None and spread > FLAT_PERCENT:
        warnings.append(
            f"The current varies by {spread:.3g}% within a phase. A low pulse shows the modulator's ripple: raise "
            "drive_bits or lower drive_v. In a high one the rectifier is slow to follow: raise bias_percent."
        )
    return warnings
