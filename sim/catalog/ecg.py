"""Catalog entry of `ecg`."""

from collections.abc import Iterator

import numpy as np

from ...golden.converters.sar import ideal_comparator
from ...golden.cycles import Waves
from ...golden.filters.halfband import coefficients
from ...golden.fixed import Integers
from ...golden.registers import RegisterMap
from ...golden.signals.dds import difference_table
from ...golden.systems.ecg import EcgModel
from ...golden.systems.ecg_parameters import ADC_BITS, CLOCKS_PER_SAMPLE, SAMPLE_RATE_HZ, EcgParameters
from ...hdl.proofs.systems import ecg_proofs
from ...hdl.systems.ecg import Ecg
from ..ecg.hardware import ECG_HARDWARE
from ..ecg.twin import ecg_twin
from ..stimulus import Write, bus_waves, hard_samples, random_writes
from ..system import System
from .notch import growing_noise, lock_trials, runaway_tone


def _stimulus(p: EcgParameters, rng: np.random.Generator) -> Iterator[Waves]:
    def waves(codes: Integers, writes: list[Write], readiness: float, asleep: int = 0) -> Waves:
        comparator = ideal_comparator(p.sar, codes, rng)[: -int(rng.integers(1, CLOCKS_PER_SAMPLE))]
        timed = [(n * CLOCKS_PER_SAMPLE + int(rng.integers(CLOCKS_PER_SAMPLE)), *rest) for n, *rest in writes]
        o_ready = (rng.random(len(comparator)) < readiness).astype(np.int64)
        o_ready[: asleep * CLOCKS_PER_SAMPLE] = 0
        bus = bus_waves(p.registers, timed, len(comparator), rng)  # type: ignore[arg-type]
        return {"comparator": comparator, "o_ready": o_ready} | bus

    yield waves(*runaway_tone(p.band_pass, 700, direction=-1), readiness=0.5)
    yield waves(*growing_noise(p.band_pass, 640, rng), readiness=0.05)
    if p.tracking:
        yield waves(*lock_trials(p.band_pass, rng), readiness=0.05)
    # The rails make the decimator overshoot and saturate, and a sink that starts late makes it overrun.
    codes = hard_samples(ADC_BITS, 60, rng, dwell=125)
    codes -= np.sign(codes) * (rng.random(len(codes)) < 0.7)  # the tracker ignores a code that is at a rail
    # A slow DDS at a high gain then turns them into the largest weights that there are.
    writes = random_writes(p.registers, 60, 150, rng) + random_writes(
        RegisterMap(p.order_register), len(codes), 20, rng
    )
    largest = {"tones": (1 << p.harmonics) - 1, "frequency": 1 << p.phase_bits - 11, "gain": 63, "gain_shift": 0}
    largest |= {"track": 1, "lock_samples": 0, "hold_power": 0} if p.tracking else {}
    writes += [(61, name, value) for name, value in largest.items()]
    yield waves(codes, writes, readiness=1 / (10 * CLOCKS_PER_SAMPLE), asleep=130)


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
