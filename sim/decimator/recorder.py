"""The decimator's part in the recorders' shared twin."""

from contextlib import nullcontext

from ...golden.systems.decimator import equivalent_taps
from ...golden.systems.decimator_parameters import DecimatorParameters
from ..engines import CheckedRtl
from ..hardware import Stream
from ..recorders.bench import Bench
from ..recorders.recorder import Figure, Recorder, View
from ..recorders.synthetic import synthetic_neural
from ..recordings import Recording
from .chain import DecimatorChain
from .quality import quality
from .report import plot_response

_BUILT_IN_ROWS = 2000


def decimator_stream(p: DecimatorParameters, full_scale_mv: float, rate_hz: float) -> Stream:
    return Stream(("signal",), "mV", full_scale_mv / 2 ** (p.out_width - 1), rate_hz / p.ratio, p.out_width, True)


def built_in_signal(p: DecimatorParameters, seconds: float) -> list[Recording]:
    """Noise that reaches well into the stop band."""
    band_hz = p.pass_edge / 100, min(0.4 * p.rate_hz, 4 * p.out_rate_hz)
    return synthetic_neural(1, seconds, band_hz=band_hz, rms_volts=p.full_scale_mv * 1e-3 / 6)


def built_in_seconds(p: DecimatorParameters) -> float:
    return _BUILT_IN_ROWS / p.out_rate_hz


def _figures(bench: Bench[DecimatorParameters]) -> list[Figure]:
    p = bench.parameters
    with nullcontext() if bench.engine == "golden" else CheckedRtl(bench.design, p, bench.engine, bench.checker) as rtl:
        measured = quality(p, DecimatorChain(p, rtl).process)
    return [
        Figure("ripple_db", f"Ripple to {p.pass_edge:g} Hz", measured.ripple_db, "{:.3g} dB"),
        Figure("stopband_db", f"Stop band from {p.stop_edge:g} Hz", measured.stopband_db, "{:.1f} dB"),
        Figure("effective_bits", "Effective bits", p.out_width - measured.lost_bits, "{:.2f}"),
    ]


DECIMATOR_RECORDER = Recorder[DecimatorParameters](
    channels=lambda p: 1,
    output=lambda p: decimator_stream(p, p.full_scale_mv, p.rate_hz),
    oversampling=lambda p: p.ratio,
    delay_s=lambda p: ((len(equivalent_taps(p.stages)) - 1) / 2 - (p.ratio - 1)) / p.rate_hz,
    settle_s=lambda p: len(equivalent_taps(p.stages)) / p.rate_hz,
    chain=lambda p, seed, rtl, tap: DecimatorChain(p, rtl, tap),
    views=lambda p: [View(0, 0, 0, p.pass_edge)],
    built_in=built_in_signal,
    built_in_s=built_in_seconds,
    figures=_figures,
    plots=[lambda report, p, arrays: plot_response(report, p)],
)
