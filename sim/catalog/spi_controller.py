"""Catalog entry of `spi-controller`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.links.spi_controller import SpiControllerModel, SpiControllerParameters
from ...golden.outlet import OVERRUN_COUNT_BITS
from ...hdl.design import Design
from ...hdl.links.spi_controller import SpiController
from ..stimulus import held_until_taken

_CLOCKS_PER_RUN, _LONGEST_STALL = 4000, 60_000


def _stimulus(p: SpiControllerParameters, rng: np.random.Generator) -> Iterator[Waves]:
    def noise(length: int, readiness: float) -> Waves:
        return {"spi_cipo": rng.integers(0, 2, length), "o_ready": 1 * (rng.random(length) < readiness)}

    seldom, frames = 2 / p.frame_clocks, min(24, max(3, _CLOCKS_PER_RUN // p.frame_clocks))
    for offer, readiness in ((1.0, 1.0), (seldom, 0.5), (0.5, seldom / 2)):
        length = frames * p.frame_clocks - int(rng.integers(p.frame_clocks))
        words = rng.integers(0, 1 << p.frame_bits, frames)
        yield held_until_taken(lambda: SpiControllerModel(p), noise(length, readiness), words, offer, rng)
    # The sink stalls until the count of losses is full.
    length = min(_LONGEST_STALL, (2**OVERRUN_COUNT_BITS + 3) * p.frame_clocks)
    yield noise(length, 0) | {"i_valid": np.ones(length, np.int64), "i_data": np.full(length, words[0])}


SPI_CONTROLLER = Design(
    name="spi-controller",
    summary="SPI controller for a target's registers, with or without gaps between frames",
    parameters=SpiControllerParameters,
    core=SpiController,
    model=SpiControllerModel,
    stimulus=_stimulus,
    latency=lambda p: p.latency,
    presets={"default": {}, "eng": {"address_bits": 3, "burst": True, "clock_hz": 80e6, "sck_hz": 40e6}},
)
