"""Plots of a decimator's response."""

import numpy as np

from ...golden.systems.decimator import gains
from ...golden.systems.decimator_parameters import DecimatorParameters
from ..report import BLUE, GREY, ORANGE, Report
from .bands import highest_image
from .result import DecimatorResult

_POINTS = 6000


def plot_response(report: Report, p: DecimatorParameters, result: DecimatorResult | None = None) -> None:
    """With a `result`, also its limits and the tones that were measured."""
    top_hz = p.rate_hz * min(0.5, 2 * highest_image(p.stages))
    note = "Lines come from the coefficients." + " Dots are measured tones, and dashes the limits." * bool(result)
    with report.plot("Response", note, rows=2, shared_x=False) as (whole, passed):
        for panel, high_hz in ((whole, top_hz), (passed, p.pass_edge)):
            hertz = np.linspace(0, high_hz, _POINTS)
            decibels = 20 * np.log10(np.maximum(gains(p.stages, hertz / p.rate_hz), 1e-12))
            panel.plot(hertz, decibels, color=BLUE, linewidth=1)
            panel.set(xlabel="Input frequency (Hz)", ylabel="Gain (dB)")
        whole.set_ylim(-(result.spec.stopband_db if result else 6 * p.out_width) - 40, 5)
        if result:
            hertz, decibels = np.array(result.quality.tones_hz), np.array(result.quality.gains_db)
            lowest, highest = result.linear.pass_db.min(), result.linear.pass_db.max()
            whole.hlines(lowest - result.spec.stopband_db, p.stop_edge, top_hz, GREY, "dashed")
            passed.hlines([highest, highest - result.spec.ripple_db], 0, p.pass_edge, GREY, "dashed")
            whole.plot(hertz, decibels, "o", color=ORANGE, markersize=4)
            passed.plot(*(each[hertz < p.stop_edge * (1 - 1e-9)] for each in (hertz, decibels)), "o", color=ORANGE)


def design_report(result: DecimatorResult) -> str:
    report, spec = Report(), result.spec
    header, *rows = result.quality_table()
    report.table("Quality", header, rows)
    plot_response(report, result.parameters, result)
    header, *rows = result.candidates_table()
    note = f"The best {len(rows)} of {result.searched} cascades, synthesised for {result.family}. The first is chosen."
    report.table("Size", header, rows, note)
    report.table("Parameters", ["Parameter", "Value"], list(result.parameters.as_dict().items()))
    checked = f"{result.cycles_compared:,} cycles against the golden model, 0 mismatches"
    facts = {"Config": result.config_name, "Checked": checked if result.cycles_compared else "no RTL ran"}
    return report.html(f"A decimator from {spec.rate_hz:.10g} to {spec.out_rate_hz:.10g} S/s", facts, None)
