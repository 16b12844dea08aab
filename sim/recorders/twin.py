"""`biotwin run` of any recorder."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...golden.fixed import Integers
from ...hdl.design import P
from ..job import Job, Outcome
from ..recordings import Recording
from ..recordings.several import describe_all, resampled_together
from .bench import Bench, step_volts
from .comparison import Comparison
from .recorder import Figure, Findings, Recorder
from .report import recorder_report
from .simulation import Schedule

_OPENING_VALUES = 1 << 21
"""This much of the output is kept for the report."""
_MAIN_SHARE = 0.9
_OVERLOADS = ("clipped_fraction", "overloaded_fraction")


def recorder_twin(recorder: Recorder[P], job: Job[P]) -> Outcome[P]:
    p, channels = job.parameters, recorder.channels(job.parameters)
    recordings = job.recordings(channels, lambda seconds: recorder.built_in(p, seconds), recorder.built_in_s(p))
    job.notify(described := describe_all(recordings))
    if len(recordings) < channels:
        job.notice(f"The input fills {len(recordings)} of the {channels} channels. The others carry only noise.")
    job.notice(*(notice for each in recordings for notice in each.notices))
    opening, rows, findings = _stream(recorder, job, recordings)
    job.notice(*(notice for each in recordings for notice in each.notices), *findings.notices)

    stream = recorder.output(p)
    volts, response = opening["output"] * step_volts(recorder, p), recorder.response and partial(recorder.response, p)
    comparison = Comparison(recordings, volts, stream, recorder.views(p), response, recorder.settle_s(p))
    compared = recorder.compare(p, comparison)
    job.notice(*compared.notices, *_quiet_notices(recordings, comparison, findings, step_volts(recorder, p)))
    own = [
        Figure("output_samples", "Samples of each channel", rows, "{:,}"),
        Figure("output_rate_hz", "Sample rate", stream.rate_hz, "{:,.10g} S/s"),
        Figure("output_step_uv", "One code, at the input", 1e6 * step_volts(recorder, p), "{:.4g} µV"),
        *comparison.figures(),
        *compared.figures,
        *findings.figures,
    ]
    bench = Bench(recorder, job.system, p, job.for_bench.engine, job.seed, job.checker)
    published = recorder.figures(bench)
    job.progress(1)
    note = f"Test signals through the same simulated chip, on the {bench.engine} engine."
    note += f" Source: {recorder.source}." * bool(recorder.source)
    report = recorder_report(comparison, own, published, note, job.notices)
    for plot in recorder.plots:
        plot(report, p, opening)
    metrics = {figure.key: _plain(figure.value) for figure in (*own, *published)}
    return Outcome(p, described, metrics, report, findings.failure or compared.failure)


def _stream(
    recorder: Recorder[P], job: Job[P], recordings: Sequence[Recording]
) -> tuple[dict[str, Integers], int, Findings]:
    """Write the whole run's files as it goes. Returns its opening, its length and what the chain saw."""
    p, stream = job.parameters, recorder.output(job.parameters)
    schedule = Schedule(recorder, p, min(each.duration_s for each in recordings))
    timing = {"block": schedule.block, "before": schedule.before, "total": schedule.total}
    blocks = resampled_together(recordings, recorder.channels(p), recorder.input_rate_hz(p), **timing)
    opening: list[dict[str, Integers]] = []
    signal = {"channels": stream.channels, "unit": stream.unit, "rate_hz": stream.rate_hz, "step": stream.step}
    signal |= {"start_s": recordings[0].start_s, "width": stream.width + (not stream.signed)}
    with job.running(p) as (rtl, tap), job.outputs(stream.dtype, **signal) as out:
        chain = recorder.chain(p, job.seed, rtl, tap)
        for arrays in schedule.run(chain, blocks, lambda fraction: job.progress(_MAIN_SHARE * fraction)):
            if out.signal.length * len(stream.channels) < _OPENING_VALUES:
                opening.append(arrays)
            out.write(arrays["output"])
            for name in (name for name in arrays if name != "output"):
                out.codes.append(name, arrays[name])
    findings = chain.findings()
    if out.signal.length < schedule.rows and not findings.failure:
        findings = Findings(
            findings.figures, findings.notices, f"only {out.signal.length} of {schedule.rows} samples came."
        )
    return {name: np.concatenate([part[name] for part in opening]) for name in opening[0]}, out.signal.length, findings


def _quiet_notices(recordings: Sequence[Recording], compared: Comparison, found: Findings, step: float) -> list[str]:
    """The error of a channel that clips is no measure of the noise."""
    if not compared.pairs:
        return [notice for each in recordings for notice in each.quiet_notices(step / 12**0.5, 1e6, "uV")][:1]
    if any(figure.key in _OVERLOADS and (figure.value or 0) > 1e-3 for figure in found.figures):
        return []
    heard = {pair.view.channel for pair in compared.pairs if pair.given.std() > (pair.recorded - pair.given).std()}
    lost = [pair for pair in compared.pairs if pair.view.channel not in heard]
    if not lost:
        return []
    pair, others = lost[0], len({pair.view.channel for pair in lost}) - 1
    levels = f"{1e6 * pair.given.std():.3g} uV rms, against {1e6 * (pair.recorded - pair.given).std():.3g}"
    more = f" So are {others} more." * bool(others)
    name = recordings[pair.view.channel].channel
    return [f"Channel {name} is below the noise from {pair.band}: {levels}.{more} Check --unit."]


def _plain(value: float | None) -> float | None:
    """JSON has no infinity, and does not know numpy's numbers."""
    return None if value is None or not math.isfinite(value) else np.asarray(value).item()
