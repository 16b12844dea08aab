"""Fill the Reference section of each design's page: `make docs`, or `python docs/generate.py NAME...`."""

import re
import sys
from pathlib import Path

from biotwin.flow.asic.package import AsicOptions
from biotwin.flow.asic.synthesis import synth_asic
from biotwin.flow.synth import synth
from biotwin.flow.tables import markdown, tables
from biotwin.hdl.design import Design
from biotwin.sim import catalog
from biotwin.sim.description import describe, heading

_SECTION = re.compile(r"(?<=<!-- generated -->\n).*?(?=<!-- end generated -->)", re.DOTALL)


def page(design: Design) -> Path:
    return Path(__file__).parent / f"{heading(design)['kind']}s" / f"{design.name}.md"


def reference(design: Design) -> str:
    """Everything that needs no synthesis, for the default preset."""
    sections = tables(describe(design, design.configure()))
    return "".join(f"### {title}\n\n{markdown(rows)}\n" for title, rows in sections.items())


def size_and_speed(design: Design) -> str:
    rows = [["Preset", "Latency (clocks)", "LUT", "FF", "RAM", "DSP", "MHz", "Gates"]]
    for preset in design.presets:
        parameters = design.configure(preset)
        result = synth(design, parameters, "ice40", seeds=(1, 2, 3) if preset == "bench" else [1])
        cells = [str(count) for count in result.as_dict()["resources"].values()]
        speed = f"{result.fmax_mhz:.1f}" if result.fmax_mhz else str(result.note)
        gates = synth_asic(design, parameters).gate_equivalents
        rows.append([preset, str(design.latency(parameters)), *cells, speed, f"{gates:,}"])
    method = "On the iCE40UP5K, by [the method of `biotwin synth`](../export.md#size-and-speed) with seed 1."
    method += " For `bench` it is the median of three." * ("bench" in design.presets)
    method += "\nGates are [NAND2 equivalents](../asic.md#gate-counts), with any RAM as flip-flops."
    return f"### Size and speed\n\n{method}\n\n{markdown(rows)}"


def published_gates() -> str:
    ecg = catalog.design("ecg").configure("paper")
    blocks = {
        "ECG decimator: `cic` and `halfband` as `ecg` has them": ({"cic": ecg.cic, "halfband": ecg.half_band}, 6000),
        "ECG DDS: `dds`, preset `paper`": ({"dds": catalog.design("dds").configure("paper")}, 4000),
    }
    rows = [["Block", "Gates", "With `--reset sync`", "Published"]]
    for title, (cores, published) in blocks.items():
        counts = [
            sum(
                synth_asic(catalog.design(name), p, AsicOptions(reset=reset)).gate_equivalents
                for name, p in cores.items()
            )
            for reset in ("async", "sync")
        ]
        rows.append([title, *(f"{count:,}" for count in counts), f"about {published:,}"])
    return markdown(rows)


def fill(path: Path, text: str) -> None:
    path.write_text(_SECTION.sub(lambda _: text, path.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    for entry in map(catalog.design, sys.argv[1:] or catalog.NAMES):
        fill(page(entry), reference(entry) + size_and_speed(entry))
    fill(Path(__file__).with_name("asic.md"), published_gates())
