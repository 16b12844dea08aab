"""Running the cocotb bench on exported Verilog, or on the user's own."""

import pickle
import re
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..flow.export import verilog
from ..flow.folders import staged
from ..flow.simulators import SIMULATORS, FoundPorts, cocotb_environment
from ..flow.tools import Notify, ToolFailure, run_tool, silent
from ..flow.vectors import vectors
from ..golden.errors import CheckError, InputError, ToolError, unknown_name
from ..golden.text import read_small
from ..hdl.design import Design, P
from ..hdl.ports import Port, port_names
from .checker import Mismatch

_MOST_RTL_BYTES = 256 << 20
# A loop with no delay in it keeps Icarus busy for ever. A working run is a hundred times faster than this.
_START_UP_S, _CLOCK_S = 120.0, 0.02
_NO_TOP = re.compile(r"--top-module '.*' was not found|Unable to find the root module|No top level module")


@dataclass(frozen=True)
class Verdict:
    """`mismatches` counts pairs of port and cycle that differ from the model, and `first` is the earliest."""

    cycles: int
    mismatches: int
    first: Mismatch | None

    @property
    def passed(self) -> bool:
        return self.cycles > 0 and self.mismatches == 0


def verify(
    design: Design[P],
    parameters: P,
    *,
    simulator: str = "verilator",
    rtl: str | Path | None = None,
    seed: int = 0,
    waveform: str | Path | None = None,
    notify: Notify = silent,
) -> Verdict:
    """Play the design's stimulus, and compare every output on every clock with the golden model.

    `rtl` is a Verilog file to check in place of the export. A mismatch writes the VCD file `waveform`.
    A simulation that stops before the last clock raises `CheckError`.
    """
    if simulator not in SIMULATORS:
        raise unknown_name("simulator", simulator, SIMULATORS)
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}.")
    top, ports = design.module_name, design.ports(parameters)
    with tempfile.TemporaryDirectory(prefix="biotwin-") as temporary:
        scratch = Path(temporary).absolute()
        if rtl is None:
            source = scratch / f"{top}.v"
            source.write_text(verilog(design, parameters, notify=notify), encoding="utf-8")
        else:
            read_small(rtl, "Verilog file", _MOST_RTL_BYTES)
            source = Path(rtl).absolute()
        try:
            compiled = SIMULATORS[simulator](source, top, scratch)
        except ToolFailure as failure:
            if rtl is None:
                raise
            raise InputError(_compile_error(str(rtl), top, failure.output)) from None
        axi = any(name.startswith(("s_axis_", "m_axis_")) for name in compiled.ports)
        names = port_names(ports, active_low="rst_n" in compiled.ports and "rst" not in compiled.ports, axi=axi)
        _check_ports(f"module {top} in {rtl or source.name}", compiled.ports, ports, names)
        command = compiled.command(seed, notify)

        inputs, expected = vectors(design, parameters, seed)
        described = [{key: value for key, value in vars(port).items() if key != "signal"} for port in ports]
        (scratch / "job.pickle").write_bytes(pickle.dumps((described, names, inputs, expected)))
        verdict = _run_bench(command, top, source.parent, scratch, len(inputs["rst"]))
        if verdict.first is not None and waveform is not None:
            with staged(Path(waveform).parent) as folder:
                shutil.copyfile(scratch / "mismatch.vcd", folder / Path(waveform).name)
        return verdict


def _run_bench(command: Sequence[str | Path], top: str, folder: Path, scratch: Path, clocks: int) -> Verdict:
    """Runs in `folder`, beside the Verilog, where `$readmemh` expects its files."""
    environment = cocotb_environment(f"{__package__}.cocotb_bench", top, scratch)
    environment["BIOTWIN_JOB"] = str(scratch)
    try:
        clean, output = True, run_tool(command, folder, environment, timeout=_START_UP_S + _CLOCK_S * clocks)
    except ToolFailure as failure:
        clean, output = False, failure.output
    if (scratch / "verdict.pickle").exists():
        verdict = Verdict(*pickle.loads((scratch / "verdict.pickle").read_bytes()))
        if verdict.cycles == clocks and (clean or not verdict.passed):
            return verdict
    tail = "\n".join(output.strip().splitlines()[-12:])
    if not (scratch / "started").exists():
        raise ToolError(f"the bench did not start. See `biotwin doctor`. The simulator said:\n{tail}")
    raise CheckError(f"the simulation of {top} did not run its {clocks} clocks to the end:\n{tail}")


def _compile_error(file: str, top: str, output: str) -> str:
    errors = [line for line in output.splitlines() if re.search("error|not found|No top", line, re.IGNORECASE)]
    if errors and _NO_TOP.search(errors[0]):  # after another error, it is only a consequence
        return f"{file} has no module {top}. Give the top module that name."
    return f"{file} does not compile:\n" + "\n".join((errors or output.splitlines())[:3])


def _check_ports(module: str, found: FoundPorts, ports: Sequence[Port], names: Mapping[str, str]) -> None:
    """Extra outputs do no harm. An extra input would float."""
    wanted: FoundPorts = {"clk": ("input", 1), names["rst"]: ("input", 1)}
    wanted |= {names[port.name]: (port.direction, port.width) for port in ports}
    faults = []
    for name, (direction, width) in wanted.items():
        if name not in found:
            faults.append(f"the {width}-bit {direction} {name} is missing")
        elif found[name][0] != direction:
            faults.append(f"{name} is an {found[name][0]}, not an {direction}")
        elif found[name][1] != width:
            faults.append(f"the width of {name} is {found[name][1]}, not {width}")
    extra = [name for name, (direction, _) in found.items() if name not in wanted and direction == "input"]
    faults += [f"nothing would drive the input {name}" for name in extra]
    if faults:
        remedy = "Check that the parameters match the file; `biotwin export` shows the ports."
        raise InputError(f"{module} has the wrong ports: {'; '.join(faults)}. {remedy}")
