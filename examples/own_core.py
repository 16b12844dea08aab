"""A core of one's own, checked and exported like the built-in ones: y[n] = x[n] - x[n - 1]."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from amaranth import Module, Signal, signed
from numpy.typing import ArrayLike

from biotwin.api import (
    PACES,
    Design,
    Integers,
    Parameters,
    StreamCore,
    StreamModel,
    StreamTiming,
    Waves,
    as_samples,
    export,
    hard_samples,
    parameter,
    prove,
    stream_waves,
    verify,
)

TIMING = StreamTiming(latency=1)


@dataclass(frozen=True, kw_only=True)
class DifferenceParameters(Parameters):
    width: int = parameter(12, "Width of the signed input.", within=(2, 32))


class DifferenceModel(StreamModel):
    def __init__(self, p: DifferenceParameters) -> None:
        super().__init__(TIMING)
        self._width, self._last = p.width, 0

    def process(self, samples: ArrayLike) -> Integers:
        history = np.concatenate(([self._last], as_samples(samples, self._width)))
        self._last = history[-1]
        return np.diff(history)


class Difference(StreamCore):
    def __init__(self, p: DifferenceParameters) -> None:
        super().__init__(signed(p.width), signed(p.width + 1))

    def datapath(self, m: Module) -> None:
        last = Signal.like(self.i.payload)
        m.d.sync += self.o.valid.eq(self.take)
        with m.If(self.take):
            m.d.sync += [self.o.payload.eq(self.i.payload - last), last.eq(self.i.payload)]


def stimulus(p: DifferenceParameters, rng: np.random.Generator) -> Iterator[Waves]:
    for pace in PACES:
        yield stream_waves(TIMING, hard_samples(p.width, 200, rng), rng, pace)


DIFFERENCE = Design(
    name="difference",
    summary="First difference",
    parameters=DifferenceParameters,
    core=Difference,
    model=DifferenceModel,
    stimulus=stimulus,
    latency=lambda p: TIMING.latency,
)

if __name__ == "__main__":
    parameters = DIFFERENCE.configure(settings={"width": 10})
    verdict = verify(DIFFERENCE, parameters)
    print(f"{verdict.cycles} cycles, {verdict.mismatches} mismatches")
    print(*(f"{each.name}: {each.status}" for each in prove(DIFFERENCE, parameters)), sep="\n")
    print(export(DIFFERENCE, parameters, "out/difference"))
