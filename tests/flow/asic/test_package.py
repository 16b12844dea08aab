import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from systemrdl import RDLCompiler

from biotwin.flow.asic.package import AsicOptions, export_asic
from biotwin.golden.errors import InputError
from biotwin.sim import catalog
from biotwin.sim.verify import verify
from handoff import assert_fails, assert_passes, edit, lint, make
from support import need_tool

QUICK = {"cic", "dsm", "sar", "halfband", "cook-encoder"}
EVERY = [
    pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in (*catalog.NAMES, "stim:sixteen")
]
# A macro that gives X for every read that a real one need not honour.
STRICT_RAM = """
module {module} (input clk, write_enable, read_enable, input [{address}:0] write_address, read_address,
                 input [{width} - 1:0] write_data, output reg [{width} - 1:0] read_data);
  reg [{width} - 1:0] words [0:{words} - 1];
  always @(posedge clk) begin
    if (read_enable !== 0) read_data <= write_enable && write_address == read_address ? 'bx : words[read_address];
    if (write_enable) words[write_address] <= write_data;
  end
endmodule
"""


def exported(name, folder, preset=None, **options):
    design = catalog.design(name)
    export_asic(design, design.configure(preset), folder, AsicOptions(**options))
    return json.loads((folder / "manifest.json").read_text())


