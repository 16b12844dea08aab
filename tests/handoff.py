"""Running an ASIC hand-off's own checks, as its user would."""

import os
import shutil
import subprocess

from biotwin.flow.asic.liberty import DEFAULT_LIBERTY
from biotwin.flow.tools import verilator
from support import need_tool

CELL_MODELS = DEFAULT_LIBERTY.with_suffix(".v")


def make(folder, *arguments):
    """`make`, with nothing on the path but Icarus. Its output and its errors come together."""
    need_tool("iverilog")
    (tools := folder / "tools").mkdir(exist_ok=True)
    for name in ("iverilog", "vvp"):
        if not (tools / name).exists():
            (tools / name).symlink_to(shutil.which(name))
    command = [shutil.which("make"), "-s", *arguments]
    environment = {"PATH": str(tools), **verilator().environment}
    return subprocess.run(
        command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )


def assert_passes(folder, *arguments):
    done = make(folder, *arguments)
    assert done.returncode == 0 and "PASS" in done.stdout, done.stdout[-2000:]


def assert_fails(folder, *arguments, saying):
    done = make(folder, *arguments)
    assert done.returncode != 0 and saying in done.stdout and "PASS" not in done.stdout, done.stdout[-2000:]


def lint(folder):
    """What Verilator says."""
    done = make(folder, "lint", f"VERILATOR='{os.fspath(verilator().binary)}' --quiet")
    return done.stdout or done.returncode or ""


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
