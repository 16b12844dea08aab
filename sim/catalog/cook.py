"""Catalog entry of `cook`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.errors import InputError
from ...golden.fixed import Integers
from ...golden.links.cook import DECODER_LATENCY, symbols_of
from ...golden.links.deframer import DEFRAMER_LATENCY
from ...golden.links.framer import PREAMBLE
from ...golden.parameters import AUTO
from ...golden.systems.cook import CookModel
from ...golden.systems.cook_parameters import CARRIER_HZ, PEAK_BITS, CookParameters
from ...hdl.proofs.systems import cook_proofs
from ...hdl.systems.cook import Cook
from ..cook.hardware import COOK_HARDWARE
from ..cook.twin import cook_twin
from ..stimulus import Write, any_size, bus_waves, cut_short, held_until_taken, inverted_settings, random_writes
from ..system import PinRate, System
from .cook_decoder import marginal_peaks, shorts_of
from .deframer import bad_headers, mixed_frames
from .framer import packet_words
from .pll import SETTLING_CYCLES, carrier_samples, lane_words

_STROBES = (0.96, 0.02, 0.02)
_SAMPLES_PER_CYCLE = (29, 30)
"""The fewest that time a short well enough, and what a board too slow for 13.56 MHz is given."""


def _reader(p: CookParameters, symbols: Integers, squelch: int, length: int, rng: np.random.Generator) -> Waves:
    """A preamble and then these symbols, nearly as fast as the strobe can go. `peak` is right only as that rises."""
    strobe = np.concatenate([[[1, 0], [1, 1, 0], [1, 0, 0]][n] for n in rng.choice(3, length // 2 + 1, p=_STROBES)])
    rises = np.flatnonzero(np.diff(strobe[:length], prepend=0) > 0)
    line = np.concatenate((symbols_of(np.array(list(PREAMBLE)), p.decoder.symbol_bits), symbols))
    peak = rng.integers(0, 1 << PEAK_BITS, length)
    peak[rises] = marginal_peaks(p.decoder, np.resize(shorts_of(line), len(rises)), squelch, rng)
    return {"peak_strobe": strobe[:length], "peak": peak}


def _stimulus(p: CookParameters, rng: np.random.Generator) -> Iterator[Waves]:
    """The two ends get traffic of their own, as the bench has no tanks to join them."""

    def waves(samples: Integers, sent: list[int], heard: Integers, writes: list[Write], readiness: float) -> Waves:
        length, squelch = len(samples), any_size(PEAK_BITS - 3, rng) if writes else p.decoder.squelch
        others = _reader(p, heard, squelch, length, rng) | {"comparator": lane_words(samples)}
        others |= bus_waves(p.registers, [(0, "squelch", squelch), *writes] if writes else [], length, rng)
        others["o_ready"] = 1 * (rng.random(length) < readiness)
        return held_until_taken(lambda: CookModel(p), others, packet_words(sent, rng), 0.5, rng)

    def frames(lengths: list[int], damage: float) -> Integers:
        return mixed_frames(p.deframer, [min(length, p.payload_bytes) for length in lengths], damage, rng)

    def late_writes(length: int) -> list[Write]:
        writes = random_writes(p.registers, length // 16, 20, rng)
        late = [(length - 60 - clock, name, value) for clock, name, value in writes]
        return late + inverted_settings(p.registers, length - 60)

    # A long packet each way, with single faults in the carrier.
    samples = carrier_samples(p.pll, SETTLING_CYCLES + 1800, 0.01, rng)
    samples[rng.integers(len(samples) // 3, len(samples), 40), 0] ^= 1
    heard = frames([3, 140, 1, 70, 2, 1, 33, 1, 2, 1, 1, 1, 1, 1, 1, 1], 0.15)
    yield waves(samples, [1, 37, 2, 5, 1], heard, late_writes(len(samples)), 0.7)
    # A sink that stalls, and a carrier that drops out.
    samples = carrier_samples(p.pll, SETTLING_CYCLES + 650, -0.01, rng)
    samples[-len(samples) // 5 : -len(samples) // 6] = 0
    heard = np.concatenate((frames([1, 2, *[1] * 11], 0.05), bad_headers(p.deframer, 20)))
    yield waves(samples, [2, 1, 2], heard, late_writes(len(samples)), 0.0002)
    for error in (-0.05, 0.05):
        yield from cut_short(
            waves(carrier_samples(p.pll, 130, error, rng), [3, 9], frames([2, 1], 0), [], 0.1), 2, 900, rng
        )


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
