"""How fast each engine runs a system, against real time. Name systems to time only those."""

import sys
import tempfile
import time
from typing import NamedTuple

from biotwin.flow.vectors import vectors
from biotwin.sim import catalog
from biotwin.sim.devices import open_device
from biotwin.sim.run import Source, run

_AMARANTH_CLOCKS = 2000


class Trial(NamedTuple):
    """Seconds of signal that take each engine a few of its own, and how the run's headline figure is shown."""

    golden_s: float
    verilator_s: float
    headline: str


TRIALS = {
    "ecg": Trial(1500, 30, "mains rejected by {rejection_db:.0f} dB"),
    "cochlear": Trial(300, 5, "ADC's ENOB {adc_enob:.1f}"),
    "cook": Trial(0.3, 0.1, "{bit_errors} errors in {bits:,} bits"),
    "spike": Trial(40, 6, "SNDR {sndr_db:.1f} dB"),
    "ecog64": Trial(3, 1, "noise {noise_uv:.2f} uV"),
    "hybrid": Trial(10, 1, "dynamic range {dynamic_range_db:.1f} dB"),
    "ecog16": Trial(15, 1, "ENOB {adc_enob:.2f}"),
    "eng": Trial(3, 0.2, "within {response_error_db:.2f} dB of its ideal filter"),
    "eeg": Trial(400, 15, "correlation {correlation:.4f}"),
    "nerve-stim": Trial(4, 0.3, "net charge {worst_net_charge_nc:g} nC"),
    "eniac": Trial(20, 4, "correlation {correlation:.3f}"),
    "retina": Trial(2, 0.7, "current flat within {ramp_spread_percent:.1f} %"),
    "decimator": Trial(1500, 100, "ripple {ripple_db:.3f} dB, stop band {stopband_db:.1f} dB"),
}


def twin_speed(name: str, engine: str, seconds: float) -> tuple[float, dict]:
    """From the CPU time that `seconds` more of the built-in input take, which leaves the report out."""
    system, costs = catalog.design(name), []
    for duration in (seconds / 20, seconds / 20, seconds * 21 / 20):  # the first compiles
        with tempfile.TemporaryDirectory() as out:
            start = time.process_time()
            result = run(system, system.configure(), out, Source(duration=duration), engine=engine)
            costs.append(time.process_time() - start)
    return seconds / (costs[2] - costs[1]), result.metrics


def amaranth_speed(name: str) -> float:
    """On the opening of the bench. At this speed the analog model does not count."""
    system = catalog.design(name)
    p = system.configure()
    inputs = {port: wave[:_AMARANTH_CLOCKS] for port, wave in vectors(system, p).inputs.items()}
    with open_device(system, p, "amaranth") as device:
        start = time.process_time()
        device.play(inputs)
        spent = time.process_time() - start
    # The decimator's clock stops between samples.
    clock_hz = p.timing.interval * p.rate_hz if name == "decimator" else system.clock_hz(p)
    return _AMARANTH_CLOCKS / clock_hz / spent


def system_figures(name: str) -> tuple[str, list[float]]:
    """The headline on RTL, and the speeds of `golden`, `verilator` and `amaranth`."""
    trial = TRIALS[name]
    golden, (verilator, metrics) = (
        twin_speed(name, "golden", trial.golden_s)[0],
        twin_speed(name, "verilator", trial[1]),
    )
    return trial.headline.format(**metrics), [golden, verilator, amaranth_speed(name)]


if __name__ == "__main__":
    for each in sys.argv[1:] or TRIALS:
        headline, speeds = system_figures(each)
        print(f"{each:12}", *(f"{speed:10.3g} x" for speed in speeds), "  ", headline, flush=True)