def fusesoc(folder, *arguments):
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", ".", *arguments]
    private = {name: str(folder / "home") for name in ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME")}
    return subprocess.run(command, cwd=folder, env=os.environ | private, capture_output=True, text=True)


def read_rdl(path):
    compiler = RDLCompiler()
    compiler.compile_file(str(path))
    return list(compiler.elaborate().top.registers())


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    exported("dsm", folder := tmp_path_factory.mktemp("dsm"))
    return folder


@pytest.fixture
def copy(original, tmp_path):
    return Path(shutil.copytree(original, tmp_path / "a copy, é"))


@pytest.mark.parametrize("name", EVERY)
def test_every_design_stands_alone(name, tmp_path):
    name, _, preset = name.partition(":")
    manifest = exported(name, tmp_path, preset or None)
    top = manifest["top"]
    code = re.sub(r"//.*", "", (tmp_path / f"{top}.v").read_text())
    assert not re.search(r"\binitial\b|\breg\b[^;\n]*=|always @\*|always @\(\*|'[bh]\w*x|\b_\d+_\b|unnamed|\\", code)
    assert set(re.findall(r"^  (\w+) u_\w+ \($", code, re.M)) < set(re.findall(r"^module (\w+)", code, re.M))
    assert re.findall(r"-rule (\w+)", (tmp_path / f"{top}.vlt").read_text()) == [
        "WIDTHEXPAND",
        "UNUSEDSIGNAL",
        "DECLFILENAME",
    ]
    assert lint(tmp_path) == ""

    resets = [line.startswith("0") for line in (tmp_path / f"{top}_stimulus.hex").read_text().splitlines()]
    assert resets[0] and any(resets[1:-20]), "no reset in mid-stream"
    assert_passes(tmp_path, "sim")
    subprocess.run(["iverilog", "-g2012", "-o", os.devnull, "-c", f"{top}.f", f"{top}_tb.v"], cwd=tmp_path, check=True)

    done = fusesoc(tmp_path, "run", "--setup", "--target", "sim", f"biotwin:cores:{top}")
    assert done.returncode == 0 and "WARNING" not in done.stderr, done.stderr
    found = read_rdl(tmp_path / f"{top}.rdl") if manifest["registers"] else []
    fields = [(register, next(iter(register.fields()))) for register in found]
    assert [(r.inst_name, r.address_offset, f.width, f.get_property("reset"), f.is_sw_writable) for r, f in fields] == [
        (r["name"], 4 * r["address"], r["width"], r["reset"], r["writable"]) for r in manifest["registers"]
    ]
    for file in re.findall(r"^\| `([\w.]+)` \|", (tmp_path / f"{top}.md").read_text(), re.M):
        assert (tmp_path / file).exists()


@pytest.mark.parametrize("name", ["halfband", *(pytest.param(n, marks=pytest.mark.slow) for n in ("cochlear", "cook"))])
def test_a_macro_can_replace_each_ram(name, tmp_path):
    rams = exported(name, tmp_path)["rams"]
    macros = "".join(STRICT_RAM.format(**ram, address=(ram["words"] - 1).bit_length() - 1) for ram in rams)
    extra = f"EXTRA={' '.join('-D' + ram['macro'] for ram in rams)} macros.v"
    (tmp_path / "macros.v").write_text(macros)
    assert_passes(tmp_path, "sim", extra)
    if name == "halfband":
        edit(tmp_path / "macros.v", "<= write_data", "<= ~write_data")
        assert_fails(tmp_path, "sim", extra, saying="port o_data")


@pytest.mark.parametrize(
    ("file", "column", "saying"),
    [("expected", 0, "cycle 40, port i_ready"), ("stimulus", 0, "mismatches"), ("stimulus", -1, "not those")],
)
def test_one_changed_vector_fails(copy, file, column, saying):
    lines = [line.split() for line in (copy / f"dsm_{file}.hex").read_text().splitlines()]
    lines[40][column] = f"{int(lines[40][column], 16) ^ 1:x}"
    (copy / f"dsm_{file}.hex").write_text("".join(" ".join(line) + "\n" for line in lines))
    assert_fails(copy, "sim", saying=saying)
    assert (make(copy, "sim", "PLUSARGS=+own_vectors").returncode == 0) == (saying == "not those")


@pytest.mark.parametrize("file", ["dsm_stimulus.hex", "dsm_expected.hex"])
@pytest.mark.parametrize("kept", [0, 50])
def test_short_vectors_never_pass(copy, file, kept):
    (copy / file).write_text("".join((copy / file).read_text().splitlines(True)[:kept]))
    assert_fails(copy, "sim", "PLUSARGS=+own_vectors", saying="FAIL")


def test_an_unknown_output_fails_even_while_not_valid(copy):
    edit(copy / "dsm.v", ".o_data(o_data)", ".o_data(inner)")
    edit(copy / "dsm.v", "\n);\n", "\n);\n  wire [7:0] inner;\n  assign o_data = o_valid ? inner : 8'bx;\n")
    assert_fails(copy, "sim", saying="got xx")


def test_reset_is_asynchronous_unless_asked_otherwise(copy, tmp_path):
    exported("dsm", sync := tmp_path / "sync", reset="sync")
    assert "negedge" not in (sync / "dsm.v").read_text()
    assert_passes(sync, "sim")
    assert lint(sync) == ""
    shutil.copy(sync / "dsm.v", copy)
    assert_fails(copy, "sim", saying="cycle 1, ")


def test_axi_names(tmp_path):
    names = [port["name"] for port in exported("cic", tmp_path, axi=True)["ports"]]
    assert names == ["clk", "rst_n", *(f"{side}_axis_t{part}" for side in "sm" for part in ("data", "valid", "ready"))]
    assert_passes(tmp_path, "sim")
    assert "s_axis_tdata[*]" in (tmp_path / "cic.sdc").read_text()
    cic = catalog.design("cic")
    assert verify(cic, cic.configure(), simulator="icarus", rtl=tmp_path / "cic.v").passed


def test_the_cocotb_bench_and_fusesoc_pass_and_can_fail(copy, tmp_path):
    need_tool("iverilog")
    plain = Path(shutil.copytree(copy, tmp_path / "plain"))  # FuseSoC's own makefiles cannot take a space
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    for broken in (False, True):
        done = subprocess.run(["make", "cocotb", f"PYTHON='{sys.executable}'"], cwd=copy, env=environment, text=True)
        assert (done.returncode != 0) == broken
        assert (fusesoc(plain, "run", "--target", "sim", "biotwin:cores:dsm").returncode != 0) == broken
        for folder in (copy, plain):
            edit(folder / "dsm.v", ".i_data(", ".i_data(~")


def test_lint_can_fail(copy):
    edit(copy / "dsm.v", ".i_data(i_data)", ".i_data({i_data, i_data})")
    assert "WIDTHTRUNC" in lint(copy)


def test_the_c_header_compiles_and_gives_the_map(tmp_path):
    need_tool("cc")
    register = exported("cook-decoder", tmp_path)["registers"][0]
    parts = ", ".join(f"COOK_DECODER_SQUELCH_{part}" for part in ("ADDRESS", "WIDTH", "MASK", "RESET"))
    source = f'#include <stdio.h>\n#include "cook_decoder_registers.h"\nint main(void) {{ return !printf("%u %u %u %u", {parts}); }}'  # noqa: E501
    (tmp_path / "main.c").write_text(source + "\n")
    subprocess.run(["cc", "-std=c89", "-pedantic", "-Wall", "-Werror", "main.c"], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"], text=True) == f"0 12 4095 {register['reset']}"


def test_separate_processes_write_the_same_bytes(original, tmp_path):
    command = [sys.executable, "-m", "biotwin.cli", "export", "dsm", "--target", "asic", "--out", tmp_path]
    subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": "7"}, check=True)
    for file in original.iterdir():
        assert (tmp_path / file.name).read_bytes() == file.read_bytes()
        assert not re.search(r"/(tmp|usr|home|work|root)/", file.read_text())


@pytest.mark.parametrize("options", [{"reset": "asink"}, {"clock_hz": 0}, {"clock_hz": float("nan")}], ids=str)
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match=r"reset|clock"):
        AsicOptions(**options)


def test_a_makefile_is_replaced_only_if_it_is_ours(copy):
    exported("dsm", copy)
    (copy / "Makefile").write_text("mine:\n")
    with pytest.raises(InputError, match="Makefile is not from biotwin"):
        exported("dsm", copy)
    assert (copy / "Makefile").read_text() == "mine:\n"
