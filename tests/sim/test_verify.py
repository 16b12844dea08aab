import os
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from amaranth import Module, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from biotwin.flow.export import verilog
from biotwin.flow.tools import cxx_compiler
from biotwin.flow.vectors import vectors
from biotwin.golden.errors import CheckError, InputError, ToolError
from biotwin.golden.parameters import Parameters
from biotwin.hdl.design import Design
from biotwin.sim import catalog
from biotwin.sim import verify as verify_module
from biotwin.sim.checker import Mismatch
from biotwin.sim.verify import Verdict, verify
from support import need_tool

slow = pytest.mark.slow
QUICK = {"sar", "dsm", "cic", "halfband", "fir", "cook-encoder", "cook-decoder", "framer", "deframer"}


class Accumulator(wiring.Component):
    step: In(signed(4))
    total: Out(signed(40))

    def elaborate(self, platform):
        m = Module()
        m.d.sync += self.total.eq(self.total + self.step)
        return m


class AccumulatorModel:
    def predict(self, inputs):
        return {"total": np.cumsum(inputs["step"]) - inputs["step"]}


# Cycle 0 is the reset. `total` is 0, 0, -3, -6, ... on cycles 1, 2, 3, 4, ...
TOY = Design(
    name="toy",
    summary="A running sum",
    parameters=Parameters,
    core=lambda p: Accumulator(),
    model=lambda p: AccumulatorModel(),
    stimulus=lambda p, rng: [{"step": np.array([0] + [-3] * 48)}],
    latency=lambda p: 1,
)
BY_HAND = """\
module toy(input clk, input rst, input signed [3:0] step, output signed [39:0] total);
  reg signed [39:0] sum;
  always @(posedge clk) sum <= rst ? 40'sd0 : sum + step;
  assign total = sum;
endmodule
"""


@pytest.fixture(params=["verilator", "icarus"])
def simulator(request):
    if request.param == "icarus":
        need_tool("iverilog")
    return request.param


@pytest.fixture
def check(tmp_path):
    """Verifies the toy's own Verilog with one edit."""

    def run(simulator, old="", new="", **options):
        if simulator == "icarus":
            need_tool("iverilog")
        assert old in BY_HAND
        (tmp_path / "my toy.v").write_text(BY_HAND.replace(old, new))
        return verify(TOY, Parameters(), simulator=simulator, rtl=tmp_path / "my toy.v", **options)

    return run


def entries():
    for name in catalog.NAMES:
        yield pytest.param(name, "verilator", marks=[slow] if name not in QUICK else [])
        yield pytest.param(name, "icarus", marks=[] if name == "halfband" else [slow])


@pytest.mark.parametrize(("name", "simulator"), list(entries()), indirect=["simulator"])
def test_every_entry_matches_its_model(name, simulator, tmp_path):
    design = catalog.design(name)
    parameters = design.configure()
    result = verify(design, parameters, simulator=simulator, seed=1, waveform=tmp_path / "fault.vcd")
    assert result == Verdict(len(vectors(design, parameters, 1).inputs["rst"]), 0, None)
    assert result.passed and not (tmp_path / "fault.vcd").exists()


def test_an_export_with_one_operator_changed_fails(tmp_path):
    cic = catalog.design("cic")
    parameters = cic.configure()
    text = verilog(cic, parameters)
    assert ") + $signed(" in text
    (tmp_path / "cic.v").write_text(text.replace(") + $signed(", ") - $signed(", 1))
    waveform = tmp_path / "new folder" / "fault.vcd"
    result = verify(cic, parameters, rtl=tmp_path / "cic.v", waveform=waveform)
    assert not result.passed and result.mismatches > 10 and result.first.port == "o_data"
    assert "$scope module expected $end" in waveform.read_text()


def test_the_first_mismatch_is_exact(check, simulator):
    result = check(simulator, "total = sum;", "total = sum ^ (sum == -30);")
    assert (result.cycles, result.mismatches, result.passed) == (50, 1, False)
    assert result.first == Mismatch(cycle=12, port="total", expected=-30, actual=-29)


def test_an_output_one_clock_late_fails(check):
    late = "reg [39:0] late; always @(posedge clk) late <= rst ? 0 : sum; assign total = late;"
    assert check("icarus", "assign total = sum;", late).first == Mismatch(3, "total", -3, 0)


@pytest.mark.parametrize("value", ["x", "z"])
def test_x_and_z_are_mismatches_even_where_zero_is_expected(check, value):
    result = check("icarus", "total = sum;", f"total = sum == 0 ? {{39'b0, 1'b{value}}} : sum;")
    assert (result.mismatches, result.first) == (2, Mismatch(1, "total", 0, None))


def test_leaning_on_a_power_up_value_fails(check, simulator):
    assert check(simulator, "rst ? 40'sd0 : sum + step", "rst ? sum : sum + step").first.cycle == 1


