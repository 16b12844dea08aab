import runpy

import pytest

from biotwin.flow.asic.liberty import DEFAULT_LIBERTY
from biotwin.flow.synth import synth
from biotwin.flow.yowasp import tool_version
from biotwin.sim import catalog
from support import ROOT, need_tool

SIZES = runpy.run_path(str(ROOT / "benchmarks" / "sizes.py"))
BUDGETS = SIZES["budgets"]()


def test_every_design_has_a_budget_and_a_row_in_the_table():
    table = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    for name, preset in SIZES["ROWS"]:
        cells = BUDGETS[name][preset]
        assert f"| {' / '.join(map(str, cells['ice40'].values()))} |" in table, f"{name}: run `make budgets bench`"


def test_growth_of_one_cell_is_seen():
    budget = BUDGETS["cic"]["bench"]
    assert SIZES["grown"](budget, budget) == []
    assert SIZES["grown"](budget | {"ecp5": {"ram": 1}}, budget) == ["ecp5 ram: 1, over 0"]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "preset"), SIZES["ROWS"])
def test_no_design_has_grown(name, preset):
    need_tool(DEFAULT_LIBERTY)
    assert tool_version("yosys") == BUDGETS["yosys"], "the budgets are for another Yosys"
    assert SIZES["grown"](SIZES["cells"](name, preset), BUDGETS[name][preset]) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "preset", "lut", "dsp", "ram", "mhz"),
    [
        ("cic", "bench", 260, 0, 0, 57),
        ("halfband", "bench", 180, 1, 2, 50),
        ("dds", "bench", 195, 2, 5, 66),
        ("dsm", "bench", 95, 0, 0, 45),
        ("sar", "bench", 21, 0, 0, 101),
        ("fir", "bench", 135, 1, 2, 57),
    ],
)
def test_it_beats_the_best_open_core(name, preset, lut, dsp, ram, mhz):
    design = catalog.design(name)
    result = synth(design, design.configure(preset), "ice40")
    assert result.resources.lut <= lut and result.resources.dsp <= dsp and result.resources.ram <= ram
    assert result.fmax_mhz >= mhz


@pytest.mark.slow
def test_sixteen_channels_of_the_sequencer_take_at_most_1000_luts():
    stim = catalog.design("stim")
    assert synth(stim, stim.configure("sixteen"), "ice40", seeds=[]).resources.lut <= 1000
