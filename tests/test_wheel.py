"""The wheel, as a user gets it."""

import json
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import numpy as np
import pytest

from support import ROOT, data_file

pytestmark = pytest.mark.slow
LAYERS = ["golden", "hdl", "flow", "sim", "boards", "api", "cli"]


def test_the_wheel_holds_every_file_and_runs_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site packages"
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, source / layer, ignore=shutil.ignore_patterns("__pycache__"))
    files = {f"biotwin/{path.relative_to(source)}" for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    subprocess.run([sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", tmp_path, source], check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if name.startswith("biotwin/")} == files
        wheel.extractall(site)

    # -S leaves out the hook of the editable install, so only the wheel can provide biotwin.
    paths = [str(site), sysconfig.get_path("purelib")]
    program = f"import sys; sys.path[:0] = {paths!r}; from biotwin.cli.main import main; main()"
    for engine in ("golden", "verilator"):
        arguments = ["run", "ecg", data_file("ecg/100.hea"), "--duration", "60", "--engine", engine, "--out", engine]
        subprocess.run([sys.executable, "-S", "-c", program, *arguments], cwd=tmp_path, check=True)
    for arguments in (["prove", "cic"], ["verify", "cic"], ["export", "cic", "--target", "asic", "--out", "asic"]):
        subprocess.run([sys.executable, "-S", "-c", program, *arguments], cwd=tmp_path, check=True)
    assert json.loads((tmp_path / "verilator" / "result.json").read_text())["mismatches"] == 0
    golden, rtl = (np.load(tmp_path / engine / "codes.npz")["output"] for engine in ("golden", "verilator"))
    assert golden.shape == (18_750, 1)
    assert np.array_equal(golden, rtl)
