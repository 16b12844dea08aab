"""Catalog entry of `cook`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.errors import InputError
from ...golden.links.cook import DECODER_LATENCY, CookEncoderModel
from ...golden.links.deframer import DEFRAMER_LATENCY
from ...golden.links.framer import frame
from ...golden.parameters import AUTO
from ...golden.systems.cook import CookModel
from ...golden.systems.cook_parameters import CARRIER_HZ, PEAK_BITS, CookParameters
from ...hdl.proofs.systems import cook_proofs
from ...hdl.systems.cook import Cook
from ..cook.hardware import COOK_HARDWARE
from ..cook.twin import cook_twin
from ..stimulus import bus_waves, held_until_taken, random_writes
from ..system import PinRate, System
from .cook_decoder import peaks_of
from .framer import packet_words
from .pll import SETTLING_CYCLES, carrier_samples, lane_words

_SAMPLES_PER_CYCLE = (29, 30)
"""The fewest that time a short well enough, and what a board too slow for 13.56 MHz is given."""


def _stimulus(p: CookParameters, rng: np.random.Generator) -> Iterator[Waves]:
    """The two ends get traffic of their own, as the bench has no tanks to join them."""
    for error, readiness in ((0.01, 0.7), (-0.01, 0.0002)):
        samples = carrier_samples(p.pll, SETTLING_CYCLES + 50 * p.encoder.cycles_per_byte, error, rng)
        length = len(samples)
        samples[-length // 5 : -length // 6] = 0

        line = np.concatenate([frame(rng.integers(0, 256, 2), number) for number in (0, 1, 2, 7, 8, 9, 11, 12, 13)])
        line[len(line) // 9 * 2 - 3] ^= 0x10
        peaks = peaks_of(CookEncoderModel(p.encoder).process(line), PEAK_BITS, 0.08, rng, noise=0.0005)
        place, strobe = np.divmod(np.arange(length), 3)
        reader = {"peak_strobe": 1 * (strobe < 1 + place % 2)}
        reader["peak"] = np.where(strobe, rng.integers(0, 1 << PEAK_BITS, length), np.resize(peaks, length)[place])

        writes = [
            (length - 1 - clock, name, value) for clock, name, value in random_writes(p.registers, length // 8, 9, rng)
        ]
        others = reader | {"comparator": lane_words(samples), "o_ready": 1 * (rng.random(length) < readiness)}
        others |= bus_waves(p.registers, writes, length, rng)
        yield held_until_taken(lambda: CookModel(p), others, packet_words([2, 1, 2, 1, 2], rng), 0.5, rng)


def _for_board(p: CookParameters, rate: PinRate) -> CookParameters:
    offered = {"clock_hz": rate.clock_hz, "lanes": rate.lanes, "io_clocks": rate.io_clocks}
    for name, value in offered.items():
        if getattr(p, name) not in (AUTO, value):
            raise InputError(f"{name} is {value:g} on this board, not {getattr(p, name):g}. Leave it auto.")
    samples_hz = rate.lanes * rate.clock_hz
    fastest = samples_hz / _SAMPLES_PER_CYCLE[0]
    if p.carrier_hz == AUTO:
        return p.replace(
            **offered, carrier_hz=CARRIER_HZ if fastest >= CARRIER_HZ else samples_hz / _SAMPLES_PER_CYCLE[1]
        )
    if not samples_hz / 128 <= p.carrier_hz <= fastest:
        raise InputError(
            f"carrier_hz must be from {samples_hz / 128:.6g} to {fastest:.6g} on this board, not {p.carrier_hz:g}."
        )
    return p.replace(**offered)


COOK = System(
    name="cook",
    summary="Inductive telemetry that shorts the implant's tank for single cycles",
    parameters=CookParameters,
    core=Cook,
    model=CookModel,
    stimulus=_stimulus,
    latency=lambda p: DECODER_LATENCY + DEFRAMER_LATENCY,
    proofs=cook_proofs,
    registers=lambda p: p.registers,
    presets={"paper": {}, "binary": {"mode": "binary"}},
    clock_hz=lambda p: p.pll.clock_hz,
    twin=cook_twin,
    hardware=COOK_HARDWARE,
    geared=("comparator", "tank_short", "gate_p", "gate_n"),
    for_board=_for_board,
    pin_notes=(
        ("comparator", "comparator across the implant's tank: high while its voltage is positive"),
        ("tank_short", "driver of the switch across that tank"),
        ("gate_p", "rectifier switch of the positive half cycle"),
        ("gate_n", "rectifier switch of the negative half cycle"),
        ("locked", "high while the PLL is locked"),
        ("peak", "the reader's peak sample, steady from two clocks before its strobe to two after"),
        ("peak_strobe", "rises once in each carrier cycle"),
    ),
)
