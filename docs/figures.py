"""Draw the figures that the docs show, in docs/images. Name some to draw only those."""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from biotwin.sim import catalog
from biotwin.sim.analog.tanks import Tanks
from biotwin.sim.cook.simulation import Message, Transmission
from biotwin.sim.cook.trends import cook_recovery_cycles, lsk_recovery_cycles, modulation_index
from biotwin.sim.recordings import open_recording, resampled
from biotwin.sim.report import BLUE, ORANGE
from biotwin.sim.run import Source, run

IMAGES = Path(__file__).parent / "images"
RECORD = Path(__file__).resolve().parents[2] / "shared" / "data" / "ecg" / "100.hea"
COUPLINGS = (0.03, 0.04, 0.045, 0.05, 0.053, 0.056, 0.059, 0.062, 0.066, 0.07, 0.08, 0.1, 0.15, 0.25, 0.35, 0.42, 0.5)
BITS = 10**6


def errors_against_coupling() -> Figure:
    cook, message = catalog.design("cook"), Message.from_bytes(np.random.default_rng(0).bytes(BITS // 8))
    rates = []
    for coupling in COUPLINGS:
        p = cook.configure(settings={"coupling": coupling})
        transmission = Transmission(p, message, 0)
        for _ in transmission:
            pass
        seen = transmission.statistics
        rates.append((seen.bit_errors / seen.bits, 1 - seen.frames / message.frames(p)))
        print(f"k = {coupling}: {seen.bit_errors} bit errors, {rates[-1][1]:.1%} of frames lost")
    figure = Figure(figsize=(7, 3.2), layout="constrained")
    panel, floor = figure.subplots(), 0.3 / BITS
    for values, label, colour in zip(np.array(rates).T, ("Bits wrong", "Frames lost"), (BLUE, ORANGE), strict=True):
        panel.loglog(COUPLINGS, np.maximum(values, floor), "o-", color=colour, label=label, markersize=4)
    panel.set_yticks([floor, 1e-4, 1e-2, 1], ["none", "0.0001", "0.01", "1"])
    ticks = [0.03, 0.05, 0.07, 0.1, 0.15, 0.25, 0.35, 0.5]
    panel.set_xticks(ticks, map(str, ticks))
    panel.minorticks_off()
    panel.set(xlabel="Coupling k", ylabel="Share")
    panel.grid(alpha=0.25)
    panel.legend(frameon=False)
    return figure


def trends() -> Figure:
    omega, qualities = 2 * math.pi * 13.56e6, [3, 5, 10, 20, 40, 80, 160]
    links = [Tanks(13.56e6, 3e-6, omega * 3e-6 / 30, 470e-9, omega * 470e-9 / q, 0.15, 1e3, 1) for q in qualities]
    figure = Figure(figsize=(7, 2.8), layout="constrained")
    index, recovery = figure.subplots(1, 2)
    index.semilogx(qualities, [modulation_index(link) for link in links], "o-", color=BLUE)
    recovery.semilogx(qualities, [cook_recovery_cycles(link) for link in links], "o-", color=BLUE, label="COOK")
    recovery.semilogx(qualities, [lsk_recovery_cycles(link) for link in links], "o-", color=ORANGE, label="Load shift")
    recovery.legend(frameon=False)
    for panel, label in ((index, "Modulation index"), (recovery, "Recovery (cycles)")):
        panel.set(xlabel="Q2", ylabel=label, ylim=(0, None))
        panel.grid(alpha=0.25)
    return figure


def ecg() -> Figure:
    """The README's picture. It needs ../shared/data."""
    system, source = catalog.design("ecg"), Source(RECORD, duration=12)
    with tempfile.TemporaryDirectory() as out:
        run(system, system.configure(settings={"interference_mvpp": 8, "interference_hz": 60.3}), out, source)
        seconds, millivolts = np.loadtxt(Path(out, "output.csv"), delimiter=",", skiprows=1).T
    volts = next(resampled(open_recording(RECORD, duration=12), 2000, block=24_000))
    clock = np.arange(len(volts)) / 2000
    figure = Figure(figsize=(9, 2.9), layout="constrained")
    given, cleaned = figure.subplots(2, sharex=True)
    given.plot(clock, 1e3 * volts + 4 * np.sin(2 * np.pi * 60.3 * clock), color=ORANGE, linewidth=0.5)
    cleaned.plot(seconds, millivolts, color=BLUE, linewidth=0.9)
    given.set(ylabel="In (mV)")
    cleaned.set(ylabel="Out (mV)", xlabel="Time (s)", xlim=(8, 12), ylim=(-0.5, 1.5))
    for panel in (given, cleaned):
        panel.spines[["top", "right"]].set_visible(False)
    return figure


if __name__ == "__main__":
    figures = {"cook-errors": errors_against_coupling, "cook-trends": trends, "ecg": ecg}
    for name in sys.argv[1:] or figures:
        figures[name]().savefig(IMAGES / f"{name}.png", dpi=100, metadata={"Software": None})
