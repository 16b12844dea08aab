"""A folder that an ASIC flow can take with nothing else."""

from importlib.resources import files as package_files
from pathlib import Path

from ...golden.errors import InputError
from ...hdl.design import Design, P
from ..export import manifest, write_json
from ..folders import staged
from ..tables import meanings
from ..tools import Notify, silent
from ..vectors import vectors
from .bench import bench_files
from .build_files import MAKEFILE_MARK, fusesoc_core, makefile, waivers
from .constraints import sdc
from .datasheet import datasheet, register_page
from .diagram import timing_diagram
from .register_files import c_header, system_rdl
from .rtl import AsicOptions, asic_rtl

__all__ = ["AsicOptions", "export_asic"]


def export_asic(
    design: Design[P], parameters: P, out: str | Path, options: AsicOptions | None = None, *, notify: Notify = silent
) -> Path:
    """Write the hand-off in the folder `out`, and return the path of NAME.v."""
    options, top = options or AsicOptions(), design.module_name
    if (theirs := Path(out) / "Makefile").is_file() and not theirs.read_bytes().startswith(MAKEFILE_MARK.encode()):
        raise InputError(f"{theirs} is not from biotwin, and the export would replace it. Give --out another folder.")
    with staged(out) as folder:
        rtl, ports = asic_rtl(design, parameters, options, notify), design.ports(parameters)
        played, clock_hz = vectors(design, parameters), options.clock_for(design, parameters)
        described = manifest(design, parameters, rtl.names) | {
            "reset": options.reset,
            "clock_hz": clock_hz,
            "rams": [ram._asdict() | {"macro": ram.macro} for ram in rtl.rams],
            "bench_clocks": len(played.inputs["rst"]),
        }
        latency = design.latency(parameters)
        details = described | meanings(design) | {"summary": design.summary, "notes": design.notes(parameters)}
        bench, stimulus, expected = bench_files(top, ports, rtl.names, played, options.reset == "async")
        cocotb = (package_files(__package__) / "cocotb_bench.py").read_text(encoding="utf-8")
        files = {
            f"{top}.v": ("The RTL, in Verilog-2005", rtl.text),
            f"{top}.f": ("The file list", f"{top}.v\n"),
            f"{top}.sdc": ("Timing constraints", sdc(top, ports, rtl.names, clock_hz)),
            f"{top}.vlt": ("Verilator's lint waivers", waivers()),
            f"{top}.core": ("For FuseSoC, with targets `sim` and `lint`", fusesoc_core(top, design.summary)),
            f"{top}_tb.v": ("The self-checking bench", bench),
            f"{top}_stimulus.hex": ("The inputs, a line for each clock", stimulus),
            f"{top}_expected.hex": ("The outputs, likewise", expected),
            f"test_{top}.py": ("The cocotb bench", cocotb),
            "Makefile": ("The checks below", makefile(top)),
            f"{top}_timing.svg": ("The timing diagram", timing_diagram(ports, rtl.names, played, latency)),
        }
        if registers := design.registers(parameters):
            files |= {
                f"{top}_registers.md": ("The register map", register_page(details, design.spi, design.own_bank)),
                f"{top}_registers.h": ("The same, for C", c_header(top, registers)),
                f"{top}.rdl": ("The same, in SystemRDL", system_rdl(top, design.summary, registers)),
            }
        contents = {name: content for name, (content, _) in files.items()}
        contents["manifest.json"] = "Parameters, ports, registers, RAMs and any coefficients, for scripts"
        files[f"{top}.md"] = ("", datasheet(details, options.reset_note, contents))
        for name, (_, text) in files.items():
            (folder / name).write_bytes(text.encode())
        write_json(folder / "manifest.json", described)
    return Path(out) / f"{top}.v"
