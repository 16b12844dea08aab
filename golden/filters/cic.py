"""A cascaded integrator-comb decimator."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..fixed import Integers, as_samples, round_even, saturate
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap
from ..stream import StreamTiming
from .decimating_fir import DecimatingFirModel

_WIDEST = 62
_WIDEST_WHOLE_COMB = 24


@dataclass(frozen=True, kw_only=True)
class CicParameters(Parameters):
    width: int = parameter(9, "Width of the signed input.", within=(1, _WIDEST))
    order: int = parameter(3, "Number of integrators, and of combs.", within=(1, 10))
    ratio: int = parameter(16, "Input samples per output.", within=(1, 65536))
    delay: int = parameter(1, "Differential delay of each comb, in outputs.", within=(1, 8))
    out_width: int | Auto = parameter(
        AUTO, "Width of the output, which keeps the top bits; auto is full precision.", within=(1, _WIDEST)
    )
    channels: int = parameter(1, "Signals, whose samples take turns.", within=(1, 64))
    min_ratio: int | Auto = parameter(
        AUTO, "If given, a register sets the ratio: from this to `ratio`.", within=(1, 65535)
    )
    pruning: tuple[int, ...] = parameter(
        (), "For each integrator, the low bits of full precision that what follows it leaves out.", within=(0, _WIDEST)
    )

    def check(self) -> None:
        if self.min_ratio != AUTO and self.min_ratio >= self.ratio:
            raise InputError(f"min_ratio must be auto, or under ratio ({self.ratio}), not {self.min_ratio}.")
        if self.full_width > _WIDEST:
            raise InputError(
                f"width + order x log2(ratio x delay) must be at most {_WIDEST} bits, not {self.full_width}. "
                "Lower one of them, or decimate in two stages."
            )
        if self.output_width > self.full_width:
            raise InputError(
                f"out_width must be from 1 to the full precision ({self.full_width}), not {self.out_width}."
            )
        if self.pruning:
            self._check_pruning()

    def _check_pruning(self) -> None:
        if self.min_ratio != AUTO:
            raise InputError("pruning needs a fixed ratio. Leave out pruning or min_ratio.")
        if len(self.pruning) != self.order or list(self.pruning) != sorted(self.pruning):
            raise InputError(f"pruning must hold {self.order} numbers that do not fall, not {list(self.pruning)}.")
        if self.pruning[-1] > self.dropped_bits:
            raise InputError(f"pruning must be at most the {self.dropped_bits} bits that out_width drops.")
        if self.worst_pruning_error >= 1 << (self.full_width - 2):
            raise InputError(f"pruning of {list(self.pruning)} can cause errors of half the full scale. Lower it.")

    @property
    def pruned_bits(self) -> tuple[int, ...]:
        """What each integrator leaves out, and then the combs."""
        return (0, *(self.pruning or (0,) * self.order))

    @property
    def worst_pruning_error(self) -> int:
        """In units of full precision. Each cut meets a response that sums to zero, so only half of it can add up."""
        length = self.ratio * self.delay
        return sum(
            ((1 << after) - (1 << before)) * length ** (self.order - stage) << (stage - 1)
            for stage, (before, after) in enumerate(pairwise(self.pruned_bits), 1)
        )

    @property
    def register_widths(self) -> list[int]:
        """Of each integrator, and then of the combs. A bit on top keeps a pruning error at the rail from wrapping."""
        guard = (self.full_gain << (self.width - 1)) + self.worst_pruning_error > 1 << (self.full_width - 1)
        return [self.full_width + guard - bits for bits in self.pruned_bits]

    @property
    def full_gain(self) -> int:
        """The DC gain before rounding."""
        return (self.ratio * self.delay) ** self.order

    @property
    def full_width(self) -> int:
        """The least width that holds every exact result."""
        return self.width + (self.full_gain - 1).bit_length()

    @property
    def output_width(self) -> int:
        return self.full_width if self.out_width == AUTO else self.out_width

    @property
    def dropped_bits(self) -> int:
        return self.full_width - self.output_width

    @property
    def gain(self) -> float:
        """Output LSBs per input LSB at DC."""
        return self.full_gain / (1 << self.dropped_bits)

    @property
    def least_ratio(self) -> int:
        return self.ratio if self.min_ratio == AUTO else self.min_ratio

    @property
    def shared_combs(self) -> int:
        """One channel's outputs are at least the ratio apart, so that many combs can share a subtractor."""
        return min(self.order, self.least_ratio) if self.channels == 1 else 1

    @property
    def splits_combs(self) -> bool:
        """A wide subtractor that is shared would set the clock rate, so it works in halves if it has a clock spare."""
        return self.register_widths[-1] > _WIDEST_WHOLE_COMB and 1 < self.shared_combs < self.least_ratio

    @property
    def registers(self) -> RegisterMap:
        if self.min_ratio == AUTO:
            return RegisterMap()
        meaning = f"Input samples per output. It is held within {self.min_ratio} to {self.ratio}."
        return RegisterMap(Register("ratio", self.ratio.bit_length(), meaning, self.ratio))

    @property
    def timing(self) -> StreamTiming:
        latency = 2 * self.order + self.splits_combs + (self.dropped_bits > 0)
        return StreamTiming(latency=latency, decimation=self.ratio, channels=self.channels)


