"""The recorder's figures, measured with test signals."""

import numpy as np
from numpy.typing import NDArray

from ...golden.systems.ecog16_parameters import ADC_BITS, FASTEST_HZ, GAINS, LSB_VOLTS, Ecog16Parameters
from .. import measure
from ..recorders.bench import Bench
from ..recorders.recorder import Figure
from .front_end import NOISE_BAND_HZ

TONE_HZ = 1947.4
_TONE_ROWS, _RAMP_ROWS, _QUIET_S = 2048, 2048, 0.25
_GAIN_DB = 40
_CODE_VOLTS = LSB_VOLTS / GAINS[_GAIN_DB]


def converters_alone(bench: Bench[Ecog16Parameters]) -> Bench[Ecog16Parameters]:
    """As the paper measures them: at the top rate, by wire, behind amplifiers that only amplify."""
    return bench.changed(sample_rate_hz=FASTEST_HZ, link=False, gain_db=_GAIN_DB, noise_uv=0, high_pass_hz=0)


def enobs(bench: Bench[Ecog16Parameters], bits: int) -> NDArray:
    """Of each channel, for a sine over the lowest 2**bits codes, less one at each end."""
    middle = 2 ** (bits - 1) - 2 ** (bench.parameters.sar.code_bits - 1) - 0.5

    def tone(times: NDArray) -> NDArray:
        return _CODE_VOLTS * (middle + (2 ** (bits - 1) - 1) * np.sin(2 * np.pi * TONE_HZ * times))

    codes = bench.play(tone, _TONE_ROWS / bench.rate_hz).arrays["output"]
    return np.array([measure.enob(column, bench.rate_hz, tone_hz=TONE_HZ) for column in codes.T])


def ramp(bench: Bench[Ecog16Parameters], rows: int = _RAMP_ROWS) -> tuple[NDArray, NDArray]:
    """Volts at the converter, from a little under zero to over twice the reference, and the codes that they give."""
    levels = np.linspace(-4, 2 ** (ADC_BITS + 1) + 4, rows)
    volts = _CODE_VOLTS * (levels - 2 ** (bench.parameters.sar.code_bits - 1) - 0.5)
    played = bench.play(lambda times: np.interp(times * bench.rate_hz, np.arange(rows), volts), rows / bench.rate_hz)
    return LSB_VOLTS * levels, played.arrays["output"]


def range_volts(volts: NDArray, codes: NDArray) -> float:
    """From the first step of a ramp's codes to the last, and the two end codes."""
    inside = (codes > codes.min(axis=0)) & (codes < codes.max(axis=0))
    return float(inside.sum(axis=0).mean() * (volts[1] - volts[0]) + 2 * LSB_VOLTS)


def ecog16_figures(bench: Bench[Ecog16Parameters]) -> list[Figure]:
    p, alone = bench.parameters, converters_alone(bench)
    plain, (volts, codes) = enobs(alone, ADC_BITS), ramp(alone)
    boosted = float(np.median(enobs(alone, ADC_BITS + 1))) if p.boost else None

    quiet = bench.play(lambda times: 0.0, _QUIET_S)
    low_hz = 4 / _QUIET_S
    noise = np.mean(
        [measure.band_power(each, p.rate_hz, low_hz, min(NOISE_BAND_HZ[1], p.rate_hz / 2)) for each in quiet.volts.T]
    )
    link = {figure.key: figure.value for figure in quiet.findings.figures}
    errors = f"Bit errors in {link['link_bits']:,}, at {p.loss_db:g} dB of loss" if p.linked else "Bit errors"
    noise_title = f"Noise with the converter's, {low_hz:g} to 500 Hz"
    return [
        Figure("adc_enob", "ENOB within the reference: median channel", float(np.median(plain)), "{:.2f}", "7.21"),
        Figure("lowest_enob", "The same: worst channel", float(plain.min()), "{:.2f}"),
        Figure("boosted_enob", "ENOB over the boosted range: median channel", boosted, "{:.2f}", "one bit more"),
        Figure(
            "range_v", "The converter's range", range_volts(volts, codes), "{:.3f} V", "1 V, from a 0.5 V reference"
        ),
        Figure("noise_uv", noise_title, 1e6 * noise**0.5, "{:.2f} µV rms", "4.26 µV rms from 1 Hz", "input"),
        Figure("quiet_link_errors", errors, link.get("link_errors"), "{:,}", "1 in a million, at 17 dB"),
        Figure("quiet_net_charge_pc", "Net charge after any cycle", link.get("net_charge_pc"), "{:g} pC", "balanced"),
    ]
