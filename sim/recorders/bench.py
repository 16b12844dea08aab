"""Test signals through a recorder, for its report and its tests."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ...golden.errors import CheckError
from ...golden.fixed import Integers
from ...hdl.design import Design, P
from ..checker import Checker
from ..engines import CheckedRtl
from ..job import no_tap
from ..recordings.units import volts_per
from .recorder import Findings, Recorder
from .simulation import Schedule


class Played(NamedTuple):
    """`volts` is the output referred to the input, rows x columns. Row 0 is time 0."""

    volts: NDArray
    arrays: dict[str, Integers]
    findings: Findings


@dataclass(frozen=True)
class Bench(Generic[P]):
    """An RTL `engine` is checked on every clock. With no `checker` to report to, a mismatch raises `CheckError`."""

    recorder: Recorder[P]
    design: Design[P]
    parameters: P
    engine: str = "golden"
    seed: int = 0
    checker: Checker | None = None

    @property
    def rate_hz(self) -> float:
        return self.recorder.output(self.parameters).rate_hz

    def changed(self, **settings: object) -> Self:
        """The same chip with other settings. Those that change the logic cost a compilation."""
        return replace(self, parameters=self.parameters.replace(**settings), checker=None)

    def play(self, signal: Callable[[NDArray], NDArray | float], seconds: float) -> Played:
        """`signal` turns a column of times, negative while the chip settles, into volts for all channels or each."""
        recorder, p = self.recorder, self.parameters
        schedule, rate_hz = Schedule(recorder, p, seconds), recorder.input_rate_hz(p)

        def block(start: int) -> NDArray:
            times = (np.arange(start, min(start + schedule.block, schedule.total)) - schedule.before) / rate_hz
            return np.zeros((len(times), recorder.channels(p))) + signal(times[:, None])

        rtl = None if self.engine == "golden" else CheckedRtl(self.design, p, self.engine, self.checker)
        with rtl or nullcontext():
            chain = recorder.chain(p, self.seed, rtl, no_tap)
            parts = list(schedule.run(chain, map(block, range(0, schedule.total, schedule.block))))
        if rtl and self.checker is None and rtl.checker.first:
            raise CheckError(f"the RTL differs from the golden model on a test signal, first at {rtl.checker.first}.")
        arrays = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        return Played(arrays["output"] * step_volts(recorder, p), arrays, chain.findings())


def step_volts(recorder: Recorder[P], parameters: P) -> float:
    stream = recorder.output(parameters)
    return stream.step * (volts_per(stream.unit) or 1.0)
