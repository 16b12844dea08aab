"""The settings of a decimator: a CIC, half-bands and a droop compensator, any of which may be left out."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from ..filters.cic import CicParameters
from ..filters.halfband import HalfbandParameters
from ..filters.halfband_design import MOST_BITS
from ..filters.polyphase import Polyphase
from ..parameters import AUTO, Auto, Parameters, parameter
from ..stream import StreamTiming

Stage = CicParameters | HalfbandParameters | Polyphase

MOST_RATIO, MOST_HALFBANDS, MOST_FIR_RATIO, MOST_TAPS, MOST_WEIGHT = 16384, 6, 256, 1024, 2**25 - 1
ARITHMETIC = ("shift-add", "multiplier")


def _stage(title: str, kind: type[CicParameters | HalfbandParameters], **settings: object) -> Stage:
    try:
        return kind.from_settings(settings)
    except InputError as error:
        raise InputError(f"in {title} of the decimator, {error}") from None


@dataclass(frozen=True, kw_only=True)
class DecimatorParameters(Parameters):
    rate_hz: float = parameter(10_000, "Sample rate of the input.", within=(1, 1e9))
    clock_hz: float = parameter(12e6, "The clock.", within=(1, 1e9))
    width: int = parameter(12, "Width of the signed input.", within=(2, 32))
    inner_width: int = parameter(14, "Width between the stages.", within=(2, 32))
    out_width: int = parameter(12, "Width of the output, which has the input's full scale.", within=(2, 32))
    cic_ratio: int = parameter(32, "The CIC's ratio; 1 leaves it out.", within=(1, MOST_RATIO))
    cic_order: int = parameter(3, "The CIC's order.", within=(1, 10))
    cic_pruning: tuple[int, ...] = parameter((), "The CIC's pruning.", within=(0, 62))
    halfband_taps: tuple[int, ...] = parameter((), "Each half-band's taps.", within=(3, 255))
    halfband_edges: tuple[float, ...] = parameter((), "Each half-band's pass_edge.", within=(0.001, 0.249))
    halfband_bits: tuple[int, ...] = parameter((), "Each half-band's coefficient_bits.", within=(2, MOST_BITS))
    fir_ratio: int = parameter(1, "The compensator's ratio.", within=(1, MOST_FIR_RATIO))
    fir_coefficients: tuple[int, ...] = parameter(
        (), "The compensator's symmetric response.", within=(-MOST_WEIGHT, MOST_WEIGHT)
    )
    fir_fraction_bits: int = parameter(12, "Of those coefficients.", within=(0, 30))
    arithmetic: str = parameter("shift-add", "shift-add is smaller, and takes more clocks.", choices=ARITHMETIC)
    passband_hz: float | Auto = parameter(
        AUTO, "Report: the end of the pass band; auto is a quarter of the output rate.", within=(1e-6, 1e9)
    )
    stop_edge_hz: float | Auto = parameter(
        AUTO, "Report: the start of the stop band; auto is the output rate less the pass band.", within=(1e-6, 1e9)
    )
    full_scale_mv: float = parameter(5, "Twin: the input that fills an ideal converter.", within=(1e-3, 1e6))

    def check(self) -> None:
        counts = {len(self.halfband_taps), len(self.halfband_edges), len(self.halfband_bits)}
        if len(counts) > 1 or max(counts) > MOST_HALFBANDS:
            raise InputError(
                f"halfband_taps, halfband_edges and halfband_bits must be equally long, and at most {MOST_HALFBANDS}."
            )
        if self.cic_pruning and self.cic_ratio == 1:
            raise InputError("cic_pruning has no effect with a cic_ratio of 1. Leave it out.")
        self._check_compensator()
        if not 2 <= self.ratio <= MOST_RATIO:
            raise InputError(f"the stages' ratios must multiply to between 2 and {MOST_RATIO}, not {self.ratio}.")
        if (least := self.timing.interval * self.rate_hz) > self.clock_hz:
            raise InputError(
                f"clock_hz must be at least {least:.10g}, which is {self.timing.interval} clocks for each sample, "
                f"not {self.clock_hz:.10g}."
            )
        if not self.pass_edge < min(self.stop_edge, self.out_rate_hz / 2) or self.stop_edge > self.out_rate_hz:
            raise InputError(
                f"passband_hz must be under {self.out_rate_hz / 2:.10g}, and stop_edge_hz between that setting and "
                f"{self.out_rate_hz:.10g}, not {self.pass_edge:.10g} and {self.stop_edge:.10g}."
            )

    def _check_compensator(self) -> None:
        taps = self.fir_coefficients
        if not any(taps) and (taps or self.fir_ratio > 1):
            raise InputError("fir_coefficients must hold a number other than 0, or be empty with a fir_ratio of 1.")
        if len(taps) > MOST_TAPS or taps != taps[::-1]:
            raise InputError(f"fir_coefficients must read the same backwards, and hold at most {MOST_TAPS} numbers.")

    @property
    def ratio(self) -> int:
        return self.cic_ratio * 2 ** len(self.halfband_taps) * self.fir_ratio

    @property
    def out_rate_hz(self) -> float:
        return self.rate_hz / self.ratio

    @property
    def pass_edge(self) -> float:
        return self.out_rate_hz / 4 if self.passband_hz == AUTO else self.passband_hz

    @property
    def stop_edge(self) -> float:
        return self.out_rate_hz - self.pass_edge if self.stop_edge_hz == AUTO else self.stop_edge_hz

    @property
    def scale(self) -> float:
        """Output LSBs per input LSB at a gain of 1."""
        return 2.0 ** (self.out_width - self.width)

    @cached_property
    def stages(self) -> list[Stage]:
        """A stage whose exact result is narrower than `inner_width` gives just that."""
        count = (self.cic_ratio > 1) + len(self.halfband_taps) + bool(self.fir_coefficients)
        stages: list[Stage] = []

        def widths(growth: int) -> tuple[int, int]:
            given = stages[-1].output_width if stages else self.width
            if len(stages) < count - 1:
                return given, min(self.inner_width, given + growth)
            if self.out_width > given + growth:
                raise InputError(f"out_width must be at most the last stage's {given + growth}, not {self.out_width}.")
            return given, self.out_width

        if self.cic_ratio > 1:
            given, out = widths((self.cic_ratio**self.cic_order - 1).bit_length())
            shape = {"order": self.cic_order, "ratio": self.cic_ratio, "pruning": self.cic_pruning}
            stages.append(_stage("the CIC", CicParameters, width=given, out_width=out, **shape))
        for taps, edge, bits in zip(self.halfband_taps, self.halfband_edges, self.halfband_bits, strict=True):
            given, out = widths(bits)
            shape = {"taps": taps, "pass_edge": edge, "coefficient_bits": bits, "arithmetic": self.arithmetic}
            stages.append(_stage("a half-band", HalfbandParameters, width=given, out_width=out, **shape))
        if self.fir_coefficients:
            given, out = widths(self.fir_fraction_bits)
            stages.append(self._compensator(given, out))
        return stages

    def _compensator(self, width: int, out_width: int) -> Polyphase:
        stage = Polyphase(
            width=width,
            output_width=out_width,
            ratio=self.fir_ratio,
            coefficients=self.fir_coefficients,
            shift=width + self.fir_fraction_bits - out_width,
            serial=self.arithmetic == "shift-add",
        )
        if stage.sum_bits > 63:
            raise InputError(f"the compensator's sums need {stage.sum_bits} bits, and 63 is the most. Lower a width.")
        return stage

    @property
    def timing(self) -> StreamTiming:
        """Samples are spaced so that no stage is ever busy when one reaches it."""
        timings, clocks, spacing = [stage.timing for stage in self.stages], 1, 1
        for timing in timings:
            clocks, spacing = max(clocks, math.ceil(timing.interval / spacing)), spacing * timing.decimation
        latency = sum(timing.latency for timing in timings)
        return StreamTiming(latency, interval=clocks, decimation=self.ratio, skip_interval=clocks)
