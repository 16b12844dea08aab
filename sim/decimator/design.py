"""Designing a decimator, and writing what comes of it."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict
from itertools import islice
from pathlib import Path

from ...flow.asic.liberty import DEFAULT_LIBERTY
from ...flow.asic.synthesis import synth_asic
from ...flow.folders import staged
from ...flow.synth import FAMILIES, synth
from ...flow.tools import Notify, silent
from ...golden.config import config_text
from ...golden.errors import CheckError, InputError, unknown_name
from ...golden.systems.decimator import DecimatorModel
from ...golden.systems.decimator_parameters import DecimatorParameters
from .. import catalog
from ..engines import CheckedRtl, choose_simulator
from ..results import write_result
from .chain import DecimatorChain
from .estimate import GATES, LUTS
from .quality import Quality, quality
from .report import design_report
from .result import MOST_LOST_BITS, Candidate, DecimatorResult
from .search import cascades, describe
from .spec import DecimatorSpec

_SYNTHESISED, _MOST_MEASURED = 3, 24
_SEARCH_SHARE = 0.4


def design_decimator(
    out: str | Path,
    spec: DecimatorSpec,
    *,
    family: str | None = None,
    liberty: str | Path | None = None,
    engine: str | None = None,
    notify: Notify = silent,
    progress: Callable[[float], None] = lambda fraction: None,
) -> DecimatorResult:
    """Write decimator.toml, result.json and report.html into `out`. Raises `CheckError` if no cascade meets `spec`."""
    family, engine = _family(family, liberty, notify), choose_simulator(engine, notify)
    with staged(out) as folder:
        found = cascades(spec, GATES if family == "asic" else LUTS, lambda done: progress(_SEARCH_SHARE * done))
        if found[0].clock_hz != spec.clocks[0]:
            notify(f"No cascade keeps up at {spec.clocks[0] / 1e6:g} MHz, so the clock is {found[0].clock_hz / 1e6:g}.")
        sound = (p for p in found[:_MOST_MEASURED] if _follows(quality(p, DecimatorModel(p).process)))
        candidates = []
        for p in islice(sound, _SYNTHESISED):
            candidates.append(Candidate(p, _size(p, family, liberty, notify)))
            progress(_SEARCH_SHARE + (1 - _SEARCH_SHARE) * len(candidates) / (_SYNTHESISED + 1))
        if not candidates:
            raise CheckError("the specification cannot be met: rounding spoils every cascade. Raise --bits.")
        candidates.sort(key=lambda each: list(each.size.values()))
        measured, cycles = _on_rtl(candidates[0].parameters, engine)
        result = DecimatorResult(spec, family, engine.partition("-")[0], len(found), candidates, measured, cycles)
        _write(folder, result)
    return result


def _family(family: str | None, liberty: str | Path | None, notify: Notify) -> str:
    if family not in (None, "asic", *FAMILIES):
        raise unknown_name("family", str(family), ["asic", *FAMILIES])
    if liberty is not None and family in FAMILIES:
        raise InputError("--liberty goes with --family asic.")
    if family is None and liberty is None and not DEFAULT_LIBERTY.exists():
        notify("There is no cell library, so sizes are the iCE40's. For gates, give --liberty.")
        return "ice40"
    return family or "asic"


def _follows(measured: Quality) -> bool:
    """Whether the integers do what the linear filter does, but for rounding."""
    return measured.lost_bits <= MOST_LOST_BITS and measured.tone_error_lsb <= 5 * measured.tone_deviation_lsb


def _size(p: DecimatorParameters, family: str, liberty: str | Path | None, notify: Notify) -> dict[str, int]:
    design = catalog.design("decimator")
    if family == "asic":
        return {"gates": synth_asic(design, p, liberty=liberty, notify=notify).gate_equivalents}
    return asdict(synth(design, p, family, seeds=(), notify=notify).resources)


def _on_rtl(p: DecimatorParameters, engine: str) -> tuple[Quality, int]:
    with nullcontext() if engine == "golden" else CheckedRtl(catalog.design("decimator"), p, engine) as rtl:
        measured = quality(p, DecimatorChain(p, rtl).process)
    if rtl and rtl.checker.first:
        raise CheckError(f"the RTL differs from the golden model, first at {rtl.checker.first}.")
    return measured, rtl.checker.cycles if rtl else 0


def _write(folder: Path, result: DecimatorResult) -> None:
    spec, p = result.spec, result.parameters
    heading = (
        f"For `biotwin export decimator --config {result.config_name}`.\n"
        f"{spec.rate_hz:.10g} to {spec.out_rate_hz:.10g} S/s, within {spec.ripple_db:g} dB to {spec.passband_hz:g} Hz, "
        f"and {spec.stopband_db:g} dB down from {spec.stop_edge:g} Hz.\n{describe(p)}."
    )
    (folder / result.config_name).write_text(config_text(p.as_dict(), heading), encoding="utf-8")
    linear = {"ripple_db": result.linear.ripple_db, "stopband_db": result.linear.stopband_db}
    chosen = {"config": result.config_name, "parameters": p.as_dict(), "size": result.candidates[0].size}
    write_result(folder, {"design": "decimator", **chosen, "linear": linear, **asdict(result), "mismatches": 0})
    (folder / "report.html").write_text(design_report(result), encoding="utf-8")
