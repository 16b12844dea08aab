"""The path through the skin: a flat loss, white noise, a second module, and the receiver's converter."""

import numpy as np
from numpy.typing import NDArray

from ...golden.fixed import saturate_one
from ...golden.kernel import kernel
from ...golden.links.fsk_modulator import FskModulatorModel
from ...golden.links.line_encoder import chips
from ...golden.systems.ecog16_parameters import Ecog16Parameters

DRIVE_AMPS, ELECTRODE_OHMS = 10e-6, 1000
_HEADROOM = 4
"""The receiver's full scale over its own module's signal, as if trimmed. The signal is at least one code."""
_NEIGHBOUR_BITS, _NEIGHBOUR_RATE = 4099, 1.00317
"""The second module sends these random bits over and over, on a clock that slides through every phase of ours."""


class Skin:
    """Gives, for each clock, what the receiver's converter would read for each of the driver's three currents."""

    def __init__(self, p: Ecog16Parameters, rng: np.random.Generator) -> None:
        self._rng, self._clock, self._width = rng, 0, p.demodulator.width
        self._signal = max(p.demodulator.full_scale / _HEADROOM, 1.0)
        self._noise = self._signal * 1e-6 * p.link_noise_uv / (DRIVE_AMPS * ELECTRODE_OHMS * 10 ** (-p.loss_db / 20))
        self._neighbour: NDArray = np.zeros(1)
        if p.neighbour:
            line = np.repeat(chips("manchester", rng.integers(0, 2, _NEIGHBOUR_BITS)), p.encoder.chip_clocks)
            level = self._signal * 10 ** ((p.loss_db - p.neighbour_loss_db) / 20)
            self._neighbour = level * FskModulatorModel(p.neighbour_modulator).process(line)

    def readings(self, clocks: int) -> NDArray:
        """Clocks x 3. Index a row with the current: 0, 1 or -1."""
        start, self._clock = self._clock, self._clock + clocks
        return _readings(self._rng, start, clocks, self._signal, self._noise, self._neighbour, self._width)


@kernel
def _readings(
    rng: np.random.Generator, start: int, clocks: int, signal: float, noise: float, neighbour: NDArray, width: int
) -> NDArray:
    readings = np.empty((clocks, 3), np.int16)
    for clock in range(clocks):
        rest = noise * rng.standard_normal() + neighbour[int((start + clock) * _NEIGHBOUR_RATE) % len(neighbour)]
        for current in (-1, 0, 1):
            codes = rest + signal * current
            readings[clock, current] = int(codes > 0) if width == 1 else saturate_one(int(np.rint(codes)), width)
    return readings
