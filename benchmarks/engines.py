"""Targets for speed and memory, as ratios from one run. Name `memory`, `day` or `speed` to run only that part."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path

from biotwin.sim import catalog
from biotwin.sim.cochlear.pulses import PinMonitor
from biotwin.sim.cochlear.simulation import frame_blocks
from biotwin.sim.cochlear.synthetic import chirp
from biotwin.sim.ecg.simulation import code_blocks
from biotwin.sim.ecg.synthetic import synthetic_ecg
from biotwin.sim.engines import CheckedRtl

RECORD = Path(__file__).resolve().parents[2] / "shared" / "data" / "ecg" / "100.hea"
MOST_MB = 600
ALLOCATOR_SLACK_MB = 10
TWINS = {
    "ecg": lambda p, seconds, rtl: code_blocks(p.replace(interference_mvpp=8), synthetic_ecg(seconds), 0, rtl),
    "cochlear": lambda p, seconds, rtl: frame_blocks(p, chirp(seconds, 200, 7000), 0, rtl, watch=PinMonitor(p)),
}
# System, preset, engine, seconds of signal, and the least speed against real time.
SPEEDS = [
    ("ecg", "tracking", "amaranth", 0.03, None),
    ("ecg", "tracking", "verilator", 20, 5),
    ("ecg", "tracking", "golden", 600, 500),
    ("cochlear", "paper", "verilator", 4, 1),
    ("cochlear", "paper", "golden", 120, 100),
    ("cochlear", "wide", "verilator", 1, None),
    ("cochlear", "wide", "golden", 120, 100),
]


def times_real_time(name: str, preset: str, engine: str, seconds: float) -> float:
    """The twin with its analog model and, on RTL, the cycle checker. The best of three, after compiling."""
    system, speeds = catalog.design(name), []
    parameters = system.configure(preset)
    for _ in range(3):
        with nullcontext() if engine == "golden" else CheckedRtl(system, parameters, engine) as rtl:
            start = time.perf_counter()
            for _ in TWINS[name](parameters, seconds, rtl):
                pass
            simulated = rtl.checker.cycles / system.clock_hz(parameters) if rtl else seconds
            speeds.append(simulated / (time.perf_counter() - start))
    return max(speeds)


def whole_command(engine: str, seconds: float, record: Path = RECORD) -> tuple[float, float, float]:
    """Peak megabytes and CPU seconds of `biotwin run`, and its report's megabytes."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "biotwin.cli", "run", "ecg", *([str(record)] if record.exists() else [])]
        command += ["--engine", engine, "--duration", str(seconds), "--set", "mains_hz=60", "--out", out]
        _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
        if status:
            sys.exit(f"{' '.join(command)} failed")
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return megabytes, usage.ru_utime + usage.ru_stime, Path(out, "report.html").stat().st_size / 2**20


def show(name: str, figure: str, target: str = "", met: bool = True) -> bool:
    print(f"{name:50}{figure:>12}   {target}{'' if met else '   MISSED'}", flush=True)
    return met


def memory() -> bool:
    met = []
    for engine in ("golden", "verilator"):
        whole_command(engine, 1)
        (short_mb, short_s, _), (long_mb, long_s, _) = whole_command(engine, 180), whole_command(engine, 1800)
        met.append(
            show(f"ecg, {engine}: peak memory, 3 minutes", f"{short_mb:.0f} MB", "under 600", short_mb < MOST_MB)
        )
        level = long_mb < min(MOST_MB, short_mb + ALLOCATOR_SLACK_MB)
        met.append(show(f"ecg, {engine}: peak memory, 30 minutes", f"{long_mb:.0f} MB", "no growth", level))
        show(f"ecg, {engine}: whole command, 27 minutes more", f"{1620 / (long_s - short_s):.4g} x")
    return all(met)


def day() -> bool:
    """Record 100 over and over, for 3 hours and for 24."""
    with tempfile.TemporaryDirectory() as folder:
        if RECORD.exists():
            Path(folder, "100.dat").write_bytes(RECORD.with_suffix(".dat").read_bytes() * 48)
            Path(folder, "100.hea").write_text(RECORD.read_text().replace("650000", str(48 * 650_000)))
        runs = [whole_command("golden", 3600 * hours, Path(folder, "100.hea")) for hours in (3, 24)]
    (_, short_s, _), (megabytes, long_s, report_mb) = runs
    return all(
        [
            show("ecg, golden: peak memory, 24 hours", f"{megabytes:.0f} MB", "under 600", megabytes < MOST_MB),
            show("ecg, golden: time against 3 hours", f"{long_s / short_s:.1f} x", "about 8", long_s < 10 * short_s),
            show("ecg, golden: report of 24 hours", f"{report_mb:.2f} MB", "under 5", report_mb < 5),
        ]
    )


def speed() -> bool:
    met, speeds = [], {}
    for name, preset, engine, seconds, least in SPEEDS:
        speeds[name, engine] = ratio = times_real_time(name, preset, engine, seconds)
        target = f"at least {least}" if least else ""
        met.append(
            show(f"{name} {preset}, {engine}: against real time", f"{ratio:.3g} x", target, ratio >= (least or 0))
        )
    ratio = speeds["ecg", "verilator"] / speeds["ecg", "amaranth"]
    return show("ecg: verilator against amaranth", f"{ratio:.0f} x", "at least 500", ratio >= 500) and all(met)


if __name__ == "__main__":
    # A child's peak counts what its parent held when it forked, so memory comes before any simulation here.
    chosen = [part() for part in (memory, day, speed) if part.__name__ in sys.argv[1:] or not sys.argv[1:]]
    sys.exit(0 if all(chosen) else 1)
