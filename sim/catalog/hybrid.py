"""Catalog entry of `hybrid`."""

from functools import partial

from ...golden.systems.hybrid import HybridModel
from ...golden.systems.hybrid_parameters import HybridParameters
from ...hdl.systems.hybrid import Hybrid
from ..hybrid.hardware import HYBRID_HARDWARE, hybrid_for_board
from ..hybrid.recorder import HYBRID_RECORDER
from ..incremental_stimulus import ranging_runs
from ..recorders.twin import recorder_twin
from ..system import System

HYBRID = System(
    name="hybrid",
    summary="Row-multiplexed array recorder with autoranging SAR and incremental ADCs",
    parameters=HybridParameters,
    core=Hybrid,
    model=HybridModel,
    stimulus=lambda p, rng: ranging_runs(p.adc, 100_000, rng, p.adcs, p.rows),
    latency=lambda p: p.latency,
    registers=lambda p: p.registers,
    presets={"paper": {}, "array": {"chips": 4, "rows": 32}},
    twin=partial(recorder_twin, HYBRID_RECORDER),
    hardware=HYBRID_HARDWARE,
    for_board=hybrid_for_board,
    pin_notes=(
        ("sample", "every column's sampling switch: high closes it"),
        ("integrate", "every integrator's reset switch: low closes it"),
        ("strobe", "every comparator's latch, which must hold its answer until the next rising edge"),
        ("row", "the address of the array's row decoder"),
        ("comparator", "the latch of each column's comparator"),
        *((f"dac{n}", f"column {n}'s 10-bit offset DAC") for n in range(8)),
    ),
)
