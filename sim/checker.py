"""The cycle checker: every output port, on every clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..golden.cycles import Waves, qualifier
from ..hdl.ports import Port
from .vcd import write_vcd

_CYCLES_BEFORE, _CYCLES_AFTER = 2000, 200


@dataclass(frozen=True)
class Mismatch:
    """`actual` is None where a four-state simulator gave X or Z."""

    cycle: int
    port: str
    expected: int
    actual: int | None

    def __str__(self) -> str:
        actual = "an unknown value" if self.actual is None else self.actual
        return f"cycle {self.cycle}, port {self.port}: expected {self.expected}, got {actual}"


class Checker:
    """Compares a trace with the model's prediction, a run of clocks at a time.

    `mismatches` counts pairs of port and cycle that differ, and `first` is the earliest.
    """

    def __init__(self, ports: Sequence[Port]) -> None:
        self._outputs = [port.name for port in ports if port.direction == "output"]
        self._widths = {port.name: port.width for port in ports}
        self._window: tuple[dict[str, Waves], int] | None = None
        self.cycles = 0
        self.mismatches = 0
        self.first: Mismatch | None = None

    def compare(self, trace: Waves, expected: Waves, unknown: Mapping[str, np.ndarray] | None = None) -> None:
        """Clocks with `rst` high are not compared, nor is a stream's data while it should not be valid."""
        if missing := set(self._outputs) - set(expected):
            raise ValueError(f"the model does not predict {', '.join(sorted(missing))}")
        running = trace["rst"] == 0
        found = []
        for port in self._outputs:
            differs = trace[port] != expected[port]
            if unknown:
                differs |= unknown[port]
            if not differs.any():
                continue
            differs &= running
            if valid := qualifier(port, expected):
                differs &= expected[valid] != 0
            if differs.any():
                self.mismatches += int(np.count_nonzero(differs))
                at = int(differs.argmax())
                actual = None if unknown and unknown[port][at] else int(trace[port][at])
                found.append(Mismatch(self.cycles + at, port, int(expected[port][at]), actual))
        if found and self.first is None:
            # A wrong flag explains wrong data on the same clock.
            self.first = min(found, key=lambda mismatch: (mismatch.cycle, mismatch.port.endswith("_data")))
            self._keep_window(trace, expected, self.first.cycle - self.cycles)
        self.cycles += len(running)

    def write_waveform(self, path: Path) -> None:
        """The actual and expected waves around the first mismatch."""
        if self._window is None:
            raise ValueError("there is no mismatch to show")
        scopes, first_cycle = self._window
        write_vcd(path, scopes, self._widths, first_cycle)

    def _keep_window(self, trace: Waves, expected: Waves, at: int) -> None:
        window = slice(max(0, at - _CYCLES_BEFORE), at + _CYCLES_AFTER)
        scopes = {
            scope: {name: wave[window].copy() for name, wave in waves.items()}
            for scope, waves in (("actual", trace), ("expected", expected))
        }
        self._window = scopes, self.cycles + window.start
