"""The spike recorder's part in the shared twin."""

import numpy as np
from numpy.typing import NDArray

from ...golden.systems.spike_parameters import OUTPUT_BITS, SpikeParameters
from .. import measure
from ..hardware import Stream
from ..oscillators.measures import servo_high_pass, step_pole_hz
from ..recorders.bench import Bench
from ..recorders.recorder import Figure, Recorder, View
from ..recorders.synthetic import synthetic_neural
from .chain import OVERSAMPLING, SpikeChain

_ROWS = 4096
_TONE_CYCLES = 0.04987
"""For each sample: near 1 kHz at the published rate."""


def spike_stream(p: SpikeParameters) -> Stream:
    return Stream(("spike", "field"), "uV", 1e6 * p.step_volts, p.rate_hz, OUTPUT_BITS, signed=True)


def adc_figures(bench: Bench[SpikeParameters]) -> tuple[float, float, float]:
    """With no noise or mismatch, in dB: SNDR and SFDR at full scale, and the noise's rise over a decade.

    The rise is for a small tone. A large one distorts the fine DAC's ripple, which fills in the lowest decade.
    """
    p, ideal = bench.parameters, bench.changed(noise_uv=0, dac_mismatch=0)
    hertz, span = _TONE_CYCLES * p.rate_hz, _ROWS / p.rate_hz

    def tones(times: NDArray) -> NDArray:
        share = np.select([times > span, times > 0], [1, 1 / 8])
        return share * 1e-3 * p.full_scale_mvpp / 2 * np.sin(2 * np.pi * hertz * times)

    small, large = ideal.play(tones, 2 * span).volts.sum(axis=1).reshape(2, -1)[:, 16:]
    low, high = (measure.band_power(small, p.rate_hz, edge * hertz, 1.7 * edge * hertz) / edge for edge in (0.11, 1.1))
    return measure.sndr(large, p.rate_hz), measure.sfdr(large, p.rate_hz), 10 * np.log10(high / low)


def _bands(p: SpikeParameters, hertz: NDArray) -> NDArray:
    spikes = servo_high_pass(hertz, p.pole_hz)
    return np.array([spikes, 1 - spikes])


def _figures(bench: Bench[SpikeParameters]) -> list[Figure]:
    bench = bench.changed(offset_mv=0, repeat_always=False)
    p, rate_hz = bench.parameters, bench.rate_hz
    quiet, step = bench.changed(noise_uv=0), 1e-3 * p.full_scale_mvpp / 3
    pole_hz = step_pole_hz(
        quiet.play(lambda times: step * (times > 0), min(0.1, 0.5 / p.pole_hz)).volts[2:, 0], rate_hz
    )
    offsets = (quiet.changed(offset_mv=mv).play(lambda times: 0, 200 / rate_hz).volts for mv in (-50, 50))
    left = 1e3 * max(abs(volts[:, 1].mean()) for volts in offsets)
    silence = 1e6 * bench.play(lambda times: 0, 2 * _ROWS / rate_hz).volts
    sndr, sfdr, slope = adc_figures(bench)
    return [
        Figure("pole_hz", "Corner of the spike band", pole_hz, "{:.1f} Hz", "300 Hz"),
        Figure("coarse_residue_mv", "Left to the fine loop, of +-50 mV", left, "{:.2f} mV", "at most 1.2 mV"),
        Figure("sndr_db", "SNDR at full scale, with no amplifier noise or mismatch", sndr, "{:.1f} dB", "45 dB"),
        Figure("shaping_db", "Rise of the quantisation noise over a decade", slope, "{:.0f} dB", "first order: 20 dB"),
        Figure("sfdr_db", "SFDR", sfdr, "{:.1f} dB", "58 dB", "input"),
        Figure("noise_uv", "Noise in the spike band", silence[:, 0].std(), "{:.2f} µV", "4.9 µV", "input"),
        Figure("field_noise_uv", "Noise in the field potential", silence[:, 1].std(), "{:.2f} µV", "4.3 µV", "input"),
    ]


SPIKE_RECORDER = Recorder[SpikeParameters](
    channels=lambda p: 1,
    output=spike_stream,
    oversampling=lambda p: OVERSAMPLING,
    delay_s=lambda p: -(OVERSAMPLING - 1) / (2 * OVERSAMPLING * p.rate_hz),
    settle_s=lambda p: (p.settling_samples + 4) / p.rate_hz,
    by_row=("settling",),
    chain=lambda p, seed, rtl, tap: SpikeChain(p, seed, rtl),
    views=lambda p: [View(0, 0, p.pole_hz, 0.4 * p.rate_hz), View(1, 0, p.pole_hz / 100, p.pole_hz)],
    response=_bands,
    built_in=lambda p, seconds: synthetic_neural(1, seconds, band_hz=(2, 100), rms_volts=200e-6, spike_volts=200e-6),
    built_in_s=lambda p: 1,
    figures=_figures,
    source="R. Muller, PhD thesis, University of California, Berkeley, 2013",
)
