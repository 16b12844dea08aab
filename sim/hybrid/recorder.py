"""The array recorder's part in the shared twin."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...golden.fixed import Integers
from ...golden.systems.hybrid_parameters import FULL_SCALE_VOLTS, HybridParameters
from ..hardware import Stream
from ..recorders.recorder import Recorder, View
from ..recorders.synthetic import synthetic_neural
from ..recordings import Recording
from ..report import BLUE, ORANGE, Report
from .chain import HybridChain
from .fidelity import fidelity
from .figures import hybrid_figures

_TOP_HZ, _OVERSAMPLING = 500, 4
"""The report compares up to this frequency, or as far as the frames oversample by this much."""


def hybrid_stream(p: HybridParameters) -> Stream:
    names = tuple(f"r{row}c{column}" for row in range(p.rows) for column in range(p.adcs))
    return Stream(names, "mV", 1e3 * p.step_volts, p.frame_rate_hz, p.adc.width, signed=True)


def _built_in(p: HybridParameters, seconds: float) -> list[Recording]:
    """About 2 mVpp, on offsets that fill what `offset_volts` leaves of the range."""
    span = max(0, 0.99 * FULL_SCALE_VOLTS - p.offset_volts)
    offsets = np.random.default_rng(0).uniform(-span, span, p.electrodes)

    def read(recording: Recording, offset: float) -> Iterator[NDArray]:
        return (chunk + offset for chunk in recording.read())

    signals = synthetic_neural(p.electrodes, seconds, band_hz=(4, 70), rms_volts=400e-6)
    return [replace(each, read=partial(read, each, offset)) for each, offset in zip(signals, offsets, strict=True)]


def _ranges_plot(report: Report, p: HybridParameters, arrays: Mapping[str, Integers]) -> None:
    codes = arrays["output"][: round(p.frame_rate_hz)]
    ranges = arrays["range"][: len(codes)]
    busiest = int(np.count_nonzero(np.diff(ranges, axis=0), axis=0).argmax())
    note = f"Electrode {hybrid_stream(p).channels[busiest]}, which changed range most often, with its offset."
    with report.plot("Autoranging", note, rows=2, height=1.7) as (upper, lower):
        seconds = np.arange(len(codes)) / p.frame_rate_hz
        upper.plot(seconds, 1e3 * p.step_volts * codes[:, busiest], color=BLUE, linewidth=0.7)
        lower.step(seconds, ranges[:, busiest], color=ORANGE, where="mid")
        upper.set_ylabel("Output (mV)")
        lower.set(xlabel="Time from the start (s)", ylabel="Coarse code")
        lower.yaxis.get_major_locator().set_params(integer=True)
        for panel in (upper, lower):
            panel.ticklabel_format(useOffset=False)


HYBRID_RECORDER = Recorder[HybridParameters](
    channels=lambda p: p.electrodes,
    output=hybrid_stream,
    oversampling=lambda p: 1,
    delay_s=lambda p: 0,
    settle_s=lambda p: 0,
    slack_rows=1,
    by_row=("range",),
    chain=lambda p, seed, rtl, tap: HybridChain(p, seed, rtl),
    views=lambda p: [View(n, n, 1, min(_TOP_HZ, p.frame_rate_hz / (2 * _OVERSAMPLING))) for n in range(p.electrodes)],
    compare=fidelity,
    built_in=_built_in,
    built_in_s=lambda p: 0.25,
    figures=hybrid_figures,
    source="S. Ha, PhD thesis, UC San Diego, 2016, chapter 5",
    plots=(_ranges_plot,),
)
