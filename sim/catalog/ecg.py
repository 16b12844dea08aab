"""Catalog entry of `ecg`."""

from collections.abc import Iterator

import numpy as np

from ...golden.converters.sar import ideal_comparator
from ...golden.cycles import Waves
from ...golden.filters.halfband import coefficients
from ...golden.fixed import Integers
from ...golden.signals.dds import difference_table
from ...golden.systems.ecg import EcgModel
from ...golden.systems.ecg_parameters import ADC_BITS, CLOCKS_PER_SAMPLE, SAMPLE_RATE_HZ, EcgParameters
from ...hdl.proofs.systems import ecg_proofs
from ...hdl.systems.ecg import Ecg
from ..ecg.hardware import ECG_HARDWARE
from ..ecg.twin import ecg_twin
from ..stimulus import Write, bus_waves, hard_samples, random_writes
from ..system import System
from .notch import runaway_tone


def _stimulus(p: EcgParameters, rng: np.random.Generator) -> Iterator[Waves]:
    def waves(codes: Integers, writes: list[Write], readiness: float) -> Waves:
        comparator = ideal_comparator(p.sar, codes, rng)[: -int(rng.integers(1, CLOCKS_PER_SAMPLE))]
        timed = [(n * CLOCKS_PER_SAMPLE + int(rng.integers(CLOCKS_PER_SAMPLE)), *rest) for n, *rest in writes]
        o_ready = (rng.random(len(comparator)) < readiness).astype(np.int64)
        bus = bus_waves(p.registers, timed, len(comparator), rng)  # type: ignore[arg-type]
        return {"comparator": comparator, "o_ready": o_ready} | bus

    yield waves(*runaway_tone(p.band_pass, 700, direction=-1), readiness=0.5)
    # The rails make the decimator overshoot and saturate, and the slow sink makes it overrun.
    codes = hard_samples(ADC_BITS, 160, rng, dwell=130)
    yield waves(codes, random_writes(p.registers, len(codes), 300, rng), readiness=1 / (30 * CLOCKS_PER_SAMPLE))


def _coefficients(p: EcgParameters) -> dict[str, list[int]]:
    table = difference_table(p.table_bits, p.band_pass.sine_width)
    halfband = {"halfband": [int(tap) for tap in coefficients(p.half_band)]} if p.halfband else {}
    return halfband | {"dds": table.tolist()}


ECG = System(
    name="ecg",
    summary="ECG front end with a mixed-signal power-line notch",
    parameters=EcgParameters,
    core=Ecg,
    model=EcgModel,
    stimulus=_stimulus,
    latency=lambda p: p.sar.done_clock + p.decimator_latency + 1,
    proofs=ecg_proofs,
    registers=lambda p: p.registers,
    coefficients=_coefficients,
    presets={
        "tracking": {},
        "paper": {
            "notch_width_hz": 24.87,
            "tracking": False,
            "harmonics": 1,
            "phase_bits": 15,
            "table_bits": 13,
        },
    },
    clock_hz=lambda p: SAMPLE_RATE_HZ * CLOCKS_PER_SAMPLE,
    twin=ecg_twin,
    hardware=ECG_HARDWARE,
)
