"""What a decimator's integers do, measured with tones and noise."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ...golden.fixed import Integers
from ...golden.systems.decimator import equivalent_taps, gains
from ...golden.systems.decimator_parameters import DecimatorParameters
from .. import measure
from .bands import bands

_SAMPLES_OF_A_TONE, _FEWEST_OUTPUTS, _MOST_OUTPUTS = 1 << 18, 64, 1024
TONE, _DITHER = 0.9, 0.05  # of full scale
_PEAKS, _CREEP_LSB = 4, 16
_MOST_NOISE_LSB = 0.41


@dataclass(frozen=True)
class Quality:
    """The tones are at the edges of the bands, and where the linear response is highest and lowest in them.

    error_lsb: the rms difference from the linear filter, on noise or a slow ramp. Rounding the output gives 0.29.
    tone_error_lsb: the most by which a tone's amplitude differs from the linear filter's.
    tone_deviation_lsb: the standard deviation that rounding noise alone can give that.
    """

    ripple_db: float
    stopband_db: float
    error_lsb: float
    tone_error_lsb: float
    tone_deviation_lsb: float
    tones_hz: list[float]
    gains_db: list[float]

    @property
    def lost_bits(self) -> float:
        return math.log2(max(1.0, self.error_lsb * math.sqrt(12)))


def quality(p: DecimatorParameters, process: Callable[[Integers], Integers]) -> Quality:
    """`process` is the model's or the RTL's. It takes whole groups of `ratio` samples."""
    linear, taps = bands(p.stages, p.pass_edge / p.rate_hz, p.stop_edge / p.rate_hz), equivalent_taps(p.stages)
    peaks = signal.find_peaks(linear.stop_db)[0]
    passed = np.unique(linear.passed[np.r_[0, linear.pass_db.argmin(), linear.pass_db.argmax(), -1]])
    stopped = linear.stopped[np.r_[0, peaks[np.argsort(linear.stop_db[peaks])[-_PEAKS:]], linear.stop_db.argmax()]]
    cycles = np.concatenate((passed, np.unique(stopped)))

    settling = -(-len(taps) // p.ratio)
    outputs = max(2 * settling, int(np.clip(_SAMPLES_OF_A_TONE // p.ratio, _FEWEST_OUTPUTS, _MOST_OUTPUTS)))
    rng, most = np.random.default_rng(0), 2 ** (p.width - 1) - 1
    amplitude, clock = TONE * most, np.arange(outputs * p.ratio)

    def filtered(samples: NDArray) -> NDArray:
        return signal.oaconvolve(samples, taps)[p.ratio - 1 : len(samples) : p.ratio]

    def dithered(tone: float, samples: NDArray) -> NDArray:
        """A second tone keeps the output's rounding from following a small one. The input's own is taken out."""
        wanted = samples + _DITHER * most * np.sin(2 * np.pi * _far_from(tone, p) * clock)
        given = _rounded(wanted, rng)
        return process(given) / p.scale - filtered(given - wanted)

    tones: dict[str, Any] = {"amplitude": amplitude, "integers": False, "duration_s": len(clock), "decimation": p.ratio}
    found = [measure.frequency_response(partial(dithered, tone), 1, tone, **tones)[0] for tone in cycles]
    gains_db = np.maximum(found, -300)

    def error_lsb(samples: Integers) -> float:
        """The rounding that any filter would need counts at its mean, whatever these samples make of it."""
        exact, given = filtered(samples)[settling:] * p.scale, process(samples)[settling:]
        return math.sqrt(np.mean((given - exact) ** 2) - np.mean((np.rint(exact) - exact) ** 2) + 1 / 12)

    noise = _rounded(np.repeat(rng.uniform(-0.3, 0.3, 2 * outputs), p.ratio) * most, rng)
    # No filter averages away the rounding of a signal that hardly moves.
    creep = np.rint(0.37 * most + np.linspace(0, min(most / 2, _CREEP_LSB / p.scale), len(noise))).astype(np.int64)
    return Quality(
        ripple_db=float(np.ptp(gains_db[: len(passed)])),
        stopband_db=float(gains_db[: len(passed)].min() - gains_db[len(passed) :].max()),
        error_lsb=max(error_lsb(noise), error_lsb(creep)),
        tone_error_lsb=float(np.abs(10 ** (gains_db / 20) - gains(p.stages, cycles)).max() * amplitude * p.scale),
        tone_deviation_lsb=_MOST_NOISE_LSB / math.sqrt(outputs / 4),
        tones_hz=(cycles * p.rate_hz).tolist(),
        gains_db=gains_db.tolist(),
    )


def _far_from(tone: float, p: DecimatorParameters) -> float:
    """A frequency under the output's Nyquist limit, in cycles per input sample."""
    alias = abs(tone * p.ratio - round(tone * p.ratio))
    return (0.0707 if alias > 0.2 else alias + 0.2071) / p.ratio


def _rounded(samples: NDArray, rng: np.random.Generator) -> Integers:
    """To either neighbour at random, so that the error has no harmonics of a tone."""
    return np.floor(samples + rng.random(len(samples))).astype(np.int64)
