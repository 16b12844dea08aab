"""The analog half of a SAR ADC: capacitor DACs and a noisy comparator.

Levels are integers, in 2**-16 of a code, so that every engine makes exactly the same decisions.
"""

import numpy as np
from scipy import special

from ...golden.converters.sar import SarParameters, trial_switches
from ...golden.kernel import Record, kernel, record
from .mismatch import mismatch_pattern, selected_sums

_ONE = 1 << 16
_LAYOUTS = 200
_DNL_PER_INL = 0.48 / 0.55
"""As published. Most random draws have nearly twice that DNL, so the draw that comes nearest is taken."""
_NOISE_BITS = 12
"""The comparator's noise is drawn from 2**12 quantiles of a Gaussian, which reach 3.7 sigma."""


def sar_adc(
    p: SarParameters,
    rng: np.random.Generator,
    *,
    inl_lsb: float,
    offset_lsb: float,
    noise_lsb: float,
    dnl_per_inl: float = _DNL_PER_INL,
    lift_error_lsb: float = 0.0,
) -> Record:
    """One channel. Two DACs share one layout, so they have the same mismatch, and differ by `offset_lsb`.

    With boosting, the lift is the reference and `lift_error_lsb`.
    """
    tried = np.arange(1, 1 << p.bits)
    lowest_bit = np.log2(tried & -tried).astype(np.int64)
    switches = trial_switches(p.replace(boost=False), tried, lowest_bit)
    patterns = np.array([mismatch_pattern(p.switch_weights, rng) for _ in range(_LAYOUTS)]).T
    inl = selected_sums(switches, patterns)
    peaks = np.abs(inl).max(axis=0)
    chosen = np.argmin(np.abs(np.abs(np.diff(inl, axis=0)).max(axis=0) / peaks - dnl_per_inl))
    weights = np.rint((p.switch_weights + patterns[:, chosen] * inl_lsb / peaks[chosen]) * _ONE).astype(np.int64)
    levels = np.concatenate(([0], selected_sums(switches, weights)))
    if p.boost:
        lift = round(((1 << p.bits) + lift_error_lsb) * _ONE)
        weights, levels = np.append(weights, lift), np.concatenate((levels, levels + lift))

    # Half a code more puts zero volts in the middle of code zero.
    zero = (1 << (p.code_bits - 1)) + 0.5 + offset_lsb * (np.arange(p.dacs) - (p.dacs - 1) / 2)
    quantiles = special.ndtri((np.arange(2**_NOISE_BITS) + 0.5) / 2**_NOISE_BITS)
    return record(
        bits=p.code_bits,
        weights=weights,
        levels=levels,
        zero=np.rint(zero * _ONE).astype(np.int64),
        held=np.zeros(p.dacs, np.int64),
        noise=np.rint(quantiles * noise_lsb * _ONE).astype(np.int32),
        noise_state=rng.integers(0, 2**64, 1, np.uint64),
    )


@kernel
def hold(adc: Record, dac: int, codes: float) -> None:
    """Leave an input, in codes from zero, on that DAC."""
    adc.held[dac] = adc.zero[dac] + int(codes * _ONE)


@kernel
def compare(adc: Record, dac: int, switches: int) -> int:
    """One decision of the comparator, with that DAC's switches as given."""
    level = 0
    for capacitor in range(len(adc.weights)):
        level += adc.weights[capacitor] * ((switches >> capacitor) & 1)
    return int(adc.held[dac] + _noise(adc) >= level)


@kernel
def search(adc: Record, dac: int) -> int:
    """The signed code that a binary search of such decisions ends at."""
    code = 0
    for bit in range(adc.bits - 1, -1, -1):
        keep = adc.held[dac] + _noise(adc) >= adc.levels[np.uint64(code | 1 << bit)]
        code |= int(keep) << bit
    return code - (1 << (adc.bits - 1))


@kernel
def _noise(adc: Record) -> int:
    # The top bits of Knuth's 64-bit congruential generator.
    adc.noise_state[0] = adc.noise_state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return adc.noise[adc.noise_state[0] >> np.uint64(64 - _NOISE_BITS)]
