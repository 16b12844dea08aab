import gzip
import os
import re

import numpy as np
import pytest

from biotwin.flow.asic.liberty import DEFAULT_LIBERTY, read_liberty
from biotwin.flow.asic.package import AsicOptions, export_asic
from biotwin.flow.asic.synthesis import synth_asic
from biotwin.flow.vectors import Vectors, vectors
from biotwin.golden.errors import InputError
from biotwin.sim import catalog
from gate_level import GateLevel
from handoff import CELL_MODELS, assert_passes, make
from support import need_tool

ENCODER = catalog.design("cook-encoder")
GATE_CLOCKS = 10_000_000
"""What Icarus simulates in about two seconds."""
TINY = """\
/* Five cells; in the notations that libraries use. cell (GHOST) { area : 1; } */
library ("tiny") {
  time_unit : "1ps";
  cell (BIG_NAND) { area : 9; pin (A) { direction : input; } pin (B) { direction : input; }
    pin (Z) { direction : output; function : "!(A & B)"; } }
  cell ("ND") { area : 2.5; pin (A) { direction : input; } pin (B) { direction : input; }
    pin (Z) { direction : output; function : "A' + B'"; } }
  cell (BANNED) { area : 1; dont_use : true; pin (A) { direction : input; } pin (B) { direction : input; }
    pin (Z) { direction : output; function : "!(A * B)"; } }
  cell (NR) { area : 2; pin (A) { direction : input; } pin (B) { direction : input; }
    pin (Z) { direction : output; function : "!A !B"; } }
  cell (IV) { area : 1; pin (A) { direction : input; } pin (Z) { direction : output; function : "!A"; } }
  cell (BF) { area : 2; pin (A) { direction : input; } pin (Z) { direction : output; function : "A"; } }
  cell (FD) { area : 10; ff (IQ, IQN) { clocked_on : "CK"; next_state : "D"; }
    pin (CK) { direction : input; } pin (D) { direction : input; } pin (Q) { direction : output; function : "IQ"; } }
}
"""


@pytest.fixture
def osu018():
    need_tool(DEFAULT_LIBERTY)


def gates(name, parameters):
    return synth_asic(catalog.design(name), parameters).gate_equivalents


@pytest.mark.parametrize(
    "saved",
    [str.encode, lambda text: gzip.compress(text.encode()), lambda text: text.replace("\n", "\r\n").encode("utf-16")],
)
def test_the_nand_is_found_by_its_function(saved, tmp_path):
    (tmp_path / "tiny.lib").write_bytes(saved(TINY))
    library = read_liberty(tmp_path / "tiny.lib")
    assert (library.name, library.nand2.name, library.nand2.area, len(library.cells)) == ("tiny", "ND", 2.5, 7)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"module cells; endmodule", "holds no cells"),
        (TINY[:400].encode(), "ends inside"),
        (gzip.compress(TINY.encode())[:90], "damaged"),
        (TINY.replace("area : 2.5", "area : big").encode(), "big"),
        (TINY.replace("!(A & B)", "A").replace("A' + B'", "B").encode(), "no two-input NAND"),
        (TINY.encode(), "--reset sync"),
    ],
    ids=range(7),
)
def test_a_bad_library_gets_one_clear_error(content, cause, tmp_path):
    if content is not None:
        (tmp_path / "cells.lib").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        synth_asic(ENCODER, ENCODER.configure(), liberty=tmp_path / "cells.lib")


def test_area_is_the_netlists_in_any_library(tmp_path):
    (path := tmp_path / "my cells.lib").write_text(TINY)
    result = synth_asic(ENCODER, ENCODER.configure(), AsicOptions(reset="sync"), liberty=path, out=tmp_path)
    used = re.findall(r"^  (\w+) \S+ +\($", (tmp_path / "cook_encoder_gates.v").read_text(), re.M)
    assert result.area == sum({"ND": 2.5, "NR": 2, "IV": 1, "BF": 2, "FD": 10}[cell] for cell in used)
    assert (result.gate_equivalents, result.cells) == (round(result.area / 2.5), len(used))
    assert result.flip_flops == 8 + 4 + 2  # the byte, the cycle and two flags
    assert result.slack_ns is None and result.note  # it has no delays


def test_slack_and_power_follow_the_clock(osu018):
    need_tool("sta")
    cic = catalog.design("cic")
    slow, fast = (synth_asic(cic, cic.configure(), AsicOptions(clock_hz=hz)) for hz in (1e7, 2e9))
    assert fast.slack_ns < 0 < slow.slack_ns < 60
    assert fast.power_mw / slow.power_mw == pytest.approx(200, rel=0.05)


def test_without_opensta_there_is_still_an_area(osu018, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = synth_asic(ENCODER, ENCODER.configure())
    assert result.area > 0 and (result.slack_ns, result.power_mw) == (None, None) and "opensta" in result.note


@pytest.mark.slow
def test_the_ecgs_blocks_are_under_the_published_gate_counts(osu018):
    ecg = catalog.design("ecg").configure("paper")
    assert gates("cic", ecg.cic) + gates("halfband", ecg.half_band) < 6000
    assert gates("dds", catalog.design("dds").configure("paper")) < 4000


@pytest.mark.slow
@pytest.mark.parametrize("name", catalog.NAMES)
def test_the_netlist_passes_the_bench_from_unknown_state(name, osu018, tmp_path):
    design = catalog.design(name)
    export_asic(design, design.configure(), tmp_path)
    result = synth_asic(design, design.configure(), out=tmp_path)
    assert result.slack_ns is None or result.slack_ns > 0
    netlist = GateLevel((tmp_path / f"{design.module_name}_gates.v").read_text())
    bench = vectors(design, design.configure())
    assert netlist.first_fault(design.ports(design.configure()), bench) is None

    clocks = len(bench.inputs["rst"])
    affordable = clocks if os.environ.get("BIOTWIN_WHOLE_BENCH") else GATE_CLOCKS // result.gate_equivalents
    opening = [f"EXTRA=-P{design.module_name}_tb.CLOCKS={affordable}", "PLUSARGS=+own_vectors"] * (affordable < clocks)
    assert_passes(tmp_path, "gates", f"CELLS={CELL_MODELS}", *opening)


@pytest.mark.slow
def test_icarus_and_the_fast_simulator_find_the_same_first_fault(osu018, tmp_path):
    """Faults are a wrong gate, and a flip-flop that has lost its reset."""
    design = catalog.design("spi-target")
    p, path = design.configure(), tmp_path / "spi_target_gates.v"
    export_asic(design, p, tmp_path)
    synth_asic(design, p, out=tmp_path)
    text, clocks, faults = path.read_text(), 1500, set()
    bench = Vectors(*({name: wave[:clocks] for name, wave in side.items()} for side in vectors(design, p)))
    for old, new in (("NAND2X1", "NOR2X1"), (".R(rst_n)", ".R(1'h1)")):
        for place in np.random.default_rng(0).choice([found.start() for found in re.finditer(re.escape(old), text)], 6):
            path.write_text(broken := text[:place] + new + text[place + len(old) :])
            options = f"CELLS={CELL_MODELS}", f"EXTRA=-Pspi_target_tb.CLOCKS={clocks}", "PLUSARGS=+own_vectors"
            said = re.search(r"cycle (\d+), port", make(tmp_path, "gates", *options).stdout)
            fault = GateLevel(broken).first_fault(design.ports(p), bench)
            assert (fault and fault[0]) == (said and int(said[1]))
            faults.add((old, fault))
    assert len(faults) > 6
