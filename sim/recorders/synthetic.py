"""The built-in neural signals."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..recordings import Recording

_CHUNK, _FINE = 20_000, 64
_TONES = 40
_SPIKE_SLOT_S, _SPIKE_WIDTH_S = 0.01, 0.15e-3


def synthetic_neural(
    channels: int, duration_s: float, *, band_hz: tuple[float, float], rms_volts: float, spike_volts: float = 0.0
) -> list[Recording]:
    """Each channel has its own 1/f background in the band, and spikes of that height about 30 times a second."""
    rate_hz = 40_000 if spike_volts else 4 * band_hz[1]
    length = max(1, round(duration_s * rate_hz))

    def read(channel: int) -> Iterator[NDArray]:
        rng = np.random.default_rng(channel)
        hertz, phases = np.geomspace(*band_hz, _TONES + 1), rng.uniform(0, 2 * np.pi, _TONES)
        hertz = rng.uniform(hertz[:-1], hertz[1:])
        heights = hertz**-0.25 * rms_volts / np.sqrt(np.sum(hertz**-0.5) / 2)
        fine = np.exp(2j * np.pi * hertz[:, None] * np.arange(_FINE) / rate_hz)
        for start in range(0, length, _CHUNK):
            seconds = np.arange(start, min(length, start + _CHUNK)) / rate_hz
            # Each time is a coarse one plus a fine one, so a product of phasors stands in for most of the sines.
            coarse = heights * np.exp(1j * (2 * np.pi * seconds[::_FINE, None] * hertz + phases))
            background = (coarse @ fine).imag.ravel()[: len(seconds)]
            yield background + spike_volts * _spikes(seconds, channel) if spike_volts else background

    common = {"name": "built-in signal", "unit": "uV"}
    return [
        Recording(**common, channel=f"ch{n}", rate_hz=rate_hz, length=length, read=partial(read, n))  # type: ignore[arg-type]
        for n in range(channels)
    ]


def _spikes(seconds: NDArray, channel: int) -> NDArray:
    """A trough and a slower peak, somewhere in three slots of ten."""
    slots = np.floor(seconds / _SPIKE_SLOT_S)
    chance = np.sin(12.9898 * slots + 78.233 * channel + 1) * 43758.5453 % 1
    phase = (seconds - _SPIKE_SLOT_S * (slots + 0.2 + 2 * chance)) / _SPIKE_WIDTH_S
    return (chance < 0.3) * (0.35 * np.exp(-0.5 * ((phase - 3.5) / 2) ** 2) - np.exp(-0.5 * phase**2))
