"""The files that tell tools how to use the hand-off."""

import json
from importlib.metadata import version

_WAIVED = {
    "WIDTHEXPAND": "A signed product's operands keep their own widths.",
    "UNUSEDSIGNAL": "Rounding and wrapping leave bits unused.",
    "DECLFILENAME": "All modules are in one file.",
}


def waivers() -> str:
    return "`verilator_config\n" + "".join(f"\n// {why}\nlint_off -rule {rule}\n" for rule, why in _WAIVED.items())


def makefile(top: str) -> str:
    return f"""\
IVERILOG ?= iverilog
VVP ?= vvp
VERILATOR ?= verilator
PYTHON ?= python3
STANDARD ?= -g2005
NETLIST ?= {top}_gates.v
# EXTRA: more sources and defines, such as a RAM macro's. PLUSARGS: +waves, +own_vectors.

.PHONY: sim gates cocotb lint clean

# -N turns the bench's $stop into a failing exit status.
sim:
\t$(IVERILOG) $(STANDARD) -s {top}_tb -o {top}.vvp $(EXTRA) {top}_tb.v {top}.v
\t$(VVP) -N {top}.vvp $(PLUSARGS)

gates:
\t$(if $(CELLS),,$(error Set CELLS to the Verilog models of your cell library))
\t$(IVERILOG) $(STANDARD) -s {top}_tb -o {top}_gates.vvp $(EXTRA) {top}_tb.v $(NETLIST) $(CELLS)
\t$(VVP) -N {top}_gates.vvp $(PLUSARGS)

cocotb:
\t$(PYTHON) test_{top}.py

lint:
\t$(VERILATOR) --lint-only -Wall --top-module {top} {top}.vlt {top}.v

clean:
\trm -rf {top}.vvp {top}_gates.vvp {top}.vcd sim_build __pycache__
"""


def fusesoc_core(top: str, summary: str) -> str:
    return f"""\
CAPI=2:
name: biotwin:cores:{top}:{version("biotwin")}
description: {json.dumps(summary)}

filesets:
  rtl:
    files: [{top}.v]
    file_type: verilogSource-2005
  constraints:
    files: [{top}.sdc]
    file_type: SDC
  waivers:
    files: [{top}.vlt]
    file_type: vlt
  bench:
    files:
      - {top}_tb.v: {{file_type: verilogSource-2005}}
      - {top}_stimulus.hex: {{file_type: user, copyto: {top}_stimulus.hex}}
      - {top}_expected.hex: {{file_type: user, copyto: {top}_expected.hex}}

targets:
  default:
    filesets: [rtl, "is_toplevel? (constraints)"]
    toplevel: {top}
  sim:
    filesets: [bench, rtl]
    toplevel: {top}_tb
    flow: sim
    flow_options: {{tool: icarus, vvp_options: [-N]}}
  lint:
    filesets: [waivers, rtl]
    toplevel: {top}
    flow: lint
    flow_options: {{tool: verilator, verilator_options: [-Wall]}}
"""
