import ast
import subprocess
import sys
import tomllib

import pytest

from support import ROOT

LAYERS = ["golden", "hdl", "flow", "sim", "boards", "api", "cli"]


def imports(path):
    """Absolute names of the modules that a source file imports."""
    package = ["biotwin", *path.relative_to(ROOT).parts[:-1]]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            yield from ([*base, *filter(None, (node.module or "").split(".")), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_only_up_the_list(layer):
    used = [name for path in (ROOT / layer).rglob("*.py") for name in imports(path)]
    assert {name[1] for name in used if name[0] == "biotwin"} <= set(LAYERS[: LAYERS.index(layer) + 1])
    assert layer != "golden" or "amaranth" not in {name[0] for name in used}


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent.relative_to(ROOT) for layer in LAYERS for path in (ROOT / layer).rglob("*.py")}
    assert sorted(listed) == sorted(".".join(("biotwin", *folder.parts)) for folder in folders)


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "biotwin.cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"amaranth", "numpy", "numba", "scipy", "matplotlib", "cocotb", "wfdb"}
