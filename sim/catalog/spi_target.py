"""Catalog entry of `spi-target`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.links.spi_target import HALF_PERIOD, SPI_INPUTS, SpiTargetModel, SpiTargetParameters
from ...hdl.design import Design
from ...hdl.links.spi_target import SpiTarget
from ...hdl.proofs.spi_target import spi_target_proofs

_CLOCKS_PER_RUN = 4000


def _selections(p: SpiTargetParameters, half: int, rng: np.random.Generator) -> np.ndarray:
    """Random bits in whole, short, long and joined frames. A `half` of 0 holds SCK high, as when it is the clock."""
    parts: list[np.ndarray] = []
    whole = p.frame_bits
    lengths = [whole, whole - 1, whole, 3 * whole, p.header_bits, whole, 2 * whole + p.header_bits + 1, 1]
    while len(parts) < 2 * len(lengths) or sum(part.shape[1] for part in parts) < _CLOCKS_PER_RUN:
        bits = rng.integers(0, 2, lengths[len(parts) // 2 % len(lengths)])
        sck = np.repeat([0, 1], [half, half if p.synchronise else 1])
        parts.append(np.array([np.zeros(len(bits) * len(sck), int), np.tile(sck, len(bits)), bits.repeat(len(sck))]))
        # Another target's traffic, while this one is deselected.
        parts.append(rng.integers(0, 2, (3, int(rng.integers(1, 4 + 2 * half)))) | [[1], [0], [0]])
    return np.concatenate(parts, axis=1)


def _stimulus(p: SpiTargetParameters, rng: np.random.Generator) -> Iterator[Waves]:
    runs = [_selections(p, half, rng) for half in ((HALF_PERIOD, HALF_PERIOD + 1, 1) if p.synchronise else (0, 1, 3))]
    noise = 1 * (rng.random((3, _CLOCKS_PER_RUN)) < [[0.1 / p.frame_bits], [0.5], [0.5]])
    # A reset in a frame's header, in its data and at its write.
    cut = [runs[0][:, : bits * (2 * HALF_PERIOD if p.synchronise else 1)] for bits in range(1, p.frame_bits + 2)]
    for pins in (*runs, *cut[p.header_bits - 2 : p.header_bits + 1], *cut[-3:], noise):
        read_data = rng.integers(0, 1 << p.data_bits, pins.shape[1])
        yield dict(zip(SPI_INPUTS, pins, strict=True)) | {"bus_read_data": read_data}


SPI_TARGET = Design(
    name="spi-target",
    summary="SPI target for a register bank, on a faster clock or on SCK itself",
    parameters=SpiTargetParameters,
    core=SpiTarget,
    model=SpiTargetModel,
    stimulus=_stimulus,
    latency=lambda p: p.latency,
    proofs=spi_target_proofs,
    presets={"default": {}, "eng": {"address_bits": 3, "burst": True, "synchronise": False, "write_reply": 0}},
)
