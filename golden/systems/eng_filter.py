"""The nerve recorder's band-pass: a Butterworth's poles, with zeros that allow for what comes before it."""

import math

import numpy as np

AMPLIFIER_HZ = (800.0, 8000.0)
"""The corners of the amplifier's first-order high-pass and low-pass."""
AMPLIFIER_PEAK = AMPLIFIER_HZ[1] / sum(AMPLIFIER_HZ)
"""Their gain together, midway between them. The amplifier's stated gain is the one there."""
COEFFICIENT_BITS = 16
_SUM, _DIFFERENCE = np.array([1.0, 1.0]), np.array([1.0, -1.0])


def band_pass(order: int, band_hz: tuple[float, float], rate_hz: float, cic_order: int, equalise: bool) -> tuple:
    """The `sections` of a biquad cascade. Low-pass and high-pass ones alternate, and have a gain near 1 in mid-band."""
    from scipy.signal import butter

    poles = butter(order // 2, band_hz, "bandpass", fs=rate_hz, output="zpk")[1]
    poles = sorted(poles[poles.imag > 0], key=lambda pole: abs(np.log(pole)))
    half = order // 4
    lows, highs = [np.convolve(_SUM, _SUM)] * half, [np.convolve(_DIFFERENCE, _DIFFERENCE)] * half
    plain = highs + lows

    # At w radians a sample, 1 2 1 droops by w^2 / 4, and the CIC by cic_order w^2 / 24. Together, these droop as 1 2 1.
    outer = 1 - cic_order / 6
    lows[0] = np.array([outer, 4 - 2 * outer, outer])
    if equalise:  # one zero moves onto each of the amplifier's poles
        low, high = (math.tan(math.pi * hertz / rate_hz) for hertz in AMPLIFIER_HZ)
        highs[-1] = np.convolve(_DIFFERENCE, _DIFFERENCE + low * _SUM)
        lows[-1] = np.convolve(_SUM, _SUM + _DIFFERENCE / high) * AMPLIFIER_PEAK

    centre = 2 * math.atan(math.sqrt(math.prod(math.tan(math.pi * hertz / rate_hz) for hertz in band_hz)))
    delays, rows = np.exp(-1j * centre * np.arange(3)), []
    for pole, zeros, butterworths in zip(poles, highs + lows, plain, strict=True):
        feedback = np.array([1, -2 * pole.real, abs(pole) ** 2])
        scaled = zeros * abs(feedback @ delays / (butterworths @ delays))
        # The middle one takes up the rounding, so that a zero at DC stays exactly there.
        first, last, total = np.ldexp(
            np.rint(np.ldexp([*scaled[::2], scaled.sum()], COEFFICIENT_BITS)), -COEFFICIENT_BITS
        )
        rows.append((first, total - first - last, last, *feedback[1:]))
    return tuple(float(value) for n in range(half) for value in (*rows[half + n], *rows[half - 1 - n]))
