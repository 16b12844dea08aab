"""Catalog entry of `cochlear`."""

from collections.abc import Iterator

import numpy as np

from ...golden.audio.cis_parameters import FRAME
from ...golden.converters.sar import ideal_comparator
from ...golden.cycles import Waves
from ...golden.links.spi import WithSpiModel
from ...golden.systems.cochlear import CochlearModel
from ...golden.systems.cochlear_parameters import CochlearParameters
from ...hdl.proofs.systems import cochlear_proofs
from ...hdl.systems.cochlear import Cochlear
from ..cochlear.hardware import COCHLEAR_HARDWARE
from ..cochlear.twin import cochlear_twin
from ..stimulus import bus_waves, random_writes, spi_traffic
from ..system import System
from .cis import CIS, cis_coefficients, hard_audio

_CLOCKS = 36_000


def _stimulus(p: CochlearParameters, rng: np.random.Generator) -> Iterator[Waves]:
    frames = max(6, _CLOCKS // (FRAME * p.clocks_per_sample))
    # First random settings; then the longest pulses and a stalled sink, so that the queues fill.
    for count, readiness in ((frames, 0.3), (frames * 2 // 3, 1e-4)):
        comparator = ideal_comparator(p.sar, hard_audio(count, rng), rng)[: -int(rng.integers(1, p.clocks_per_sample))]
        length = len(comparator)
        writes = [(clock, "enable", 1) for clock in range(0, length, length // count)]
        serial = random_writes(p.registers, length, count, rng) if readiness > 0.1 else []
        if serial:
            writes += random_writes(p.registers, length, 8 * count, rng)
        else:
            writes += [(0, "phase_clocks", p.stim.most_phase_clocks), (0, "gap", 3)]
        waves = {"comparator": comparator, "o_ready": (rng.random(length) < readiness).astype(np.int64)}
        yield waves | bus_waves(p.registers, writes, length, rng) | spi_traffic(p.registers, serial, length, rng)


COCHLEAR = System(
    name="cochlear",
    summary="Cochlear implant: sound in, charge-balanced pulses out",
    parameters=CochlearParameters,
    core=Cochlear,
    model=lambda p: WithSpiModel(CochlearModel(p), p.registers),
    stimulus=_stimulus,
    latency=lambda p: p.sar.done_clock + p.cis.timing.latency + 2,
    proofs=cochlear_proofs,
    registers=lambda p: p.registers,
    coefficients=lambda p: cis_coefficients(p.cis),
    spi=True,
    presets={
        "paper": {},
        "wide": {**CIS.presets["wide"], "phase_width_us": 18, "high_pass_hz": 150, "low_pass_hz": 7800},
    },
    clock_hz=lambda p: p.clock_hz,
    twin=cochlear_twin,
    hardware=COCHLEAR_HARDWARE,
    pin_notes=(
        ("source_on", "high through each frame's pulses; a trigger for an oscilloscope"),
        ("current", "6-bit R2R ladder that shows the pulse current"),
        ("cathodic", "high in the cathodic phase of every electrode's pulse"),
        ("anodic", "high in the anodic phase"),
    ),
)
