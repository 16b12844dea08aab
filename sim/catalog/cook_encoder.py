"""Catalog entry of `cook-encoder`."""

from collections.abc import Iterator

import numpy as np

from ...golden.cycles import Waves
from ...golden.links.cook import CookEncoderModel, CookEncoderParameters
from ...hdl.design import Design
from ...hdl.links.cook import CookEncoder
from ...hdl.proofs.cook import encoder_proofs
from ..stimulus import PACES, stream_waves


def _stimulus(p: CookEncoderParameters, rng: np.random.Generator) -> Iterator[Waves]:
    yield stream_waves(p.timing, rng.permutation(256), rng)
    for pace in (*PACES, (0.03, 0.9)):
        yield stream_waves(p.timing, rng.integers(0, 256, 20), rng, pace, drain=False)


COOK_ENCODER = Design(
    name="cook-encoder",
    summary="Bytes to shorted carrier cycles",
    parameters=CookEncoderParameters,
    core=CookEncoder,
    model=CookEncoderModel,
    stimulus=_stimulus,
    latency=lambda p: p.timing.latency,
    proofs=encoder_proofs,
    presets={"quaternary": {}, "binary": {"mode": "binary"}},
)
