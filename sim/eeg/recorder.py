"""The EEG recorder's part in the shared twin."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ...golden.converters.ads1299_setup import CHANNELS, SAMPLE_BITS
from ...golden.systems.eeg_parameters import RATES_HZ, EegParameters
from .. import measure
from ..analog.ads1299 import FILTER_DELAY, OVERSAMPLING
from ..hardware import Stream
from ..recorders.bench import Bench
from ..recorders.recorder import Figure, Recorder, View
from ..recorders.synthetic import synthetic_neural
from ..recordings import Recording
from .chain import EegChain

BUILT_IN_SECONDS = 4
_BANDWIDTH = 0.262
_PROBES = np.array([0.02, 0.24, 0.25, 0.26, 0.27, 0.28])
"""Fractions of the sample rate, a channel for each. The next channel has the mains, and the last nothing."""
_TONE_VOLTS, _ROWS = 1e-2, 256


def eeg_stream(p: EegParameters) -> Stream:
    names = tuple(f"ch{n}" for n in range(CHANNELS))
    return Stream(names, "uV", 1e6 * p.step_volts, p.rate_hz, SAMPLE_BITS, signed=True)


def built_in_eeg(p: EegParameters, seconds: float) -> list[Recording]:
    return synthetic_neural(CHANNELS, seconds, band_hz=(1, 45), rms_volts=20e-6)


def _response(p: EegParameters, hertz: NDArray) -> NDArray:
    """The chip's sinc filter, and a notch from its centre and width alone."""
    gains = np.sinc(hertz / p.rate_hz) ** 3
    if p.notch:
        notch = signal.iirnotch(p.mains_hz, p.mains_hz / p.notch_width_hz, p.rate_hz)
        gains = gains * signal.freqz(*notch, hertz, fs=p.rate_hz)[1]
    return gains


def _figures(bench: Bench[EegParameters]) -> list[Figure]:
    p = bench.parameters
    hertz = np.append(_PROBES * p.rate_hz, [p.mains_hz, 0])
    volts = bench.play(lambda times: _TONE_VOLTS * np.sin(2 * np.pi * hertz * times), _ROWS / p.rate_hz).volts
    gains = np.array([measure.tone_amplitude(volts[:, n], p.rate_hz, hertz[n]) for n in range(7)]) / _TONE_VOLTS
    listening = p.source == "electrodes" and not p.loose_electrodes
    # The notch has a skirt of its own, which may lie among the probes.
    clear = listening and not (p.notch and np.abs(hertz[1:6] - p.mains_hz).min() < 5 * p.notch_width_hz)
    corner = float(np.interp(-(0.5**0.5), -gains[1:6], _PROBES[1:])) if clear else None
    notch_db = -20 * np.log10(max(gains[6], 1e-9)) if p.notch and listening else None
    quiet = p.source != "test" and not p.loose_electrodes >> (CHANNELS - 1)
    noise = 6.6e6 * volts[:, -1].std() / np.sqrt(p.rate_hz / RATES_HZ[0]) if quiet else None
    return [
        Figure("bandwidth_fraction", "-3 dB bandwidth over the rate", corner, "{:.3f}", str(_BANDWIDTH), "input"),
        Figure("noise_uvpp", "Noise at 250 S/s, as 6.6 times the rms", noise, "{:.1f} µVpp", "under 2 µVpp", "input"),
        Figure("notch_db", "Rejection of the mains", notch_db, "{:.0f} dB", "no notch"),
    ]


EEG_RECORDER = Recorder[EegParameters](
    channels=lambda p: CHANNELS,
    output=eeg_stream,
    oversampling=lambda p: OVERSAMPLING,
    delay_s=lambda p: FILTER_DELAY / (OVERSAMPLING * p.rate_hz),
    # An electrode's offset rings the notch, which decays by e in 1 / (pi x width).
    settle_s=lambda p: 3 / p.rate_hz + p.notch * 3 / p.notch_width_hz,
    slack_rows=3,
    chain=lambda p, seed, rtl, tap: EegChain(p, seed, rtl),
    views=lambda p: [View(n, n, 1, _BANDWIDTH * p.rate_hz) for n in range(CHANNELS)],
    response=_response,
    built_in=built_in_eeg,
    built_in_s=lambda p: BUILT_IN_SECONDS,
    figures=_figures,
    source="L. Bisoni, PhD thesis, University of Cagliari, 2015",
)
