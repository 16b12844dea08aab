"""Mapping, placing and routing for an FPGA."""

import json
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..golden.errors import CheckError
from . import yowasp
from .tools import Notify, ToolFailure, silent

_RESOURCE_NAMES = {
    "ICESTORM_LC": "logic cells",
    "ICESTORM_RAM": "block RAMs",
    "ICESTORM_DSP": "multipliers",
    "TRELLIS_COMB": "LUTs",
    "TRELLIS_FF": "flip-flops",
    "DP16KD": "block RAMs",
    "MULT18X18D": "multipliers",
}
_NO_ROOM = re.compile(r"^ERROR: (?:Unable to (?:place|find legal placement)|Failed to expand region)", re.M)
_ROUTER_PROGRESS = re.compile(r"Info: +(\d+) \|[^|]+\|[^|]+\| +(\d+)\|")
_STALL_STEPS = 100_000


@dataclass(frozen=True)
class Part:
    """A chip in a package: the Yosys commands that map `{top}` for it, and nextpnr's options."""

    name: str
    family: str
    synth: str
    options: tuple[str, ...]

    @property
    def nextpnr(self) -> str:
        return f"nextpnr-{self.family}"


# `synth_ice40 -dsp`, paused to define the spare bits of each block RAM. Yosys 0.71 reorders a block's contents
# with XORs, so undefined bits spoil their neighbours: a 6-bit ROM reads wrong at every other address.
_SYNTH_ICE40 = (
    "synth_ice40 -dsp -top {top} -run :map_ram; memory_libmap -lib +/ice40/brams.txt; "
    "setundef -zero -params t:$__ICE40_RAM4K_; synth_ice40 -dsp -top {top} -run map_ram:"
)
UP5K = Part("iCE40UP5K-SG48", "ice40", _SYNTH_ICE40, ("--up5k", "--package", "sg48"))
ECP5_25F = Part("LFE5U-25F-6BG381", "ecp5", "synth_ecp5 -top {top}", ("--25k", "--package", "CABGA381", "--speed", "6"))
ECP5_12F = replace(ECP5_25F, name="LFE5U-12F-6BG381", options=("--12k", "--package", "CABGA381", "--speed", "6"))
ECP5_5G_45F = replace(
    ECP5_25F, name="LFE5UM5G-45F-8BG554", options=("--um5g-45k", "--package", "CABGA554", "--speed", "8")
)


@dataclass(frozen=True)
class Timing:
    """One clock after routing: what nextpnr was asked for, what it reached, and the ends of its longest path."""

    clock: str
    asked_mhz: float
    fmax_mhz: float
    longest_path: str


class NoFit(CheckError):
    """The design is too large for the part."""


class Stalled(CheckError):
    """The router is getting nowhere with this seed."""


class _RouterWatch:
    """nextpnr can rip up the same two arcs for ever, as when one net feeds both inputs of an iCE40 carry."""

    def __init__(self, seed: int) -> None:
        self._seed, self._fewest, self._since = seed, math.inf, 0

    def __call__(self, line: str) -> None:
        if progress := _ROUTER_PROGRESS.match(line):
            steps, left = map(int, progress.groups())
            if left < self._fewest:
                self._fewest, self._since = left, steps
            elif steps - self._since >= _STALL_STEPS:
                raise Stalled(f"nextpnr's router stalls with seed {self._seed}, at {left} arcs to go")


def map_script(part: Part, top: str, netlist: str) -> str:
    """Yosys commands that map `top` to the part's cells, and write it as one flat module."""
    flatten = "setattr -mod -unset keep_hierarchy; flatten; opt_clean"
    return f"{part.synth.format(top=top)}; {flatten}; write_json {netlist}"


def place_and_route(part: Part, folder: Path, mhz: float, seed: int, notify: Notify = silent) -> float:
    """Route `folder`/top.json, aiming for `mhz`, and return its Fmax. See also `netlist.untimed_multiplier`."""
    return min(timing.fmax_mhz for timing in route(part, folder, mhz, seed, notify=notify))


def route(
    part: Part, folder: Path, mhz: float, seed: int, options: Sequence[str] = (), notify: Notify = silent
) -> list[Timing]:
    """Route `folder`/top.json, and time each clock. `mhz` is the aim for clocks that have no constraint."""
    report = f"report-{seed}.json"
    arguments = [*part.options, "--json", "top.json", "--freq", str(mhz), "--seed", str(seed), *options]
    try:
        yowasp.run(
            part.nextpnr, [*arguments, "--timing-allow-fail", "--report", report], folder, notify, _RouterWatch(seed)
        )
    except ToolFailure as failure:
        if shortage := _shortage(failure.output):
            raise NoFit(f"it does not fit the {part.name}: {shortage}") from None
        raise
    timed = json.loads((folder / report).read_bytes())
    paths = {
        path["to"].split()[-1]: f"from {_signal(path['path'][0]['to'])} to {_signal(path['path'][-1]['to'])}"
        for path in timed["critical_paths"]
        if path["from"].split()[-1] == path["to"].split()[-1]
    }
    return [
        Timing(name, clock["constraint"], clock["achieved"], paths.get(name, ""))
        for name, clock in timed["fmax"].items()
    ]


def _signal(pin: dict[str, str]) -> str:
    """Yosys names a cell after a signal near it, and then after the cells in between."""
    return re.split(r"_(?:SB|TRELLIS|LUT4|CCU2C|PFUMX|L6MUX21)_", pin["cell"])[0]


def _shortage(log: str) -> str | None:
    needs = [
        f"{used} {_RESOURCE_NAMES.get(cell, cell)} of {available}"
        for cell, used, available in re.findall(r"^Info:\s+(\w+):\s+(\d+)/\s*(\d+)", log, re.M)
        if int(used) > int(available)
    ]
    if needs:
        return "it needs " + " and ".join(needs)
    return "nextpnr finds no placement" if _NO_ROOM.search(log) else None
