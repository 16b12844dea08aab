"""The engines that can stand in for a system's digital half."""

from functools import partial
from pathlib import Path
from typing import Any, Self

from ..flow.synth import FAMILIES
from ..flow.tools import Notify, cxx_compiler
from ..flow.yowasp import first_call_notice
from ..golden.cycles import Waves, joined
from ..golden.errors import InputError, unknown_name
from ..hdl.design import Design, P
from .checker import Checker
from .devices import open_device
from .vcd import write_vcd

SIMULATED_ENGINES = ("golden", "amaranth", "verilator", "netlist")
ENGINES = (*SIMULATED_ENGINES, "board")
WAVE_CLOCKS = 100_000


def choose_engine(engine: str | None, notify: Notify, family: str | None = None) -> str:
    """The engine's name, which for a netlist ends in its family."""
    if family is not None and engine != "netlist":
        raise InputError("--family goes with --engine netlist.")
    if engine == "netlist":
        if family not in (None, *FAMILIES):
            raise unknown_name("family", str(family), FAMILIES)
        return f"netlist-{family or 'ice40'}"
    if engine is None:
        if cxx_compiler():
            return "verilator"
        notify("There is no C++ compiler, so this runs the golden model, not the RTL. Install g++ for that.")
        return "golden"
    if engine not in ENGINES:
        raise unknown_name("engine", engine, ENGINES)
    return engine


def announce_waits(engine: str, notify: Notify) -> None:
    if engine.startswith(("verilator", "netlist")) and (slow_start := first_call_notice()):
        notify(slow_start)
    if engine.startswith("netlist"):
        notify("Mapping and compiling a netlist takes about half a minute, once for each set of parameters.")


def choose_simulator(engine: str | None, notify: Notify) -> str:
    """`choose_engine`, for a command that has no use for a board."""
    if engine not in (None, *SIMULATED_ENGINES):
        raise unknown_name("engine", str(engine), SIMULATED_ENGINES)
    announce_waits(engine := choose_engine(engine, notify), notify)
    return engine


class CheckedRtl:
    """A design's RTL, with the golden model run beside it on the same inputs.

    The design's model must carry its state from one `predict` to the next.
    """

    def __init__(self, design: Design[P], parameters: P, engine: str, checker: Checker | None = None) -> None:
        self.engine, self.device = engine, open_device(design, parameters, engine)
        self.checker = checker or Checker(self.device.inputs + self.device.outputs)
        self._fresh_model = partial(design.model, parameters)
        self._model = self._fresh_model()
        self._name = design.module_name
        self._opening: list[Waves] = []
        self._clocks, self._was_reset = 0, False

    def drive(self, loop: Any, clocks: int, *arguments: Any) -> Waves:
        """`Device.drive`, with every output checked on every clock."""
        return self._checked(self.device.drive(loop, clocks, *arguments))

    def play(self, inputs: Waves) -> Waves:
        """`Device.play`, checked likewise."""
        return self._checked(self.device.play(inputs))

    def _checked(self, trace: Waves) -> Waves:
        inputs = {port.name: trace[port.name] for port in self.device.inputs}
        self.checker.compare(trace, self._model.predict(inputs))
        if self._clocks < WAVE_CLOCKS and not self._was_reset:
            self._opening.append({name: wave[: WAVE_CLOCKS - self._clocks] for name, wave in trace.items()})
        self._clocks += len(trace["rst"])
        return trace

    def reset(self) -> None:
        """Start again, without compiling or elaborating anything."""
        self.device.reset()
        self._model, self._was_reset = self._fresh_model(), self._clocks > 0

    def write_waves(self, path: Path) -> None:
        """The ports over the first clocks, up to any reset."""
        widths = {port.name: port.width for port in self.device.inputs + self.device.outputs}
        write_vcd(path, {self._name: joined(self._opening)}, widths)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.device.close()
