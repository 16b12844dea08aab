"""Write the table of docs/benchmarks.md. Exits with status 1 if a design is over its budget."""

import re
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from biotwin.flow.synth import FAMILIES, synth
from biotwin.flow.tables import markdown
from biotwin.sim import catalog
from biotwin.sim.description import heading
from quality import core_quality
from sizes import ROWS, budgets, cells, grown
from speeds import TRIALS, system_figures

PAGE = Path(__file__).resolve().parents[1] / "docs" / "benchmarks.md"
HEADER = ["Design", "iCE40 LUT / FF / RAM / DSP", "MHz", "ECP5 LUT / FF / RAM / DSP", "MHz", "Gates", "Latency"]
HEADER += ["Clocks a sample", "Quality", "`golden`", "`verilator`", "`amaranth`"]
# Name and commit, cells, MHz, and what else is known of it.
PEERS = {
    "cic": [
        ("amlib 64e1821", "352 / 384 / 0 / 0", "55.7", "no back-pressure"),
        ("verilog-dsp 67c3ed7", "355 / 354 / 0 / 0", "53.6", ""),
        ("HackRF 8dbb3475", "364 / 393 / 0 / 0", "56.5", "no back-pressure"),
    ],
    "halfband": [
        ("ZipCPU subfildown 16d7dc3", "191 / 138 / 1 / 1", "38.3", ""),
        ("ZipCPU shalfband", "285 / 271 / 2 / 1", "47.9", "does not decimate"),
        ("LiteDSP 8babdd4", "1167 / 1115 / 0 / 1", "untimed", ""),
    ],
    "dds": [
        ("verilog-dsp", "198 / 231 / 5 / 2", "65.3", "SFDR 100.1 dB"),
        ("misoc 98227d90", "292 / 181 / 5 / 0", "41.3", "SFDR 103.1 dB"),
        ("ZipCPU quadtbl 8ede08a", "105 / 194 / 4 / 2", "65.3", "SFDR 115.5 dB; sine only"),
    ],
    "dsm": [
        ("hamsternz ac1b39e", "99 / 41 / 0 / 0", "39.3", "SNDR 83.6 dB; 37 dB at -0.5 dBFS"),
        ("briansune 8f80e80", "120 / 42 / 0 / 0", "42.3", "SNDR 84.1 dB; 62 dB at -0.5 dBFS"),
    ],
    "sar": [
        ("shalan 4e19185", "21 / 27 / 0 / 0", "100.9", "search only"),
        ("JKU 3cec582", "146 / 55 / 0 / 0", "35.9", "3 redundant steps, averaging"),
    ],
    "fir": [
        ("ZipCPU slowfil", "142 / 150 / 1 / 1", "37.8", ""),
        ("maia-hdl c96c496", "155 / 232 / 2 / 1", "55.7", ""),
    ],
    "stim": [("Intan RHS, a copy, 0080661", "4295 / 3873", "does not fit", "16 channels; no guard on charge")],
}


def row(name: str, preset: str) -> list[str]:
    """Up to the quality, which for a system comes with its speeds."""
    design, counts = catalog.design(name), cells(name, preset)
    p, figures = design.configure(preset), []
    for family in FAMILIES:
        timed = synth(design, p, family, seeds=(1, 2, 3) if preset == "bench" else [1])
        figures += [
            " / ".join(map(str, counts[family].values())),
            f"{timed.fmax_mhz:.1f}" if timed.fmax_mhz else "none",
        ]
    timing = getattr(p, "timing", None)
    clocks = (
        f"{(timing.interval + (timing.decimation - 1) * timing.skip_interval) / timing.decimation:g}" if timing else ""
    )
    title = f"[`{name}`]({heading(design)['kind']}s/{name}.md)" + f" `{preset}`" * (preset != "default")
    figures += [f"{counts['asic']['gates']:,}", f"{design.latency(p):,}", clocks]
    return [title, *figures, "" if name in TRIALS else core_quality(design, p)]


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(row, *zip(*ROWS, strict=True)))
    table, over = [HEADER], []
    for (name, preset), ours in zip(ROWS, rows, strict=True):
        if name in TRIALS:  # one at a time, with the other core idle
            ours[-1], speeds = system_figures(name)
            ours += [np.format_float_positional(speed, 2, fractional=False, trim="-") for speed in speeds]
        table.append(ours + [""] * (len(HEADER) - len(ours)))
        print(*table[-1], sep=" | ", flush=True)
        for peer, size, mhz, note in PEERS.get(name, []) * (preset in ("bench", "sixteen")):
            table.append([f"*{peer}*", size, mhz, *[""] * 5, note, *[""] * 3])
        over += [f"{name} {preset}, {line}" for line in grown(cells(name, preset), budgets()[name][preset])]
    text = PAGE.read_text(encoding="utf-8")
    PAGE.write_text(re.sub(r"(?s)(?<=<!-- generated -->\n).*(?=<!-- end)", lambda _: markdown(table), text), "utf-8")
    print(f"Wrote {PAGE.name}.", *over, sep="\n")
    sys.exit(bool(over))
