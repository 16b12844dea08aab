"""Designing pulses, and writing what comes of it."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ...flow.folders import staged
from ...flow.tools import Notify, silent
from ...golden.config import config_text
from ...golden.errors import InputError
from ..engines import choose_simulator
from ..results import write_result
from .config import REASONS
from .excitability import excitability
from .fibre import Fibre
from .report import pulse_report
from .result import PulseResult
from .study import LOWEST_USEFUL_LEVEL, PhaseDesign, PulseSearch, design_phase


def design_pulse(
    out: str | Path,
    search: PulseSearch | None = None,
    fibre: Fibre | None = None,
    *,
    engine: str | None = None,
    seed: int = 0,
    notify: Notify = silent,
    progress: Callable[[float], None] = lambda fraction: None,
) -> PulseResult:
    """Find each phase width's best pulse, and write its config file, `result.json` and `report.html` into `out`."""
    search, fibre = search or PulseSearch(), fibre or Fibre()
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}.")
    if fibre.injected:
        raise InputError("pulses are designed for a source in the tissue. Give a fibre with injected=False.")
    engine = choose_simulator(engine, notify)

    def advance(fraction: float) -> None:
        progress((len(phases) + fraction) / len(search.phase_us))

    phases: list[PhaseDesign] = []
    with staged(out) as folder:
        for phase_us in search.phase_us:
            phases.append(design_phase(fibre, search, phase_us, engine, seed, advance))
        notices = [notice for phase in phases for notice in _notices(phase)]
        result = PulseResult(engine.partition("-")[0], seed, search, fibre, excitability(fibre), phases, notices)
        for phase in phases:
            text = config_text({"preset": "paper", **phase.settings}, _heading(result, phase), REASONS)
            (folder / phase.config_name).write_text(text)
        write_result(folder, _stored(result))
        (folder / "report.html").write_text(pulse_report(result), encoding="utf-8")
    for notice in notices:
        notify(notice)
    return result


def _notices(phase: PhaseDesign) -> list[str]:
    notices = []
    if changed := [f"{name}={value}" for name, value in phase.settings.items() if name in REASONS]:
        notices.append(f"{phase.config_name} also sets {', '.join(changed)}. Its comments say why.")
    if (level := phase.pins["searched"].level) < LOWEST_USEFUL_LEVEL:
        notices.append(
            f"At {phase.phase_us:g} us the fibre fires at level {level}, too low to hold the shape. "
            "Lower full_scale_ua."
        )
    return notices


def _heading(result: PulseResult, phase: PhaseDesign) -> str:
    pulse = phase.pins["searched"]
    return (
        f"For `biotwin run cochlear --config {phase.config_name}`. From a simulation; not a medical device.\n"
        f"Fibre: {result.fibre_summary}.\n"
        f"It fires from level {pulse.level}, with {pulse.saving:.1%} less energy than a rectangle."
    )


def _stored(result: PulseResult) -> dict[str, Any]:
    phases = []
    for phase in result.phases:
        stored = {"config": phase.config_name, **asdict(phase)}
        for pulse in (*stored["ideal"].values(), *stored["pins"].values()):
            waveform = pulse.pop("waveform")
            pulse |= {name: getattr(waveform, name) for name in ("energy_pj_ohm", "charge_nc", "peak_ua")}
            pulse |= {name: (values + 0.0).tolist() for name, values in waveform._asdict().items()}
        phases.append(stored)
    return {
        "design": "pulse",
        **asdict(result),
        "cycles_compared": result.cycles_compared,
        "mismatches": 0,  # one would have raised CheckError
        "phases": phases,
    }