@pytest.mark.parametrize(
    ("simulator", "ending"),
    [
        ("verilator", "$finish"),
        ("icarus", "$finish"),
        pytest.param("verilator", "$stop", marks=slow),
        ("icarus", "$stop"),
    ],
)
def test_a_simulation_that_ends_early_never_passes(check, simulator, ending):
    with pytest.raises(CheckError, match="did not run its 50 clocks"):
        check(simulator, "endmodule", f"always @(posedge clk) if (sum == -138) {ending};\nendmodule")


@slow
def test_a_simulation_that_hangs_never_passes(check, monkeypatch):
    monkeypatch.setattr(verify_module, "_START_UP_S", 10)
    with pytest.raises(CheckError, match="still running"):
        check("icarus", "endmodule", "reg spin = 0; always @(sum) while (sum == -9) spin = !spin;\nendmodule")


def test_a_bench_that_cannot_start_is_a_tool_error(check, monkeypatch, tmp_path):
    monkeypatch.setenv("LIBPYTHON_LOC", str(tmp_path / "absent.so"))
    with pytest.raises(ToolError, match="did not start"):
        check("icarus")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("assign total", "assign assign total", r"my toy.v does not compile:\n.*my toy.v:4"),
        ("module toy", "module other", "my toy.v has no module toy"),
        (BY_HAND, "", "my toy.v has no module toy"),
        ("rst", "reset", "the 1-bit input rst is missing; nothing would drive the input reset"),
        ("[3:0] step", "[4:0] step", "the width of step is 5, not 4"),
        ("input signed", "output signed", "step is an output, not an input"),
        ("[39:0] total", "[99:0] total", "the width of total is 100, not 40"),
        (", output signed [39:0] total);", "); wire [39:0] total;", "the 40-bit output total is missing"),
        ("module toy", '`include "absent.vh"\nmodule toy', r"(?s)does not compile.*absent.vh"),
        ("endmodule", 'endmodule\n`include "absent.vh"', r"(?s)does not compile.*absent.vh"),
    ],
    ids=["syntax", "name", "empty", "renamed", "input", "direction", "output", "not a port", "include", "last include"],
)
def test_bad_verilog_gives_one_clear_error(check, simulator, old, new, message):
    with pytest.raises(InputError, match=message):
        check(simulator, old, new)


def test_bad_arguments(tmp_path):
    for options, message in [
        ({"rtl": tmp_path / "absent.v"}, "cannot read .*absent.v: No such file"),
        ({"rtl": tmp_path}, "Is a directory"),
        ({"simulator": "icarsu"}, "Did you mean 'icarus'"),
        ({"seed": -1}, "seed must be"),
    ]:
        with pytest.raises(InputError, match=message):
            verify(TOY, Parameters(), **options)


def test_a_missing_simulator_is_a_tool_error(monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CXX", raising=False)
    with pytest.raises(ToolError, match="Install iverilog"):
        verify(TOY, Parameters(), simulator="icarus")
    with pytest.raises(ToolError, match=r"needs a C\+\+ compiler"):
        verify(TOY, Parameters())


def test_a_model_that_leaves_a_port_out_never_passes():
    class Silent:
        def predict(self, inputs):
            return {"other": inputs["step"]}

    need_tool("iverilog")
    with pytest.raises(CheckError, match="does not predict total"):
        verify(replace(TOY, model=lambda p: Silent()), Parameters(), simulator="icarus")


@slow
def test_included_and_memory_files_are_read_afresh_from_beside_the_verilog(check, simulator, tmp_path):
    body = '`include "mask.vh"\nreg [39:0] rom[0:0]; initial $readmemh("rom.hex", rom);\n'
    edit = ("assign total = sum;", body + "assign total = sum ^ rom[0] ^ `MASK;")
    for mask, word, passes in ((5, 5, True), (4, 5, False), (4, 4, True)):
        (tmp_path / "mask.vh").write_text(f"`define MASK 0\n`define MASK {mask}\n")  # draws a warning
        (tmp_path / "rom.hex").write_text(f"{word}\n")
        assert check(simulator, *edit).passed == passes


@slow
def test_a_cold_cache_spaces_in_every_path_and_a_cluttered_environment(simulator, tmp_path, monkeypatch):
    (folder := tmp_path / "a b, c").mkdir()
    monkeypatch.chdir(folder)
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    monkeypatch.setenv("BIOTWIN_CACHE", "my cache")
    monkeypatch.setenv("PATH", os.pathsep.join([str(Path(cxx_compiler()).parent), os.defpath]))
    monkeypatch.setenv("COCOTB_TEST_FILTER", "another_bench")
    messages = []
    for _ in range(2):
        assert verify(TOY, Parameters(), simulator=simulator, notify=messages.append) == Verdict(50, 0, None)
    assert len(messages) == (simulator == "verilator")
    assert [path.name for path in folder.iterdir() if path.name != "my cache"] == []
