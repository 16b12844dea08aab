"""Two coupled tanks: a series one on a sine source, and a parallel one with a load and a shorting switch."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

from ...golden.kernel import inline_kernel, kernel

I1, VC1, I2, V2, SOURCE, QUADRATURE = range(6)
"""The state. The source is part of it, so a step is one exact matrix product."""


def loop_mutual_henries(diameter1_m: float, diameter2_m: float, distance_m: float) -> float:
    """Of two single coaxial turns, by Maxwell's formula."""
    a, b = diameter1_m / 2, diameter2_m / 2
    m = 4 * a * b / ((a + b) ** 2 + distance_m**2)
    return 4e-7 * math.pi * math.sqrt(a * b / m) * ((2 - m) * special.ellipk(m) - 2 * special.ellipe(m))


@dataclass(frozen=True)
class Tanks:
    """In SI units. Each coil's capacitor tunes it, alone, to the carrier."""

    carrier_hz: float
    l1: float
    r1: float
    l2: float
    r2: float
    coupling: float
    load_ohms: float
    switch_ohms: float

    def rates(self, shorted: bool) -> NDArray[np.float64]:
        """The state's derivative is this matrix times the state."""
        omega, mutual = 2 * math.pi * self.carrier_hz, self.coupling * math.sqrt(self.l1 * self.l2)
        across_coils = np.zeros((2, 6))
        across_coils[0, [SOURCE, I1, VC1]] = 1, -self.r1, -1
        across_coils[1, [I2, V2]] = -self.r2, -1
        matrix = np.zeros((6, 6))
        matrix[[I1, I2]] = np.linalg.solve([[self.l1, mutual], [mutual, self.l2]], across_coils)
        matrix[VC1, I1] = omega**2 * self.l1
        matrix[V2, [I2, V2]] = omega**2 * self.l2 * np.array([1, -1 / self.load_ohms - shorted / self.switch_ohms])
        matrix[SOURCE, QUADRATURE], matrix[QUADRATURE, SOURCE] = omega, -omega
        return matrix

    def steps(self, seconds: float) -> NDArray[np.float64]:
        """The matrices that advance the state by that long: with the switch open, and closed."""
        return np.array([linalg.expm(self.rates(shorted) * seconds) for shorted in (False, True)])

    @property
    def phasors(self) -> NDArray[np.complex128]:
        """The steady state under a source of sin(wt) is the imaginary part of these times exp(iwt)."""
        rates, omega = self.rates(False), 2 * math.pi * self.carrier_hz
        return np.append(np.linalg.solve(1j * omega * np.eye(4) - rates[:4, :4], rates[:4, SOURCE]), [1, 1j])

    def respond(self, shorted: NDArray, steps_per_cycle: int, phase: float = 0.0) -> NDArray[np.float64]:
        """The state at the start of each step, under an ideal switch and a source of one volt.

        It starts in the steady state, `phase` cycles after the secondary's voltage rises through zero.
        """
        start = (self.phasors * np.exp(2j * np.pi * phase - 1j * np.angle(self.phasors[V2]))).imag
        return _respond(self.steps(1 / (steps_per_cycle * self.carrier_hz)), start, np.asarray(shorted, np.int64))


@inline_kernel
def advance(step: NDArray, state: NDArray) -> None:
    """`state` becomes `step` times `state`."""
    a, b, c, d, e, f = state[0], state[1], state[2], state[3], state[4], state[5]
    for row in range(4):
        weights = step[row]
        state[row] = (
            (weights[0] * a + weights[1] * b) + (weights[2] * c + weights[3] * d) + (weights[4] * e + weights[5] * f)
        )
    state[4], state[5] = step[4, 4] * e + step[4, 5] * f, step[5, 4] * e + step[5, 5] * f


@kernel
def _respond(steps: NDArray, state: NDArray, shorted: NDArray) -> NDArray:
    states, state = np.empty((len(shorted), 6)), state.copy()
    for n in range(len(shorted)):
        states[n] = state
        advance(steps[shorted[n]], state)
    return states
