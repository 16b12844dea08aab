"""The cocotb bench of every design. `verify` starts it in a simulator, and names its job in `BIOTWIN_JOB`."""

import os
import pickle
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock

from ..golden.cycles import Waves
from ..golden.fixed import Integers
from ..hdl.ports import Port
from .checker import Checker

_PERIOD_NS = 1000  # long enough for any unit delays in the user's Verilog


@cocotb.test()
async def matches_golden_model(dut: Any) -> None:
    folder = Path(os.environ["BIOTWIN_JOB"])
    described, names, inputs, expected = pickle.loads((folder / "job.pickle").read_bytes())
    ports = [Port(**fields, signal=None) for fields in described]
    outputs = [port for port in ports if port.direction == "output"]
    (folder / "started").touch()

    seen = await _play(dut, ports, names, inputs)

    trace, unknown = dict(inputs), {}
    for port in outputs:
        trace[port.name], unknown[port.name] = _parse(seen[port.name], port)
    checker = Checker(ports)
    checker.compare(trace, expected, unknown)
    if checker.first is not None:
        checker.write_waveform(folder / "mismatch.vcd")
    (folder / "verdict.pickle").write_bytes(pickle.dumps((checker.cycles, checker.mismatches, checker.first)))
    assert checker.first is None, str(checker.first)


async def _play(dut: Any, ports: Sequence[Port], names: Mapping[str, str], inputs: Waves) -> dict[str, list[str]]:
    """Inputs change just after a rising edge, and outputs are read at the next, as a flip-flop sees them."""
    widths = {"rst": 1} | {port.name: port.width for port in ports}
    writes: list[list[tuple[Any, int]]] = [[] for _ in inputs["rst"]]
    for name, wave in (inputs | {"rst": inputs["rst"] ^ (names["rst"] == "rst_n")}).items():
        handle, mask = dut[names[name]], (1 << widths[name]) - 1
        changes = np.flatnonzero(np.concatenate(([True], wave[1:] != wave[:-1])))
        for cycle, value in zip(changes.tolist(), wave[changes].tolist(), strict=True):
            writes[cycle].append((handle, value & mask))

    seen: dict[str, list[str]] = {port.name: [] for port in ports if port.direction == "output"}
    reads = [(dut[names[name]].get, values.append) for name, values in seen.items()]
    Clock(dut.clk, _PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    edge = dut.clk.rising_edge
    for changed in writes:
        for handle, value in changed:
            handle.value = value
        await edge
        for read, keep in reads:
            keep(str(read()))
    return seen


def _parse(words: list[str], port: Port) -> tuple[Integers, np.ndarray]:
    """The values of these bit strings, and which of them hold an X or a Z."""
    digits = np.frombuffer("".join(words).encode(), np.uint8).reshape(len(words), port.width)
    ones = digits == ord("1")
    weights = np.int64(1) << np.arange(port.width - 1, -1, -1)
    if port.signed:
        weights[0] = -1 << (port.width - 1)
    return ones @ weights, ~(ones | (digits == ord("0"))).all(axis=1)
