"""The nerve stimulator twin's files."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...golden.fixed import limits
from ...golden.parameters import AUTO
from ...golden.stim.nerve_chip import ELECTRODES
from ..job import Job
from .analog import AMPS, DIRECTION, ELECTRODE, LEVEL, SECOND_SITE
from .pulses import Pulses
from .script import Script

_STEP_UA, _BITS = 0.1, 16
_LONGEST_IN_FRAMES_S, _PEAK_S = 2, 1e-3


class Currents:
    """Writes `output.*` and `codes.npz` from time 0: the current that flowed, and the level that the pins set."""

    def __init__(self, files: ExitStack, job: Job, script: Script, start_s: float) -> None:
        p = script.parameters
        self._electrodes = sorted(script.electrodes) or [0]
        peaks = p.output == "peaks" or (p.output == AUTO and script.frames > p.frames(_LONGEST_IN_FRAMES_S))
        if peaks and p.output == AUTO:
            job.notice("The output has each millisecond's cathodic peak. For every frame, use --set output=frames.")
        self._span, self._left = p.frames(_PEAK_S) if peaks else 1, script.frames
        self._rest = np.zeros((2, 0, len(self._electrodes)), np.int16)
        names, rate_hz = [f"electrode{n}" for n in self._electrodes], p.frame_hz / self._span
        signal = {"channels": names, "unit": "uA", "rate_hz": rate_hz, "step": _STEP_UA, "width": _BITS}
        self._out = files.enter_context(job.outputs(np.int16, start_s=start_s, **signal))

    def write(self, log: NDArray) -> None:
        frames = np.flatnonzero(log[:, ELECTRODE] >= 0)
        rows, both = log[frames], np.zeros((2, len(log), ELECTRODES), np.int16)
        flowed = np.clip(np.rint(1e6 * rows[:, AMPS] / _STEP_UA), -limits(_BITS)[1], limits(_BITS)[1])
        values, electrodes = np.array([flowed, rows[:, DIRECTION] * rows[:, LEVEL]]), rows[:, ELECTRODE].astype(int)
        both[:, frames, electrodes], both[:, frames, electrodes ^ 1] = values, -values * rows[:, SECOND_SITE]
        both, self._left = both[:, :, self._electrodes], self._left - len(log)
        if self._span > 1:
            both = np.concatenate((self._rest, both), axis=1)
            both, self._rest = np.split(
                both, [both.shape[1] // self._span * self._span if self._left else both.shape[1]], axis=1
            )
            if not both.size:
                return
            both = np.minimum(0, np.minimum.reduceat(both, np.arange(0, both.shape[1], self._span), axis=1))
        self._out.write(both[0])
        self._out.codes.append("levels", both[1].astype(np.int8))


def write_pulses(path: Path, pulses: Pulses) -> None:
    np.savetxt(path, np.column_stack(list(pulses.values())), "%.12g", ",", header=",".join(pulses), comments="")
