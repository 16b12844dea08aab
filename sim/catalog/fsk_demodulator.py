"""Catalog entry of `fsk-demodulator`."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...golden.cycles import Waves
from ...golden.fixed import Integers, saturate
from ...golden.links.fsk_demodulator import FskDemodulatorModel, FskDemodulatorParameters, references
from ...golden.links.fsk_modulator import FskModulatorModel
from ...hdl.design import Design
from ...hdl.links.fsk_demodulator import FskDemodulator
from ..line_stimulus import sampled

_CLOCKS_PER_RUN = 5000


def digitised(p: FskDemodulatorParameters, fractions: NDArray) -> Integers:
    """Fractions of full scale, as the port `received` carries them."""
    return (
        1 * (fractions > 0) if p.width == 1 else saturate(np.rint(fractions * p.full_scale), p.width).astype(np.int64)
    )


def _stimulus(p: FskDemodulatorParameters, rng: np.random.Generator) -> Iterator[Waves]:
    chip_clocks = p.clock_hz / p.chip_hz
    line = sampled(rng.integers(0, 2, max(3, round(_CLOCKS_PER_RUN / chip_clocks))), chip_clocks, rng)
    current, noise = FskModulatorModel(p).process(line), rng.standard_normal(len(line))
    yield {"received": digitised(p, 0.4 * current + 0.2 * noise)}
    # Only a lead near the squelch shows the sums' low bits on the one output: fading tones, noise, and both at once.
    yield {"received": digitised(p, np.linspace(3 * p.squelch, 0, len(line)) * current + noise / p.full_scale)}
    yield {"received": digitised(p, np.geomspace(0.03, 1.5, 2 * len(line)) * rng.standard_normal(2 * len(line)))}
    angles = 2 * np.pi * np.arange(len(line))[:, None] / p.cycle_clocks * [1.001, 0.9985]
    yield {"received": digitised(p, 0.6 * np.cos(angles).sum(axis=1) + 0.05 * noise)}
    for _ in range(min(40, _CLOCKS_PER_RUN // (2 * max(p.windows)))):  # a reset in every state
        burst = rng.standard_normal(rng.integers(max(p.windows), 3 * max(p.windows)))
        yield {"received": digitised(p, rng.uniform(0.05, 0.6) * burst)}
    # The rails that drive each sum furthest, either way.
    rows = [sign * row for sign in (1, -1) for cycle in p.cycle_clocks for row in references(cycle)]
    clocks = np.arange(len(rows) * (max(p.windows) + 2 * p.latency)).reshape(len(rows), -1)
    yield {"received": digitised(p, np.concatenate([row[n % len(row)] for row, n in zip(rows, clocks, strict=True)]))}


FSK_DEMODULATOR = Design(
    name="fsk-demodulator",
    summary="Samples of two tones back to a line, among noise and other tones",
    parameters=FskDemodulatorParameters,
    core=FskDemodulator,
    model=FskDemodulatorModel,
    stimulus=_stimulus,
    latency=lambda p: p.latency,
    coefficients=lambda p: [references(cycle).tolist() for cycle in p.cycle_clocks],
)
