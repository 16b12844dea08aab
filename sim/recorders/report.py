"""A recorder's report."""

import math
from collections.abc import Sequence

import numpy as np

from .. import measure
from ..report import BLUE, ORANGE, Report
from .comparison import Comparison
from .recorder import Figure

_MOST_TRACES, _MOST_LISTED = 4, 8
_CYCLES_SHOWN = 300
"""Of the band's top frequency."""
_ROLES = {"result": "result", "input": "sets the model", "setting": "setting"}


def recorder_report(
    comparison: Comparison, own: Sequence[Figure], published: Sequence[Figure], note: str, notices: Sequence[str]
) -> Report:
    report = Report()
    report.notices(notices)
    if comparison.pairs:
        _traces(report, comparison)
        _spectra(report, comparison)
        _worst_channels(report, comparison)
    else:
        report.section("Traces", "", "The recording is too short to plot, or no channel of it is recorded.")
    report.table("This recording", ["Figure", "Value"], [(figure.title, shown(figure)) for figure in own])
    if any(figure.published for figure in published):
        report.table("Measured beside published figures", *figure_table(published), note)
    else:
        report.table("Measured", ["Figure", "Value"], [(figure.title, shown(figure)) for figure in published], note)
    return report


def figure_table(figures: Sequence[Figure]) -> tuple[list[str], list[list[str]]]:
    rows = [[figure.title, shown(figure), figure.published, _ROLES[figure.role]] for figure in figures]
    return ["Figure", "Measured", "Published", "Role"], rows


def shown(figure: Figure) -> str:
    return "not measured" if figure.value is None or math.isnan(figure.value) else figure.form.format(figure.value)


def _worst_channels(report: Report, comparison: Comparison) -> None:
    """The levels show whether a low correlation comes of a large error or of a small input."""
    pairs = sorted(comparison.pairs, key=lambda pair: pair.correlation or 0)[:_MOST_LISTED]
    rows = [
        (
            pair.name,
            pair.band,
            *(f"{1e6 * volts.std():,.2f} µV" for volts in (pair.given, pair.recorded - pair.given)),
            "none" if pair.correlation is None else f"{pair.correlation:.4f}",
        )
        for pair in pairs
    ]
    note = f"The worst {len(pairs)} of {len(comparison.pairs)}." if len(pairs) < len(comparison.pairs) else ""
    report.table("Signal and error", ["Channel", "Band", "Input, rms", "Error, rms", "Correlation"], rows, note)


def _traces(report: Report, comparison: Comparison) -> None:
    pairs, rate_hz = comparison.pairs[:_MOST_TRACES], comparison.rate_hz
    note = f"The output beside {comparison.reference}, both cut to the band, around the input's largest value."
    with report.plot("Input and output", note, rows=len(pairs), height=1.7, shared_x=False) as axes:
        for panel, pair in zip(axes, pairs, strict=True):
            count = min(len(pair.given), round(_CYCLES_SHOWN * rate_hz / min(pair.view.high_hz, rate_hz / 2)))
            first = int(np.clip(np.abs(pair.given).argmax() - count // 2, 0, len(pair.given) - count))
            span = slice(first, first + count)
            seconds = comparison.start_s + np.arange(first, first + count) / rate_hz
            panel.plot(seconds, 1e6 * pair.given[span], color=ORANGE, linewidth=1.6, label="Input")
            panel.plot(seconds, 1e6 * pair.recorded[span], color=BLUE, linewidth=0.7, label="Output")
            panel.set_ylabel("µV")
            panel.set_title(f"{pair.name}, {pair.band}", loc="left", fontsize=9, parse_math=False)
        axes[0].legend(frameon=False, ncols=2, loc="lower right", bbox_to_anchor=(1, 0.95))
        axes[-1].set_xlabel("Time (s)")


def _spectra(report: Report, comparison: Comparison) -> None:
    pair, rate_hz = comparison.pairs[0], comparison.rate_hz
    curves = (("Output", pair.whole - pair.whole.mean(), BLUE), ("Error, in band", pair.recorded - pair.given, ORANGE))
    with report.plot("Spectra", f"Of {pair.name}. The error holds noise, and any change of gain or phase.") as (panel,):
        for label, volts, colour in curves:
            hertz, density = measure.spectrum(
                volts, rate_hz, resolution_hz=rate_hz / min(4096, max(32, len(volts) // 4))
            )
            keep = (hertz > 0) & ((label == "Output") | (hertz >= pair.view.low_hz) & (hertz <= pair.view.high_hz))
            panel.loglog(hertz[keep], np.maximum(1e6 * np.sqrt(density[keep]), 1e-6), color=colour, label=label, lw=0.9)
        panel.set(xlabel="Frequency (Hz)", ylabel="µV / √Hz")
        panel.legend(frameon=False)
