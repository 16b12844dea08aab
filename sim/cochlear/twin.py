"""`biotwin run cochlear`."""

from contextlib import nullcontext
from typing import Any

import numpy as np
import soundfile

from ...golden.audio.bank import SAMPLE_RATE_HZ
from ...golden.audio.cis_parameters import ADC_BITS
from ...golden.audio.loudness import LEVEL_BITS, MOST_LEVEL
from ...golden.fixed import limits
from ...golden.systems.cochlear_parameters import FRAME_RATE_HZ, CochlearParameters
from .. import measure
from ..job import Job, Outcome
from ..recordings import Recording, resampled
from ..window import Window
from .front_end import noise_floor
from .pulses import PinMonitor, model_pins, pulse_effect
from .report import Excerpt, cochlear_report, stopband_db
from .simulation import Frames, frame_blocks, frame_count, sample_count
from .synthetic import built_in_chirp
from .vocoder import Vocoder

_EXCERPT_SECONDS = 10
_ENOB_TONE_HZ = 1013
_MOST_WAV_SAMPLES = (1 << 31) - 64  # a WAV file counts its bytes in 32 bits


def cochlear_twin(job: Job[CochlearParameters]) -> Outcome[CochlearParameters]:
    p = job.parameters
    recording = job.recording(*built_in_chirp(p), volts=False)
    job.notice(*recording.notices)
    if recording.unit != "full scale":
        job.notice(f"{recording.name} has no full scale, so a value of 1 is taken for it. See input_gain_db.")

    monitor = PinMonitor(p)
    excerpt, level_counts, metrics = _stream(job, recording, monitor)
    metrics |= _pulse_metrics(p, level_counts, monitor if monitor.pulses else None)
    metrics |= {"adc_enob": _adc_enob(job.for_bench), "stopband_db": min(stopband_db(p.cis))}
    job.notice(*recording.notices, *_warnings(p, metrics))
    job.notice(*recording.quiet_notices(noise_floor(p), 100, "% of full scale", "Raise input_gain_db."))

    loudest = excerpt.levels[excerpt.levels.sum(axis=1).argmax()]
    pins = monitor.loudest or model_pins(p, np.maximum(loudest, 0).tolist())
    report = cochlear_report(p, excerpt, pins, monitor.loudest is not None, metrics, job.notices)
    failure = f"a pulse left {metrics['worst_net_charge_nc']:.3g} nC." if metrics["worst_net_charge_nc"] else None
    return Outcome(p, recording.describe(), metrics, report, failure)


def _stream(
    job: Job[CochlearParameters], recording: Recording, monitor: PinMonitor
) -> tuple[Excerpt, np.ndarray, dict]:
    """Write the whole run's files as it goes. Returns its opening, how often each level came, and its counts."""
    p, frames, samples = job.parameters, frame_count(recording), sample_count(recording)
    active = p.cis.filters.modes[p.cis.mode].active
    in_recording, in_length, vocoder = Window(0, frames), Window(0, samples), Vocoder(p.cis)
    kept_levels, kept_sound = Window(0, _EXCERPT_SECONDS * FRAME_RATE_HZ), Window(0, _EXCERPT_SECONDS * SAMPLE_RATE_HZ)
    opening, heard, level_counts = [], [], np.zeros(MOST_LEVEL + 1, np.int64)
    clipped = done = 0
    wav = "WAV" if samples < _MOST_WAV_SAMPLES else "RF64"
    columns: dict[str, Any] = {"channels": [f"electrode{channel}" for channel in active], "unit": "uA"}
    columns |= {"rate_hz": FRAME_RATE_HZ, "step": p.full_scale_ua / MOST_LEVEL, "width": LEVEL_BITS + 1}
    with (
        job.running(p) as (rtl, tap),
        job.outputs(start_s=recording.start_s, **columns) as out,
        (job.folder / "vocoded.wav").open("wb") as file,
        soundfile.SoundFile(file, "w", SAMPLE_RATE_HZ, 1, "PCM_16", format=wav) as vocoded,
    ):
        for block in frame_blocks(p, recording, job.seed, rtl, watch=monitor, tap=tap):
            sound = in_length(vocoder.process(block.levels[:, active])) / 10 ** (p.input_gain_db / 20)
            vocoded.write(np.clip(sound, -1, 1))
            whole_bank = in_recording(block.levels)
            levels = np.maximum(whole_bank[:, active], 0)
            out.write(levels)
            if done < _EXCERPT_SECONDS * FRAME_RATE_HZ + 100:
                opening.append(kept_levels(whole_bank))
                heard.append(kept_sound(sound))
            level_counts += np.bincount(levels.ravel(), minlength=len(level_counts))
            clipped += int(np.isin(block.adc, limits(ADC_BITS)).sum())
            done += len(levels)
            job.progress(done / frames)
    sound_in = next(resampled(recording, SAMPLE_RATE_HZ, block=_EXCERPT_SECONDS * SAMPLE_RATE_HZ), np.zeros(1))
    excerpt = Excerpt(np.concatenate(opening), sound_in, np.concatenate(heard), recording.start_s)
    counts = {"duration_s": samples / SAMPLE_RATE_HZ, "frames": frames, "clipped_fraction": clipped / samples}
    bands = p.cis.filters.modes[p.cis.mode].active_bands
    return excerpt, level_counts, counts | {"channels": len(active), "bands_hz": [list(band) for band in bands]}


