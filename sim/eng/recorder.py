"""The nerve recorder's part in the shared twin."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ...golden.systems.eng_filter import AMPLIFIER_HZ, AMPLIFIER_PEAK
from ...golden.systems.eng_parameters import CHANNELS, CIC, DECIMATION, SAMPLE_BITS, EngParameters, amplifier_gain
from .. import measure
from ..hardware import Stream
from ..recorders.bench import Bench
from ..recorders.recorder import Figure, Recorder, View
from ..recorders.synthetic import synthetic_neural
from ..recordings import Recording
from .chain import HOLD, EngChain
from .front_end import MODULATOR_DELAY

_TONE_VOLTS, _ROWS = 0.5, 256
_TOP = 7 / 8
"""Of the band's upper edge. Beyond it, a tone and its alias are too close to tell apart."""
_LAG_STEPS = 1 + MODULATOR_DELAY + CIC.order * (CIC.ratio - 1) / 2 + (HOLD - 1) / 2


def eng_stream(p: EngParameters, channels: Sequence[int] = range(CHANNELS)) -> Stream:
    return Stream(tuple(f"ch{n}" for n in channels), "uV", 1e6 * p.step_volts, p.rate_hz, SAMPLE_BITS, signed=True)


def amplifier_response(p: EngParameters, hertz: NDArray) -> NDArray:
    """Over its gain in mid-band."""
    (low, high), s = AMPLIFIER_HZ, 1j * hertz
    return np.ones_like(s) if p.bypass else s / (s + low) * high / (s + high) / AMPLIFIER_PEAK


def ideal_response(p: EngParameters, hertz: NDArray) -> NDArray:
    """The analog Butterworth, and the amplifier's band-pass where that is not undone."""
    butterworth = signal.butter(p.order // 2, (p.low_hz, p.high_hz), "bandpass", analog=True, output="zpk")
    return signal.freqs_zpk(*butterworth, hertz)[1] * (1 if p.equalise else amplifier_response(p, hertz))


def _built_in(p: EngParameters, seconds: float) -> list[Recording]:
    scale = amplifier_gain(0) if p.bypass else 1
    return synthetic_neural(CHANNELS, seconds, band_hz=(100, 5000), rms_volts=30e-6 * scale, spike_volts=120e-6 * scale)


def _figures(bench: Bench[EngParameters]) -> list[Figure]:
    """A tone for each channel, sized to put 0.5 V on its modulator. Only the model's settings change, not the logic."""
    p, seconds = bench.parameters, _ROWS / bench.rate_hz
    hertz = np.array([200, 5000, *np.geomspace(p.low_hz, _TOP * p.high_hz, CHANNELS - 2)])
    peaks = _TONE_VOLTS / (p.gain * np.abs(amplifier_response(p, hertz)))
    volts = (
        bench.changed(stimulate=False, noise_uv=0).play(lambda t: peaks * np.sin(2 * np.pi * hertz * t), seconds).volts
    )
    amplitudes = [measure.tone_amplitude(column, p.rate_hz, each) for column, each in zip(volts.T, hertz, strict=True)]
    gains_db = 20 * np.log10(np.maximum(amplitudes / peaks, 1e-7))
    error_db = np.abs(gains_db - 20 * np.log10(np.abs(ideal_response(p, hertz))))[2:].max()
    snr_db = measure.sndr(volts[:, 1], p.rate_hz, tone_hz=hertz[1]) if hertz[1] <= _TOP * p.high_hz else None
    noise = 1e6 * bench.changed(stimulate=False).play(lambda t: 0, seconds / 4).volts.std()
    band = f"{p.low_hz:g} to {_TOP * p.high_hz:g} Hz"
    return [
        Figure("response_error_db", f"Largest error from the ideal response, {band}", error_db, "{:.2f} dB"),
        Figure("rejection_200_hz_db", "Rejection at 200 Hz", -gains_db[0], "{:.1f} dB", "over 40 dB"),
        Figure(
            "snr_db",
            "SNR with 0.5 V at 5 kHz on a modulator, without the amplifier's noise",
            snr_db,
            "{:.1f} dB",
            "about 60 dB",
        ),
        Figure("noise_uv", "Noise at the input, rms", noise, "{:.2f} µV", "1.67 µV, simulated", "input"),
    ]


def _settle_s(p: EngParameters) -> float:
    """Until the slowest pole has decayed by 100 dB."""
    radius = np.sqrt(p.biquad.sos[:, -1].max())
    return float(np.log(1e-5) / np.log(radius)) * CIC.ratio / p.modulator_hz


ENG_RECORDER = Recorder[EngParameters](
    channels=lambda p: CHANNELS,
    output=eng_stream,
    oversampling=lambda p: DECIMATION // HOLD,
    delay_s=lambda p: (_LAG_STEPS - (DECIMATION - 1)) / p.modulator_hz,
    settle_s=_settle_s,
    slack_rows=1,
    by_row=("blanked",),
    chain=lambda p, seed, rtl, tap: EngChain(p, seed, rtl),
    views=lambda p: [View(n, n, p.low_hz, _TOP * p.high_hz) for n in range(CHANNELS)],
    response=ideal_response,
    built_in=_built_in,
    built_in_s=lambda p: 0.1,
    figures=_figures,
    source="L. Bisoni, PhD thesis, University of Cagliari, 2015",
)
