import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from biotwin.flow import yowasp
from biotwin.flow.asic.liberty import DEFAULT_LIBERTY
from biotwin.flow.cache import cached
from biotwin.flow.doctor import checks
from biotwin.flow.tools import ToolFailure, run_tool
from biotwin.golden.errors import ToolError


def test_a_failed_tool_shows_the_end_of_its_output(tmp_path):
    with pytest.raises(ToolFailure, match=r"counter failed:\n85\n") as caught:
        run_tool([sys.executable, "-c", "print(*range(100), sep='\\n'); exit(3)"], tmp_path, name="counter")
    assert caught.value.output.startswith("0\n1\n")


def test_a_tool_that_hangs_is_stopped(tmp_path):
    with pytest.raises(ToolFailure, match="still running"):
        run_tool([sys.executable, "-c", "import time; time.sleep(30)"], tmp_path, timeout=0.2)


def test_a_failed_build_leaves_nothing_in_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("BIOTWIN_CACHE", str(tmp_path))
    with pytest.raises(ZeroDivisionError):
        cached("things", ["key"], lambda folder: (folder / "half").write_text("written") // 0)
    assert list((tmp_path / "things").iterdir()) == []
    built = cached("things", ["key"], lambda folder: (folder / "whole").touch())
    assert (built / "whole").exists()
    assert cached("things", ["key"], lambda folder: pytest.fail("built twice")) == built


def test_a_yosys_error_is_reported_even_after_abc(tmp_path):
    (tmp_path / "a.v").write_text("module a(input p, q, output y); assign y = p ^ q; endmodule")
    with pytest.raises(ToolError, match="ERROR: No such command: frobnicate"):
        yowasp.yosys("read_verilog a.v; techmap; abc -lut 4; frobnicate", tmp_path)


def test_the_notice_comes_only_before_a_call_that_compiles(tmp_path, monkeypatch):
    # icepack stands in for Yosys: it goes through the same cache, and compiles in a moment.
    monkeypatch.setenv("YOWASP_CACHE_DIR", str(tmp_path))
    monkeypatch.setitem(yowasp._WAITS, "icepack", "a moment")
    monkeypatch.setenv("PATH", "")
    assert "about two minutes" in yowasp.first_call_notice()
    messages, compiled = [], []
    for _ in range(2):
        with pytest.raises(ToolFailure) as usage:
            yowasp.run("icepack", ["-h"], tmp_path, messages.append)
        compiled.append("Preparing to run" in usage.value.output)
    assert compiled == [True, False]
    assert messages == ["The first call of YoWASP's icepack compiles it, which takes a moment."]
    assert yowasp.first_call_notice("icepack") is None


def test_doctor_finds_all_that_is_required():
    found = {check.name: check for check in checks()}
    assert {"Python", "C++ compiler", "Verilator", "Yosys", "nextpnr-ice40", "cocotb"} < set(found)
    assert [check for check in found.values() if check.required and not check.found] == []
    assert found["cocotb"].detail.startswith("2.")


def test_doctor_gives_remedies(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("BIOTWIN_CACHE", str(tmp_path / "file" / "cache"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    missing = {name: (required, detail) for name, found, required, detail in checks() if not found}
    library = set() if DEFAULT_LIBERTY.exists() else {"ASIC cell library"}
    assert set(missing) == {"C++ compiler", "Icarus Verilog", "OpenSTA", "cache folder"} | library
    assert not missing["OpenSTA"][0] and "opensta" in missing["OpenSTA"][1]
    assert missing["cache folder"][0] and "BIOTWIN_CACHE" in missing["cache folder"][1]
    assert not missing["C++ compiler"][0] and "g++" in missing["C++ compiler"][1]
    assert not missing["Icarus Verilog"][0] and "iverilog" in missing["Icarus Verilog"][1]


def test_two_commands_may_build_one_product_at_once(tmp_path, monkeypatch):
    monkeypatch.setenv("BIOTWIN_CACHE", str(tmp_path))
    both_building = threading.Barrier(2, timeout=60)

    def build(folder):
        (folder / "whole").write_text(folder.name)
        both_building.wait()

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: cached("things", ["key"], build), range(2))
    assert first == second and [path.name for path in (tmp_path / "things").rglob("*")] == [first.name, "whole"]
