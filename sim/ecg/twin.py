"""`biotwin run ecg`."""

import math
from typing import Any

import numpy as np

from ...golden.fixed import limits
from ...golden.parameters import AUTO
from ...golden.systems.ecg_parameters import (
    ADC_BITS,
    DEFAULT_MAINS_HZ,
    OUTPUT_BITS,
    SAMPLE_RATE_HZ,
    EcgParameters,
)
from .. import measure
from ..analog.mains import find_mains
from ..job import Job, Outcome
from ..recordings import Recording
from ..report import Envelope
from .bench import Bench
from .front_end import interference
from .report import Comparison, ecg_report
from .simulation import EcgCodes, code_blocks
from .synthetic import BUILT_IN_MAINS_MVPP, BUILT_IN_SECONDS, synthetic_ecg

_EXCERPT_SECONDS = 20
"""The opening of a run is kept whole: for the report, and for the 10 kS/s arrays of `codes.npz`."""
_MAIN_SHARE = 0.9


def ecg_twin(job: Job[EcgParameters]) -> Outcome[EcgParameters]:
    recording = job.recording(synthetic_ecg, BUILT_IN_SECONDS)
    p = _settle(job, recording)
    job.notice(*recording.notices)
    excerpt, frequency, metrics = _stream(job, p, recording)
    job.notice(*recording.notices)
    if metrics["clipped_fraction"] > 1e-4:
        remedy = "Lower gain_db, or check --unit." if p.gain_db else "Check --unit."
        full_scale_mv = 1e3 * p.adc_step_volts * 2 ** (ADC_BITS - 1)
        job.notice(
            f"{metrics['clipped_fraction']:.2%} of the ADC's codes clipped at +-{full_scale_mv:.3g} mV. {remedy}"
        )

    bench = Bench(p, job.seed, job.for_bench.open_rtl)
    other = bench.simulate(recording, _EXCERPT_SECONDS, notch=not p.notch)
    comparison = Comparison(*((other, excerpt) if p.notch else (excerpt, other)), recording.start_s)
    metrics |= _mains_metrics(comparison) | _bench_metrics(bench)
    if metrics["noise_uv"]:
        job.notice(*recording.quiet_notices(1e-6 * metrics["noise_uv"], 1e6, "uV"))
    job.progress(1)
    report = ecg_report(comparison, frequency, metrics, job.for_bench.engine, job.notices)
    return Outcome(p, recording.describe(), metrics, report)


def _settle(job: Job[EcgParameters], recording: Recording) -> EcgParameters:
    """The parameters with every automatic choice made."""
    p = job.parameters
    if p.interference_mvpp == AUTO:
        p = p.replace(interference_mvpp=BUILT_IN_MAINS_MVPP if job.built_in else 0)
    if p.mains_hz == AUTO:
        # Interference at an automatic frequency follows the choice, so it must not make it.
        found = find_mains(recording, None if p.interference_hz == AUTO else interference(p))
        p = p.replace(mains_hz=found or DEFAULT_MAINS_HZ)
        if found or job.built_in:
            job.notice(f"Mains: {p.mains_hz:g} Hz, {'found in the signal' if found else 'the default'}.")
        else:
            job.notice(f"Mains: {p.mains_hz:g} Hz, the default, as the signal has no clear line. See mains_hz.")
    return p.replace(interference_hz=interference(p).hertz)


def _stream(job: Job[EcgParameters], p: EcgParameters, recording: Recording) -> tuple[EcgCodes, Envelope, dict]:
    """Write the whole run's files as it goes. Returns its opening, its tracked frequency and its counts."""
    periods = max(1, round(recording.duration_s * SAMPLE_RATE_HZ))
    frequency, opening = Envelope(periods), []
    done = samples = clipped = locked = 0
    low, high = limits(ADC_BITS)
    scale: dict[str, Any] = {"rate_hz": p.output_rate_hz, "step": 1e3 * p.output_step_volts, "width": OUTPUT_BITS}
    with (
        job.running(p) as (rtl, tap),
        job.outputs(channels=["ecg"], unit="mV", start_s=recording.start_s, **scale) as out,
    ):
        for block in code_blocks(p, recording, job.seed, rtl, tap=tap):
            out.write(block.output[:, None])
            if samples < _EXCERPT_SECONDS * p.output_rate_hz:
                opening.append(block)
            frequency.add(block.frequency)
            clipped += int(np.count_nonzero((block.adc == low) | (block.adc == high)))
            locked += int(block.locked.sum())
            done, samples = done + len(block.adc), samples + len(block.output)
            job.progress(_MAIN_SHARE * done / periods)
        excerpt = EcgCodes.joined(opening).head(_EXCERPT_SECONDS)
        out.codes.append("adc", excerpt.adc[:, None].astype(np.int16))
        out.codes.append("feedback", excerpt.feedback[:, None].astype(np.int16))
    counts = {
        "duration_s": periods / SAMPLE_RATE_HZ,
        "output_step_uv": 1e6 * p.output_step_volts,
        "mains_hz": p.mains_hz,
        "final_frequency_hz": float(frequency.last * p.band_pass.frequency_step_hz),
        "locked_fraction": locked / periods,
        "clipped_fraction": clipped / periods,
    }
    return excerpt, frequency, counts


def _mains_metrics(comparison: Comparison) -> dict[str, Any]:
    """What is left within 1.5 Hz of the mains, over the second half of the excerpt. None if that is too short."""
    p = comparison.on.parameters
    off = on = None
    if len(comparison.on.output) >= 4 * p.output_rate_hz:
        band = (p.centre_hz - 1.5, p.centre_hz + 1.5)
        off, on = (1e6 * math.sqrt(measure.band_power(volts, p.output_rate_hz, *band)) for volts in comparison.settled)
    removed = 20 * math.log10(off / on) if off and on else None
    return {"mains_notch_off_uv": off, "mains_notch_on_uv": on, "mains_removed_db": removed}


def _bench_metrics(bench: Bench) -> dict[str, float | None]:
    names = ("adc_enob", "output_enob", "droop_50_hz_db", "droop_100_hz_db", "noise_uv", "rejection_db")
    values = (*bench.enob(), *bench.droop_db(50, 100), 1e6 * bench.noise_volts(), bench.rejection_db())
    return {name: float(value) if math.isfinite(value) else None for name, value in zip(names, values, strict=True)}