def impulse_response(parameters: CicParameters) -> Integers:
    """`order` boxcars of `ratio * delay` ones, convolved."""
    length = parameters.ratio * parameters.delay
    response = np.ones(1, np.int64)
    for _ in range(parameters.order):
        # Moving sums from running sums, because np.convolve takes minutes at the largest ratios.
        running = np.cumsum(np.pad(response, (length, length - 1)))
        response = running[length:] - running[:-length]
    return response


class _PrunedChannel(DecimatingFirModel):
    """Running sums and differences at 64 bits, with the pruned bits cleared. It knows none of the RTL's widths."""

    def __init__(self, p: CicParameters, response: Integers) -> None:
        super().__init__(p.timing, response, width=p.width, shift=p.dropped_bits, out_width=p.output_width)
        self._pruning = p.pruning
        self._sums, self._past = np.zeros(p.order, np.int64), np.zeros((p.order, p.delay), np.int64)

    def process(self, samples: ArrayLike) -> Integers:
        values, ratio = as_samples(samples, self.width), self.timing.decimation
        for stage, bits in enumerate(self._pruning):
            sums = np.cumsum(np.append(self._sums[stage], values))
            self._sums[stage], values = sums[-1], sums[1:] & -(1 << bits)
        values, self._skipped = values[ratio - 1 - self._skipped :: ratio], (self._skipped + len(values)) % ratio
        for past in self._past:
            joined = np.concatenate((past, values))
            past[:], values = joined[len(values) :], values - joined[: len(values)]
        return saturate(round_even(values, self.shift), self.out_width)


class CicModel(DecimatingFirModel):
    """Each channel's convolution with boxcars, which shares no wrap-around fault with the RTL, or its pruned form."""

    def __init__(self, parameters: CicParameters) -> None:
        p, response = parameters, impulse_response(parameters)
        sizes = {"width": p.width, "shift": p.dropped_bits, "out_width": p.output_width}
        super().__init__(p.timing, response, **sizes)
        self.channels: list[DecimatingFirModel] = [
            _PrunedChannel(p, response) if any(p.pruning) else DecimatingFirModel(p.timing, response, **sizes)
            for _ in range(p.channels)
        ]
        self._turn = self._output_turn = 0

    def process(self, samples: ArrayLike) -> Integers:
        count, fresh = len(self.channels), as_samples(samples, self.width)
        parts = [channel.process(fresh[(n - self._turn) % count :: count]) for n, channel in enumerate(self.channels)]
        outputs = np.empty(sum(map(len, parts)), np.int64)
        for n, part in enumerate(parts):
            outputs[(n - self._output_turn) % count :: count] = part
        self._turn, self._output_turn = (self._turn + len(fresh)) % count, (self._output_turn + len(outputs)) % count
        return outputs
