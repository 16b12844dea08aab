"""Timing constraints, and what OpenSTA makes of a netlist under them."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...hdl.ports import Port
from ..tools import ToolFailure, opensta, run_tool

_OUTSIDE = 0.2
_ACTIVITY = 0.1


class Timing(NamedTuple):
    slack_ns: float
    power_mw: float


def sdc(top: str, ports: Sequence[Port], names: Mapping[str, str], clock_hz: float) -> str:
    def listed(direction: str) -> list[str]:
        return [names[port.name] + "[*]" * (port.width > 1) for port in ports if port.direction == direction]

    return f"""\
# Constraints of {top} as a block, in nanoseconds. Add your library's driving cell, loads and clock uncertainty.
set period {1e9 / clock_hz:.6g}
create_clock -name clk -period $period [get_ports clk]

# The logic outside may take {_OUTSIDE:.0%} of a period on each side. The release of rst_n is timed like any input.
set outside [expr {{{_OUTSIDE} * $period}}]
set_input_delay -clock clk $outside [get_ports {{{" ".join([names["rst"], *listed("input")])}}}]
set_output_delay -clock clk $outside [get_ports {{{" ".join(listed("output"))}}}]
"""


def analyse(folder: Path, top: str) -> Timing:
    """The worst setup slack and the power of gates.v, from cells.lib and top.sdc."""
    commands = [
        "read_liberty cells.lib",
        "set_cmd_units -time ns",
        "read_verilog gates.v",
        f"link_design {top}",
        "read_sdc top.sdc",
        "report_worst_slack -digits 3",
        f"set_power_activity -global -activity {_ACTIVITY}",
        "report_power -digits 4",
    ]
    (folder / "timing.tcl").write_text("\n".join([*commands, ""]), encoding="utf-8")
    said = run_tool([opensta(), "-no_init", "-no_splash", "-exit", "timing.tcl"], folder, name="OpenSTA")
    slack = re.search(r"^worst slack (?:max )?(-?[\d.]+)$", said, re.MULTILINE)
    power = re.search(r"^Total(?: +\S+){3} +([\d.e+-]+)", said, re.MULTILINE)
    # It exits with 0 after an error, and times what is left when a cell or a port is not found.
    if not (slack and power) or re.search("^Error|not found", said, re.MULTILINE):
        raise ToolFailure("OpenSTA", said)
    return Timing(float(slack[1]), float(f"{1e3 * float(power[1]):.3g}"))
