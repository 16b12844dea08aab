"""`biotwin run nerve-stim`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...golden.stim.nerve_chip import BOOSTERS, ELECTRODES
from ...golden.systems.nerve_stim_parameters import NerveStimParameters
from ..job import Job, Outcome, Source
from ..recordings import Recording
from ..report import Envelope
from ..window import Window
from .analog import STORES
from .bench import boost_time_ms, delivered_curve
from .output import Currents, write_pulses
from .protocol import LONGEST_S, Protocol
from .pulses import PulseMeter, Pulses, by_electrode, delivered_net_nc, delivered_ua
from .report import Shown, nerve_stim_report
from .schedule import schedule
from .script import Script
from .sensor import Sensed, follow
from .simulation import logs

_BUILT_IN = {
    "duration_s": 0.03,
    "train": [
        {"electrode": 0, "current_ua": 310, "phase_width_us": 152, "rate_hz": 400},
        {"electrode": 1, "current_ua": 10, "phase_width_us": 50, "rate_hz": 200, "start_s": 0.0006},
        {"electrode": 2, "current_ua": 300, "phase_width_us": 50, "return_ua": 100, "rate_hz": 50, "start_s": 0.0012},
        {"electrode": 3, "current_ua": 100, "phase_width_us": 60, "triphasic": True, "rate_hz": 1, "start_s": 0.0018},
    ],
}
_IMBALANCE = 1e-3
"""Of a phase's charge. Less is not flagged."""


class _Input(NamedTuple):
    description: str
    script: Script
    sensed: Sensed | None = None
    start_s: float = 0.0


def nerve_stim_twin(job: Job[NerveStimParameters]) -> Outcome[NerveStimParameters]:
    p, given = job.parameters, _input(job)
    script, total = given.script, given.script.lead + given.script.frames
    meter, stores = PulseMeter(p, script.lead), [Envelope(total), Envelope(total)]
    after_lead, done = Window(script.lead, script.frames), 0
    with job.running(p) as (rtl, _), ExitStack() as files:
        currents = Currents(files, job, script, given.start_s)
        for log in logs(script, rtl):
            meter.add(log)
            currents.write(after_lead(log))
            for n, store in enumerate(stores):
                store.add(log[:, STORES + n])
            done += len(log)
            job.progress(done / total)
    pulses = meter.pulses
    pulses["time_s"] += given.start_s
    write_pulses(job.folder / "pulses.csv", pulses)
    metrics = _metrics(script, pulses)
    job.notice(*_warnings(p, pulses, metrics))
    shown = Shown(script, given.sensed, given.start_s, pulses, meter.strained, stores)
    report = nerve_stim_report(shown, metrics, job.notices)
    return Outcome(p, given.description, metrics, report, _failure(script, pulses, metrics))


def _input(job: Job[NerveStimParameters]) -> _Input:
    p, source = job.parameters, job.source
    if isinstance(source, Source) and (source.path is None or Path(source.path).suffix.lower() == ".toml"):
        source.refuse_reading("applies to a sensor's recording, and not to a protocol", LONGEST_S)
        built_in = source.path is None
        protocol = (
            Protocol.from_tables("the built-in protocol", _BUILT_IN) if built_in else Protocol.read(str(source.path))
        )
        script = schedule(p, protocol, source.duration, job.notice)
        job.notify(said := f"{protocol.name}: {sum(script.pulses or ())} pulses in {script.frames / p.frame_hz:g} s")
        return _Input(said, script)
    recording = job.recording(_no_built_in, 0, volts=False, longest_s=LONGEST_S)
    sensed = Sensed.of(p, recording)
    job.notice(*recording.notices)
    return _Input(recording.describe(), follow(p, sensed), sensed, recording.start_s)


def _no_built_in(seconds: float) -> Recording:
    raise ValueError("the built-in input is a protocol")


def _metrics(script: Script, pulses: Pulses) -> dict[str, Any]:
    p, left = script.parameters, np.abs(delivered_net_nc(pulses))
    unbalanced = int(np.sum(left > _IMBALANCE * pulses["cathodic_nc"]))
    return {
        "duration_s": script.frames / p.frame_hz,
        "sck_mhz": p.clock_hz / 2e6,
        "grid_us": 1e6 / p.frame_hz,
        "pulses": len(left),
        "worst_net_charge_nc": float(np.abs(pulses["anodic_nc"] - pulses["cathodic_nc"]).max(initial=0)),
        "saturated": bool(pulses["saturated"].any()),
        "saturated_pulses": int(pulses["saturated"].sum()),
        "charge_imbalance": unbalanced > 0,
        "unbalanced_pulses": unbalanced,
        "worst_delivered_net_nc": float(left.max(initial=0)),
        "peak_electrode_v": float(pulses["peak_v"].max(initial=0)),
        "lowest_store_v": float(pulses["lowest_store_v"].min()) if len(left) else None,
        "electrodes": by_electrode(pulses),
        "boost_time_ms": boost_time_ms(17),
        "most_into_67k_ua": float(delivered_curve(67)[-1]),
        "most_into_33k_ua": float(delivered_curve(33)[-1]),
    }


def _warnings(p: NerveStimParameters, pulses: Pulses, metrics: dict[str, Any]) -> list[str]:
    warnings = [] if metrics["pulses"] else ["No pulse was sent."]
    if metrics["saturated"]:
        shares = {phase: pulses[f"delivered_{phase}_nc"] / pulses[f"{phase}_nc"] for phase in BOOSTERS}
        phase = min(shares, key=lambda phase: shares[phase].min())
        worst = shares[phase].argmin()
        warnings.append(
            f"The current saturated in {metrics['saturated_pulses']} of {metrics['pulses']} pulses: into "
            f"{p.electrode_kohm:g} kohm, one {phase} phase of {pulses[f'{phase}_ua'][worst]:g} uA averaged "
            f"{delivered_ua(pulses, phase)[worst]:.0f} uA. Lower the current, or raise a target that is under 17 V."
        )
    if metrics["charge_imbalance"]:
        warnings.append(
            f"Saturation left a charge imbalance in {metrics['unbalanced_pulses']} pulses, of up to "
            f"{metrics['worst_delivered_net_nc']:.3g} nC. Only the cancel phase can remove it."
        )
    return warnings


def _failure(script: Script, pulses: Pulses, metrics: dict[str, Any]) -> str | None:
    if metrics["worst_net_charge_nc"]:
        return f"a pulse left {metrics['worst_net_charge_nc']:.3g} nC, by the chip's pins."
    sent = np.bincount(pulses["electrode"].astype(int), minlength=ELECTRODES).tolist()
    if script.pulses not in (None, sent):
        return f"the electrodes were sent {sent} pulses, and the protocol asks for {script.pulses}."
    return None
