"""A decimator behind an ideal converter."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ...golden.fixed import Integers, rescale, saturate
from ...golden.systems.decimator import DecimatorModel
from ...golden.systems.decimator_parameters import DecimatorParameters
from ...hdl.systems.on_board import WORD_BITS
from ..engines import CheckedRtl
from ..job import Tap, no_tap
from ..recorders.recorder import Figure, Findings
from ..stimulus import stream_outputs

_CLOCKS_AT_ONCE = 1 << 18


class DecimatorChain:
    """The RTL gets a sample as often as it can take one. Its clock stops in between."""

    def __init__(self, parameters: DecimatorParameters, rtl: CheckedRtl | None, tap: Tap = no_tap) -> None:
        self._parameters, self._rtl, self._tap = parameters, rtl, tap
        self._model, self._clipped, self._samples = DecimatorModel(parameters), 0, 0

    def process(self, samples: Integers) -> Integers:
        """The outputs for whole groups of `ratio` samples."""
        if self._rtl is None:
            return self._model.process(samples)
        timing = self._parameters.timing
        step, outputs = timing.decimation * max(1, _CLOCKS_AT_ONCE // (timing.decimation * timing.interval)), []
        for start in range(0, len(samples), step):
            part = samples[start : start + step]
            data, valid = np.zeros((2, len(part) * timing.interval + timing.latency), np.int64)
            taken = slice(0, len(part) * timing.interval, timing.interval)
            data[taken], valid[taken] = part, 1
            waves = {"i_data": data, "i_valid": valid, "o_ready": np.ones_like(valid)}
            outputs.append(stream_outputs(self._rtl.play(waves)))
        return np.concatenate(outputs)

    def run(self, volts: NDArray) -> Mapping[str, Integers]:
        p = self._parameters
        wanted = np.rint(volts[:, 0] * 1e3 / p.full_scale_mv * 2 ** (p.width - 1))
        codes = saturate(wanted, p.width).astype(np.int64)
        self._clipped += int(np.count_nonzero(codes != wanted))
        self._samples += len(codes)
        self._tap(rescale(codes, p.width, WORD_BITS))
        return {"output": self.process(codes)[:, None]}

    def findings(self) -> Findings:
        share, limit_mv = self._clipped / max(1, self._samples), self._parameters.full_scale_mv
        notices = [f"{share:.2%} of the codes clipped at +-{limit_mv:g} mV. Raise full_scale_mv, or check --unit."]
        return Findings([Figure("clipped_fraction", "Codes that clipped", share, "{:.2%}")], notices * bool(share))
