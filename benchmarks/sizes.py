"""The size of every design, and the budgets that CI holds it to. Run this to set each budget to the present size."""

import tomllib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from pathlib import Path

from biotwin.flow.asic.synthesis import synth_asic
from biotwin.flow.synth import FAMILIES, synth
from biotwin.flow.yowasp import tool_version
from biotwin.sim import catalog

BUDGETS = Path(__file__).with_name("budgets.toml")
ROWS = [
    (name, preset)
    for name in catalog.NAMES
    for place, preset in enumerate(catalog.design(name).presets)
    if place == 0 or preset in ("bench", "sixteen")
]
"""Each design's default preset, and those that the open cores were measured against."""

Cells = dict[str, dict[str, int]]


def cells(name: str, preset: str) -> Cells:
    design = catalog.design(name)
    p = design.configure(preset)
    counts = {family: asdict(synth(design, p, family, seeds=()).resources) for family in FAMILIES}
    return counts | {"asic": {"gates": synth_asic(design, p).gate_equivalents}}


def budgets() -> dict:
    return tomllib.loads(BUDGETS.read_text())


def grown(counts: Cells, budget: Cells) -> list[str]:
    return [
        f"{family} {kind}: {count}, over {budget[family][kind]}"
        for family, kinds in counts.items()
        for kind, count in kinds.items()
        if count > budget[family][kind]
    ]


if __name__ == "__main__":
    lines = ["# The most cells that each design may take. `make budgets` sets them to the present counts."]
    lines += [f'yosys = "{tool_version("yosys")}"']
    with ProcessPoolExecutor(2) as pool:
        for (name, preset), counts in zip(ROWS, pool.map(cells, *zip(*ROWS, strict=True)), strict=True):
            lines += ["", f"[{name}.{preset}]"]
            for family, kinds in counts.items():
                lines.append(f"{family} = {{ {', '.join(f'{kind} = {count}' for kind, count in kinds.items())} }}")
    BUDGETS.write_text("\n".join(lines) + "\n")
