"""Catalog entry of `cochlear`."""

from collections.abc import Iterator

import numpy as np

from ...golden.audio.cis_parameters import FRAME
from ...golden.converters.sar import ideal_comparator
from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.links.spi import WithSpiModel
from ...golden.stim.stim_parameters import WEIGHT_REGISTERS
from ...golden.systems.cochlear import CochlearModel
from ...golden.systems.cochlear_parameters import CochlearParameters
from ...hdl.proofs.systems import cochlear_proofs
from ...hdl.systems.cochlear import Cochlear
from ..cochlear.hardware import COCHLEAR_HARDWARE
from ..cochlear.twin import cochlear_twin
from ..stimulus import Write, bus_waves, inverted_settings, random_writes, spi_traffic
from ..system import System
from .cis import CIS, changing_settings, cis_coefficients, faint_audio, hard_audio
from .stim import changing_pulses

_CLOCKS = 41_000  # of each long run


def _stimulus(p: CochlearParameters, rng: np.random.Generator) -> Iterator[Waves]:
    def waves(samples: Integers, by_sample: list[Write], by_clock: list[Write], serial: int, readiness: float) -> Waves:
        comparator = ideal_comparator(p.sar, samples, rng)[: -int(rng.integers(1, p.clocks_per_sample))]
        length = len(comparator)
        writes = [(sample * p.clocks_per_sample, name, value) for sample, name, value in by_sample] + by_clock
        given = {"comparator": comparator, "o_ready": 1 * (rng.random(length) < readiness)}
        given |= spi_traffic(p.registers, random_writes(p.registers, length, serial, rng), length, rng)
        return given | bus_waves(p.registers, writes, length, rng)

    frame_clocks = FRAME * p.clocks_per_sample
    frames = max(6, _CLOCKS // frame_clocks // 2 * 2)
    pulses = changing_pulses(p.stim, frames * frame_clocks, rng)
    yield waves(hard_audio(frames, rng), changing_settings(p.cis, frames, rng), pulses, frames, 0.3)
    # The longest pulses and a stalled sink fill both queues. The levels still show, as currents.
    longest = [(0, "enable", 1), (0, "phase_clocks", p.stim.most_phase_clocks), (0, "gap", 3)]
    longest += [write for write in pulses if write[1] in ("shape", *WEIGHT_REGISTERS)]
    yield waves(*faint_audio(p.cis, frames + 1, rng), longest, 0, 1e-4)
    yield waves(hard_audio(2, rng)[: FRAME + 8], inverted_settings(p.registers, 1), [], 4, 0.01)
    yield waves(hard_audio(2, rng)[: FRAME + 8], [(0, "enable", 1)], [], 0, 1.0)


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
