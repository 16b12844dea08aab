"""A half-band filter that decimates by 2."""

from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from ..fixed import Integers
from ..parameters import AUTO, Auto, Parameters, parameter
from ..stream import StreamTiming
from .decimating_fir import DecimatingFirModel
from .halfband_design import MOST_BITS, fewest_bits, quantised, usual_edge
from .shift_add import Addition, additions

_MOST_AUTO_ADDITIONS = 48


@dataclass(frozen=True, kw_only=True)
class HalfbandParameters(Parameters):
    width: int = parameter(13, "Width of the signed input.", within=(2, 32))
    taps: int = parameter(19, "Length of the impulse response: 3, 7, 11, 15 and so on.", within=(3, 255))
    out_width: int | Auto = parameter(
        AUTO, "Width of the output, which has the input's full scale; auto is width.", within=(2, 56)
    )
    pass_edge: float | Auto = parameter(
        AUTO,
        "End of the pass band, as a fraction of the input rate; auto is 0.16 for 19 taps and 0.2 for 47.",
        within=(0.001, 0.249),
    )
    coefficient_bits: int | Auto = parameter(
        AUTO,
        "Fractional bits of the coefficients; auto is the fewest that cost at most 3 dB of stop band.",
        within=(2, MOST_BITS),
    )
    arithmetic: str | Auto = parameter(
        AUTO,
        f"shift-add is smaller and slower; auto takes it up to {_MOST_AUTO_ADDITIONS} additions for an output.",
        choices=("multiplier", "shift-add"),
    )

    def check(self) -> None:
        if self.taps % 4 != 3:
            below = self.taps - (self.taps + 1) % 4
            raise InputError(f"taps must be 4k + 3, from 3 to 255, such as {below} or {below + 4}, not {self.taps}.")
        if self.output_width > self.width and self.dropped_bits < 0:
            raise InputError(
                f"out_width must be from 2 to width + coefficient_bits ({self.width + self.fraction_bits}), "
                f"not {self.out_width}."
            )

    @property
    def pairs(self) -> int:
        """Pairs of equal taps, which is multiplications per output."""
        return (self.taps + 1) // 4

    @property
    def edge(self) -> float:
        """The pass band ends here, and the stop band starts at 0.5 less this."""
        return usual_edge(self.pairs) if self.pass_edge == AUTO else self.pass_edge

    @property
    def fraction_bits(self) -> int:
        return fewest_bits(self.pairs, self.edge) if self.coefficient_bits == AUTO else self.coefficient_bits

    @property
    def stopband_db(self) -> float:
        """The least attenuation in the stop band, after quantisation."""
        return quantised(self.pairs, self.edge, self.fraction_bits)[1]

    @property
    def output_width(self) -> int:
        return self.width if self.out_width == AUTO else self.out_width

    @property
    def dropped_bits(self) -> int:
        return self.width + self.fraction_bits - self.output_width

    @property
    def gain(self) -> float:
        """Output LSBs per input LSB at DC."""
        return 2.0 ** (self.output_width - self.width)

    @cached_property
    def additions(self) -> list[Addition] | None:
        """The steps of a shift-add pass, or None with a multiplier."""
        steps = additions(coefficients(self).tolist())
        wanted = len(steps) <= _MOST_AUTO_ADDITIONS if self.arithmetic == AUTO else self.arithmetic == "shift-add"
        return steps if wanted else None

    @property
    def timing(self) -> StreamTiming:
        clocks = len(self.additions) + 3 if self.additions else 2 * self.pairs + 6
        return StreamTiming(latency=clocks, interval=clocks, decimation=2)


def coefficients(parameters: HalfbandParameters) -> Integers:
    """The whole impulse response. It sums to 2**fraction_bits."""
    return quantised(parameters.pairs, parameters.edge, parameters.fraction_bits)[0]


class HalfbandModel(DecimatingFirModel):
    """Output k is the convolution with `coefficients` at input 2k + 1, rounded to even and saturated."""

    def __init__(self, parameters: HalfbandParameters) -> None:
        p = parameters
        super().__init__(p.timing, coefficients(p), width=p.width, shift=p.dropped_bits, out_width=p.output_width)
