"""A cocotb bench that plays this folder's vector files. It needs cocotb 2, and nothing of biotwin.

Run it with Python, with SIM set to a simulator other than Icarus if you like. Add your own tests below.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

FOLDER = Path(__file__).resolve().parent


def read_manifest() -> dict[str, Any]:
    return json.loads((FOLDER / "manifest.json").read_text(encoding="utf-8"))


def read_vectors(kind: str, direction: str) -> list[dict[str, int]]:
    """For each clock, the value of each port."""
    manifest = read_manifest()
    ports = [port["name"] for port in manifest["ports"] if port["direction"] == direction and port["name"] != "clk"]
    lines = (FOLDER / f"{manifest['top']}_{kind}.hex").read_text(encoding="utf-8").splitlines()
    return [{port: int(word, 16) for port, word in zip(ports, line.split(), strict=True)} for line in lines]


@cocotb.test()
async def matches_the_vectors(dut: Any) -> None:
    stimulus, expected = read_vectors("stimulus", "input"), read_vectors("expected", "output")
    assert len(stimulus) == len(expected) == read_manifest()["bench_clocks"], "a vector file has the wrong length"
    pins = {port: dut[port] for port in (*stimulus[0], *expected[0])}
    Clock(dut.clk, 1000, "ns").start(start_high=True)
    for cycle, (inputs, outputs) in enumerate(zip(stimulus, expected, strict=True)):
        await dut.clk.falling_edge
        for port, value in inputs.items():
            if cycle == 0 or value != stimulus[cycle - 1][port]:
                pins[port].value = value
        await dut.clk.rising_edge
        for port, wanted in outputs.items() if inputs["rst_n"] else ():
            got = str(pins[port].value)
            assert set(got) <= {"0", "1"}, f"cycle {cycle}, port {port}: got {got}"
            # A stream's data means nothing while it is not valid.
            if not port.endswith("data") or outputs.get(port.removesuffix("data") + "valid", 1):
                assert int(got, 2) == wanted, f"cycle {cycle}, port {port}: expected {wanted:x}, got {int(got, 2):x}"


if __name__ == "__main__":
    top, runner, build = read_manifest()["top"], get_runner(os.environ.get("SIM", "icarus")), FOLDER / "sim_build"
    runner.build(
        sources=[FOLDER / f"{top}.v"], hdl_toplevel=top, build_dir=build, timescale=("1ns", "1ps"), always=True
    )
    tests, failures = get_results(runner.test(hdl_toplevel=top, test_module=Path(__file__).stem))
    sys.exit(0 if tests and not failures else 1)