def _pulse_metrics(p: CochlearParameters, level_counts: np.ndarray, monitor: PinMonitor | None) -> dict[str, Any]:
    """Each electrode is shorted between its pulses, so a level always has the same effect."""
    effects = {level: pulse_effect(p, level) for level in (np.flatnonzero(level_counts[1:]) + 1).tolist()}
    pulses = max(1, int(level_counts[1:].sum()))
    by_model = max((effect.net_nc for effect in effects.values()), default=0.0)
    return {
        "pulses": int(level_counts[1:].sum()),
        "clock_mhz": p.clock_hz / 1e6,
        "phase_width_us": 1e6 * p.stim.phase_clocks / p.clock_hz,
        "worst_net_charge_nc": monitor.worst_net * p.stim.charge_step_nc if monitor else by_model,
        "worst_delivered_net_nc": max((effect.delivered_net_nc for effect in effects.values()), default=0.0),
        "peak_electrode_v": max((effect.peak_v for effect in effects.values()), default=0.0),
        "saturated_fraction": sum(int(level_counts[n]) for n in effects if effects[n].saturated) / pulses,
        "limited_fraction": sum(int(level_counts[n]) for n in effects if effects[n].limited) / pulses,
    }


def _adc_enob(job: Job[CochlearParameters]) -> float:
    """For a tone just under full scale, with the sensor's filters and noise out of the way."""
    bare = job.parameters.replace(input_gain_db=0, dynamic_range_db=200, high_pass_hz=1, low_pass_hz=15_000)
    tone = 0.99 * np.sin(2 * np.pi * _ENOB_TONE_HZ * np.arange(SAMPLE_RATE_HZ // 5) / SAMPLE_RATE_HZ)
    with job.open_rtl(job.parameters) or nullcontext() as rtl:
        codes = Frames.joined(frame_blocks(bare, Recording.from_array(tone, SAMPLE_RATE_HZ), job.seed, rtl)).adc
    return measure.enob(codes[100:-100], SAMPLE_RATE_HZ, tone_hz=_ENOB_TONE_HZ)


def _warnings(p: CochlearParameters, metrics: dict[str, Any]) -> list[str]:
    warnings = []
    if metrics["clipped_fraction"] > 1e-4:
        warnings.append(f"{metrics['clipped_fraction']:.2%} of the ADC's codes clipped. Lower input_gain_db.")
    if metrics["saturated_fraction"]:
        warnings.append(
            f"{metrics['saturated_fraction']:.2%} of the pulses needed more than {p.compliance_v:g} V, which left up "
            f"to {metrics['worst_delivered_net_nc']:.2g} nC for the short to remove. Lower comfort or phase_width_us."
        )
    if metrics["limited_fraction"]:
        warnings.append(f"{metrics['limited_fraction']:.2%} of the pulses were cut at max_charge_nc.")
    return warnings
