"""The wireless recorder's part in the shared twin."""

import numpy as np
from numpy.typing import NDArray

from ...golden.systems.eniac_parameters import ADC_BITS, CHANNELS, EniacParameters
from ..hardware import Stream
from ..recorders.comparison import Comparison
from ..recorders.recorder import Findings, Recorder, View
from ..recorders.synthetic import synthetic_neural
from .analog import LOWPASS_SHARE, amplifier_response
from .base_station import OPEN_SCANS
from .chain import EniacChain
from .figures import eniac_figures, pulse_plots


def eniac_stream(p: EniacParameters) -> Stream:
    names = tuple(f"ch{n}" for n in range(CHANNELS))
    return Stream(names, "uV", 1e6 * p.step_volts, p.sample_rate_hz, ADC_BITS, signed=True)


def _views(p: EniacParameters) -> list[View]:
    return [View(n, n, 1, LOWPASS_SHARE * p.sample_rate_hz) for n in range(CHANNELS) if p.recording >> n & 1]


def _as_sampled(volts: NDArray, channel: int) -> NDArray:
    """The multiplexer reaches channel n that many sixteenths of a row late."""
    spectrum = np.fft.rfft(np.concatenate((volts, volts[::-1])))
    return np.fft.irfft(spectrum * np.exp(2j * np.pi * np.fft.rfftfreq(2 * len(volts)) * channel / CHANNELS))[
        : len(volts)
    ]


def _refer_to_average(p: EniacParameters, comparison: Comparison) -> Findings:
    """The shared twin compares a column with its own channel alone, so this puts the chip's montage in its place."""
    pairs, count = comparison.pairs, len(_views(p))
    if count == 1:
        comparison.pairs = []
        return Findings(notices=["One electrode is its own average, so it records only noise. Add to `recording`."])
    average, whole_average = (
        sum(pair.given for pair in pairs) / count,
        sum(pair.whole_given for pair in pairs) / count,
    )
    comparison.reference = "the input less its average, through the ideal filter"
    comparison.pairs = [
        pair._replace(
            given=_as_sampled(pair.given - average, pair.view.channel),
            whole_given=_as_sampled(pair.whole_given - whole_average, pair.view.channel),
        )
        for pair in pairs
    ]
    notice = (
        "Electrodes with no input are at 0 V, and also show the average's negative. `recording` can leave them out."
    )
    return Findings(notices=[notice] * (0 < len(pairs) < count))


ENIAC_RECORDER = Recorder[EniacParameters](
    channels=lambda p: CHANNELS,
    output=eniac_stream,
    oversampling=lambda p: CHANNELS,
    delay_s=lambda p: 0,
    settle_s=lambda p: 0,
    slack_rows=OPEN_SCANS,
    by_row=("blanked", "lost"),
    chain=lambda p, seed, rtl, tap: EniacChain(p, seed, rtl),
    views=_views,
    response=amplifier_response,
    compare=_refer_to_average,
    built_in=lambda p, seconds: synthetic_neural(CHANNELS, seconds, band_hz=(2, 200), rms_volts=50e-6),
    built_in_s=lambda p: 0.3,
    figures=eniac_figures,
    source="S. Ha, PhD thesis, University of California, San Diego, 2016",
    plots=(pulse_plots,),
)
