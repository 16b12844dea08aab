"""A simulated design that is clocked one cycle at a time."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.kernel import kernel
from ...hdl.ports import Port

Tick = Callable[[int], None]


class Device:
    """Set the inputs in `pins`, and call `tick(handle)` for one clock.

    `pins` holds `rst`, the inputs and the outputs, at the positions that `index` gives. After a tick its
    outputs are those that follow the clock edge, for a closed loop to react to. A trace holds the values
    just before each edge.
    """

    tick: Tick
    handle: int

    def __init__(self, ports: Sequence[Port]) -> None:
        self.inputs = [port for port in ports if port.direction == "input"]
        self.outputs = [port for port in ports if port.direction == "output"]
        self.names = ["rst", *(port.name for port in self.inputs + self.outputs)]
        self.pins = np.zeros(len(self.names), np.int64)

    def index(self, name: str) -> int:
        return self.names.index(name)

    def drive(self, loop: Any, clocks: int, *arguments: Any) -> Waves:
        """Run the kernel `loop(tick, handle, pins, *arguments)`, which ticks `clocks` times; give the trace."""
        # Rows that are a power of two apart would all fall in one set of the processor's cache.
        trace = np.zeros((len(self.names), (clocks | 15) + 9), np.int64)[:, :clocks]
        self._trace_into(trace)
        self._runnable(loop)(self.tick, self.handle, self.pins, *arguments)
        return dict(zip(self.names, trace, strict=True))

    def play(self, inputs: Waves) -> Waves:
        """Apply waves to the input ports, open loop. `rst` is low unless it is among them."""
        rows = [inputs[port.name] for port in self.inputs]
        reset = inputs["rst"] if "rst" in inputs else np.zeros_like(rows[0])
        return self.drive(_play, len(reset), np.array([reset, *rows], np.int64))

    def reset(self) -> None:
        self.play({"rst": np.ones(1, np.int64)} | {port.name: np.zeros(1, np.int64) for port in self.inputs})
        self.pins[0] = 0

    def close(self) -> None:
        """Free the simulator."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _trace_into(self, trace: Integers) -> None:
        raise NotImplementedError

    def _runnable(self, loop: Any) -> Any:
        return loop


@kernel
def _play(tick: Tick, handle: int, pins: Integers, inputs: Integers) -> None:
    for clock in range(inputs.shape[1]):
        for port in range(inputs.shape[0]):
            pins[port] = inputs[port, clock]
        tick(handle)
