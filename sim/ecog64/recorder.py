"""The 64-channel ECoG recorder's part in the shared twin."""

import numpy as np
from numpy.typing import NDArray

from ...golden.systems.ecog64_parameters import RATE_HZ, WORD_BITS, Ecog64Parameters
from .. import measure
from ..hardware import Stream
from ..oscillators.measures import servo_high_pass, step_pole_hz
from ..recorders.bench import Bench
from ..recorders.recorder import Figure, Recorder, View
from ..recorders.synthetic import synthetic_neural
from .chain import OVERSAMPLING, Ecog64Chain

_ROWS = 128
"""Of each of silence, a tone and a step."""
_OFFSET_VOLTS, _TONE_VOLTS, _STEP_VOLTS = 0.049, 0.5e-3, 0.2e-3
_TONE_HZ = 5 * RATE_HZ / _ROWS


def ecog64_stream(p: Ecog64Parameters) -> Stream:
    return Stream(tuple(f"ch{n}" for n in range(p.count)), "uV", 1e6 * p.step_volts, RATE_HZ, WORD_BITS, signed=True)


def _figures(bench: Bench[Ecog64Parameters]) -> list[Figure]:
    p, span = bench.parameters, _ROWS / RATE_HZ
    offsets = np.linspace(_OFFSET_VOLTS, -_OFFSET_VOLTS, p.count) - 1e-3 * p.offset_mv

    def signal(times: NDArray) -> NDArray:
        tone = _TONE_VOLTS * np.sin(2 * np.pi * _TONE_HZ * times) * ((times > span) & (times < 2 * span))
        return offsets + tone + _STEP_VOLTS * (times >= 2 * span)

    played = bench.play(signal, 3 * span)
    link = {figure.key: figure.value for figure in played.findings.figures}
    errors = Figure(
        "test_link_errors", "Words lost or wrong on the link", link["link_errors"], "{}", "BER under 1.7e-6"
    )
    poles, sfdr, noise, left = np.full(1, np.nan), np.nan, np.nan, np.nan
    if not played.findings.failure:
        silence, tone, step = np.split(played.volts, 3)
        poles = np.array([step_pole_hz(column[2:], RATE_HZ) for column in step.T])
        sfdr = np.median([measure.sfdr(column, RATE_HZ, band_hz=(_TONE_HZ / 2, RATE_HZ / 2)) for column in tone.T])
        noise, left = 1e6 * np.sqrt(silence.var(axis=0).mean()), 1e6 * np.abs(silence.mean(axis=0)).max()
    return [
        Figure("pole_hz", "High-pass pole: median channel", float(np.median(poles)), "{:.3f} Hz", "1, 2, 4 or 8 Hz"),
        Figure("pole_error", "Its error: worst channel", np.abs(poles / p.pole_hz - 1).max(), "{:.1%}"),
        Figure("offset_left_uv", "Left of offsets across +-49 mV", left, "{:.2f} µV", "-49.1 to 49.5 mV cancelled"),
        errors,
        Figure("noise_uv", "Noise, rms over all channels", noise, "{:.2f} µV", "1.29 µV", "input"),
        Figure("sfdr_db", "SFDR at 1 mVpp: median channel", float(sfdr), "{:.1f} dB", "52 dB", "input"),
    ]


ECOG64_RECORDER = Recorder[Ecog64Parameters](
    channels=lambda p: p.count,
    output=ecog64_stream,
    oversampling=lambda p: OVERSAMPLING,
    delay_s=lambda p: -(OVERSAMPLING - 1) / (2 * OVERSAMPLING * RATE_HZ),
    settle_s=lambda p: (p.loop.servo.acquire_samples + 1) / RATE_HZ,
    chain=lambda p, seed, rtl, tap: Ecog64Chain(p, seed, rtl),
    # From two octaves above a slow pole: below that, the level that the fast settling ended on still shows.
    views=lambda p: [View(n, n, min(4 * p.pole_hz, 16), 0.4 * RATE_HZ) for n in range(p.count)],
    response=lambda p, hertz: servo_high_pass(hertz, p.pole_hz),
    built_in=lambda p, seconds: synthetic_neural(p.count, seconds, band_hz=(2, 200), rms_volts=50e-6),
    built_in_s=lambda p: 1,
    figures=_figures,
    source="R. Muller, PhD thesis, University of California, Berkeley, 2013",
)
