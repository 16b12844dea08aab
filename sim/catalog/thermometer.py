"""Catalog entry of `thermometer`."""

from collections.abc import Iterator

import numpy as np

from ...golden.converters.thermometer import ThermometerModel, ThermometerParameters
from ...golden.cycles import Waves
from ...hdl.converters.thermometer import Thermometer
from ...hdl.design import Design
from ..stimulus import PACES, stream_waves


def _stimulus(p: ThermometerParameters, rng: np.random.Generator) -> Iterator[Waves]:
    every = np.arange(1 << p.width)
    # Each count from each place of the pointer: a filler completes the turn, and goes one element further.
    fillers = (1 - np.minimum(every, p.elements)) % p.elements
    counts = np.concatenate([np.tile(pair, p.elements) for pair in zip(every, fillers, strict=True)])
    yield stream_waves(p.timing, counts, rng)
    for pace in PACES:
        yield stream_waves(p.timing, rng.choice(every, 200), rng, pace, drain=False)


THERMOMETER = Design(
    name="thermometer",
    summary="Thermometer encoder for a unit-element DAC, with optional element rotation",
    parameters=ThermometerParameters,
    core=Thermometer,
    model=ThermometerModel,
    stimulus=_stimulus,
    latency=lambda p: p.timing.latency,
    presets={"default": {}, "rotating": {"rotation": True}},
)
