"""The stop pin and the watchdog, either of which holds stimulation off until `enable` is cleared."""

import numpy as np

from ..cycles import Delay, Waves
from ..fixed import Integers
from ..kernel import Record, kernel, record
from .stim_parameters import StimParameters

SYNCHRONISER_CLOCKS = 2


class InterlockModel:
    def __init__(self, p: StimParameters) -> None:
        self._stop, self._quiet_bits = Delay(SYNCHRONISER_CLOCKS), p.quiet_bits
        cleared = dict.fromkeys(("beat", "now", "stopped", "timed_out", "quiet"), 0)
        self._state = record(watchdog_clocks=p.watchdog_clocks, heard_at=-1, **cleared)

    def predict(self, inputs: Waves) -> Waves:
        """From `enable`, `heartbeat` and the `stop` pin: `allowed`, and the status registers."""
        enable, heartbeat = np.array(inputs["enable"]), np.array(inputs["heartbeat"])
        stopped, timed_out, quiet = _watch(self._state, enable, heartbeat, self._stop(inputs["stop"]))
        status = {"stopped": stopped, "timed_out": timed_out, "quiet": quiet & (1 << self._quiet_bits) - 1}
        return status | {"allowed": enable & ~stopped & ~timed_out}


@kernel
def _watch(s: Record, enable: Integers, heartbeat: Integers, stop: Integers) -> Integers:
    status = np.empty((3, len(stop)), np.int64)
    for clock in range(len(stop)):
        status[0, clock], status[1, clock], status[2, clock] = s.stopped, s.timed_out, s.quiet
        if heartbeat[clock] != s.beat or not enable[clock]:
            s.heard_at, s.beat = s.now, heartbeat[clock]
        s.quiet = s.now - s.heard_at if s.watchdog_clocks and not s.timed_out else 0
        s.stopped = enable[clock] and (s.stopped or stop[clock])
        s.timed_out = enable[clock] and (s.timed_out or 0 < s.watchdog_clocks <= s.now - s.heard_at)
        s.now += 1
    return status
