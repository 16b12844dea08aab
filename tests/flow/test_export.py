import json
import os
import subprocess
import sys
from dataclasses import replace
from importlib.metadata import version

import numpy as np
import pytest

from biotwin.flow.export import export, verilog
from biotwin.flow.verilog import to_verilog
from biotwin.golden.errors import InputError
from biotwin.sim import catalog

CIC = catalog.design("cic")
SMALL = CIC.configure(settings={"width": 9, "order": 3, "ratio": 16})


def manifest(design, parameters, out):
    return json.loads(export(design, parameters, out).with_name("manifest.json").read_text())


def test_the_file_is_a_comment_and_then_what_the_engine_compiles(tmp_path):
    path = export(CIC, SMALL, tmp_path / "new folder")
    assert path == tmp_path / "new folder" / "cic.v"
    assert path.read_text() == verilog(CIC, SMALL)
    header, body = path.read_text().split("\n\n", 1)
    assert body == to_verilog(CIC.component(SMALL), "cic")
    assert all(line.startswith("//") for line in header.splitlines())
    assert f"biotwin {version('biotwin')}" in header and "// ratio = 16" in header


def test_manifest_of_a_plain_core(tmp_path):
    found = manifest(CIC, SMALL, tmp_path)
    assert (found["format"], found["name"], found["registers"]) == (1, "cic", [])
    assert CIC.configure(settings=found["parameters"]) == SMALL and found["parameters"].keys() == SMALL.as_dict().keys()
    assert found["latency"] == SMALL.timing.latency
    assert "coefficients" not in found
    assert [tuple(port.values()) for port in found["ports"]] == [
        ("clk", "input", 1, False),
        ("rst", "input", 1, False),
        ("i_data", "input", 9, True),
        ("i_valid", "input", 1, False),
        ("i_ready", "output", 1, False),
        ("o_data", "output", 21, True),
        ("o_valid", "output", 1, False),
        ("o_ready", "input", 1, False),
    ]


def test_manifest_lists_registers(tmp_path):
    dsm = catalog.design("dsm")
    first = manifest(dsm, dsm.configure(settings={"order": 3}), tmp_path)["registers"][0]
    assert first.pop("doc")
    assert first == {"address": 0, "name": "order", "width": 2, "reset": 3, "writable": True}


def test_an_entry_of_ones_own_with_a_hyphen_and_numpy_coefficients(tmp_path):
    own = replace(CIC, name="my-cic", coefficients=lambda p: np.array([1, -2, 1]))
    assert manifest(own, SMALL, tmp_path)["coefficients"] == [1, -2, 1]
    assert "\nmodule my_cic(" in (tmp_path / "my_cic.v").read_text()


@pytest.mark.parametrize("name", ["halfband", pytest.param("ecg", marks=pytest.mark.slow)])
def test_separate_processes_and_caches_write_the_same_bytes(name, tmp_path):
    script = (
        "from biotwin.flow.export import export; from biotwin.sim.catalog import design;"
        f"entry = design({name!r}); export(entry, entry.configure(), 'out')"
    )
    written = []
    for run in "12":
        (folder := tmp_path / run).mkdir()
        environment = os.environ | {"PYTHONHASHSEED": run, "BIOTWIN_CACHE": str(folder / "cache")}
        subprocess.run([sys.executable, "-c", script], cwd=folder, env=environment, check=True)
        written.append({file.name: file.read_text() for file in (folder / "out").iterdir()})
    assert written[0] == written[1]
    assert set(written[0]) == {f"{name}.v", "manifest.json"}
    assert not any(".py" in text or str(tmp_path) in text for text in written[0].values())


def test_a_failed_export_leaves_earlier_files_whole(tmp_path):
    export(CIC, SMALL, tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(ZeroDivisionError):
        export(replace(CIC, summary="changed", latency=lambda p: 1 // 0), SMALL, tmp_path)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_out_may_not_be_a_file(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(InputError, match="it is a file"):
        export(CIC, SMALL, tmp_path / "taken")
