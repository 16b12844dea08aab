"""Electrodes, noise and mismatch around the array's conversions."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ...golden.fixed import Integers, limits
from ...golden.systems.hybrid_parameters import FULL_SCALE_VOLTS, HybridParameters
from ..analog.incremental_adc import STEP, capacitors
from ..engines import CheckedRtl
from ..recorders.recorder import Figure, Findings
from .loops import GoldenLoop, RtlLoop

_SEARCH_ERROR_STEPS = 0.05
"""The comparator's, rms. The overlap between ranges absorbs it."""


class HybridChain:
    """Besides "output", it gives "range": the coarse code behind each sample."""

    def __init__(self, p: HybridParameters, seed: int, rtl: CheckedRtl | None) -> None:
        self._parameters = p
        layout, electrodes, self._rng = np.random.default_rng(seed).spawn(3)
        sizes = capacitors(p.adc, p.adcs, p.inl_steps, layout)
        self._offsets = electrodes.uniform(-p.offset_volts, p.offset_volts, p.electrodes)
        self._loop = RtlLoop(p, sizes, rtl) if rtl else GoldenLoop(p, sizes)
        self._spare, self._last_ranges = np.zeros(0, np.int64), np.zeros((0, p.electrodes), np.int64)
        self._moves = self._jumps = self._clipped = self._codes = 0

    def run(self, volts: NDArray) -> Mapping[str, Integers]:
        p = self._parameters
        samples, ranges = self._loop.run(self._seen(volts))
        samples, ranges = np.concatenate((self._spare, samples.ravel())), ranges.reshape(-1, p.electrodes)
        codes, self._spare = np.split(samples, [len(samples) - len(samples) % p.electrodes])

        changes, self._last_ranges = np.abs(np.diff(np.vstack((self._last_ranges, ranges)), axis=0)), ranges[-1:]
        self._moves += int(np.count_nonzero(changes == 1))
        self._jumps += int(np.count_nonzero(changes > 1))
        self._clipped += int(np.isin(codes, limits(p.adc.width)).sum())
        self._codes += len(codes)
        return {"output": codes.reshape(-1, p.electrodes), "range": ranges.astype(np.int16)}

    def findings(self) -> Findings:
        misplaced = self._loop.misplaced
        figures = [
            Figure("range_moves", "Moves to a neighbouring range", self._moves, "{:,}"),
            Figure("range_jumps", "Longer jumps, which cannot be stitched", self._jumps, "{:,}"),
            Figure("clipped_fraction", "Codes that clipped", self._clipped / max(1, self._codes), "{:.2%}"),
            Figure("misplaced_samples", "Samples out of turn, as after a loss", misplaced, "{}"),
        ]
        notices = [f"Some codes clipped at +-{FULL_SCALE_VOLTS:g} V. Check --unit, and offset_volts."]
        failure = f"{misplaced} samples came out of turn." if misplaced else None
        return Findings(figures, notices * bool(self._clipped), failure)

    def _seen(self, volts: NDArray) -> Integers:
        p = self._parameters
        per_volt = 2 ** (p.adc.coarse_bits - 1) / FULL_SCALE_VOLTS
        noise = self._rng.standard_normal((*volts.shape, 4))
        held = np.clip(volts + self._offsets, -2 * FULL_SCALE_VOLTS, 2 * FULL_SCALE_VOLTS) + FULL_SCALE_VOLTS
        held += 1e-6 * p.noise_uv * noise[..., 3]
        each = 1e-6 * p.reading_noise_uv * per_volt
        steps = per_volt * held[..., None] + noise[..., :3] * [each, _SEARCH_ERROR_STEPS, each]
        return np.floor(STEP * steps).astype(np.int64).reshape(-1, p.adcs, 3)
