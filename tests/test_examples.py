"""The examples: the scripts, and every piece of Python and every command in the docs."""

import re
import runpy
import shlex
import shutil
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from types import SimpleNamespace

import pytest
import typer.main

from biotwin import api
from biotwin.boards.link import Connection
from biotwin.boards.plan import plan
from biotwin.boards.platforms import find_board
from biotwin.cli.main import app
from biotwin.cli.options import configured
from biotwin.flow.asic.liberty import DEFAULT_LIBERTY
from support import ROOT, data_file, need_tool

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
PYTHON = {name: blocks for name, text in PAGES.items() if (blocks := re.findall(r"(?s)```python\n(.*?)```", text))}
SLOW = (
    "docs/mutation.md",
    "docs/proofs.md",
    "docs/pulse-design.md",
    "docs/sweeps.md",
    "docs/export.md",
    "docs/asic.md",
)
BOARDS = {"docs/host-link.md": ("ecg", "retina")} | {
    f"docs/systems/{n}.md": (n,) for n in ("nerve-stim", "eniac", "retina")
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_own_core_example(tmp_path, capsys):
    runpy.run_path(str(ROOT / "examples" / "own_core.py"), run_name="__main__")
    assert re.search(r", 0 mismatches\n(.*\n)*handshake.o_holds: proved", capsys.readouterr().out)
    assert "module difference" in (tmp_path / "out" / "difference" / "difference.v").read_text()


def test_the_twin_example(capsys):
    runpy.run_path(str(ROOT / "examples" / "compare_notches.py"), run_name="__main__")
    paper, tracking = map(float, re.findall(r"([\d.]+) dB", capsys.readouterr().out))
    assert 25 < paper < 40 < 60 < tracking


@contextmanager
def paper_board(names, port):
    """Knows an iCEBreaker build's registers, and refuses the writes that it would. tests/boards has the real link."""
    system = api.design(names.pop(0))
    board = object.__new__(Connection)
    board.identity = plan(system, system.configure(), find_board("icebreaker")).identity
    block = SimpleNamespace(start=0, codes=[], missing=[], gap=None)
    board.write, board.restart, board.stream = board.check_write, lambda: None, lambda: [block]
    yield board


@pytest.mark.parametrize("page", [pytest.param(page, marks=[pytest.mark.slow] * (page in SLOW)) for page in PYTHON])
def test_a_pages_python_runs_and_uses_only_the_api(page, tmp_path, monkeypatch, capsys):
    code = "\n".join(PYTHON[page])
    assert set(re.findall(r"(?:from|import) (biotwin\S*)", code)) == {"biotwin.api"}
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for name in ("100.hea", "100.dat") * ("100.hea" in code):
        (tmp_path / name).symlink_to(data_file(f"ecg/{name}"))
    if "my_cic.v" in code:
        api.export(cic := api.design("cic"), cic.configure(), tmp_path).rename("my_cic.v")
    if "synth_asic" in code:
        need_tool(DEFAULT_LIBERTY)
    monkeypatch.setattr(api, "Connection", partial(paper_board, list(BOARDS.get(page, ()))))
    monkeypatch.setattr(api, "play", lambda board, writes: [board.write(name, value) for _, name, value in writes])
    exec(code, {"__name__": "__main__"})
    assert not re.search("False|failed|unproved|vacuous", capsys.readouterr().out)


def commands(text):
    blocks = "\n".join(re.findall(r"(?s)```\w*\n(.*?)```", text)).replace("\\\n", " ")
    for line in re.findall(r"(?m)^ *(biotwin .*)", blocks) + re.findall(r"`(biotwin [^`]* --[^`]*)`", text):
        words = shlex.split(line, comments=True)[1:]
        if not re.search(r"\b(NAME|SYSTEM|KEY)\b|\.\.\.", " ".join(words)):
            yield words


@pytest.mark.parametrize("page", [page for page, text in PAGES.items() if any(commands(text))])
def test_a_pages_commands_have_real_flags_designs_and_settings(page):
    for words in commands(PAGES[page]):
        command, rest = typer.main.get_command(app), words
        while hasattr(command, "commands"):
            command, rest = command.commands[rest[0]], rest[1:]
        flags = {flag for each in command.params for flag in each.opts}
        assert {word for word in rest if word.startswith("--")} <= flags, words
        if "--preset" in flags and rest and not rest[0].startswith("--"):
            values = list(pairwise(rest))
            configured(
                rest[0], dict(values).get("--preset"), None, [value for flag, value in values if flag == "--set"]
            )
