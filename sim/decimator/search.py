"""Cascades that meet a specification as linear filters, with their word lengths."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import product
from typing import Any, NamedTuple

from ...golden.errors import CheckError, InputError
from ...golden.filters.cic import CicParameters
from ...golden.filters.halfband import HalfbandParameters
from ...golden.filters.halfband_design import cheapest
from ...golden.filters.polyphase import Polyphase
from ...golden.systems.decimator_parameters import (
    ARITHMETIC,
    MOST_FIR_RATIO,
    MOST_HALFBANDS,
    DecimatorParameters,
    Stage,
)
from .bands import bands
from .compensator import MOST_DESIGNED_TAPS, Compensator, Limits
from .estimate import Prices, estimate
from .spec import DecimatorSpec
from .word_lengths import word_lengths

_RIPPLE_SHARE, _SPARE_DB = 0.95, 0.5  # so that a measurement through the rounding noise still meets it
_ENOUGH_SHAPES, _MOST_FITS = 8, 40
_HOPELESS = 1.25


class _Shape(NamedTuple):
    """A cascade whose compensator, if it has one, is not designed yet."""

    before: list[Stage]
    ratio: int
    compensator: Compensator | None


def cascades(spec: DecimatorSpec, prices: Prices, progress: Callable[[float], None]) -> list[DecimatorParameters]:
    """Smallest first, by estimate. Raises `CheckError` if there is none."""
    ripple_db, stopband_db = _RIPPLE_SHARE * spec.ripple_db, spec.stopband_db + _SPARE_DB
    edges = spec.passband_hz / spec.rate_hz, spec.stop_edge / spec.rate_hz
    limits = Limits(*edges, 10 ** (-ripple_db / 20), 10 ** (-(ripple_db + stopband_db) / 20))
    shapes = list(_shapes(spec, limits, lambda stages: bands(stages, *edges).meet(ripple_db, stopband_db)))
    for clock_hz in spec.clocks:
        if found := _smallest(spec.replace(clock_hz=clock_hz), shapes, prices, progress):
            return found
        if not (slow := any(_price(spec.replace(clock_hz=clock_hz), each, prices) == math.inf for each in shapes)):
            break
    obstacle = f"no cascade with up to {MOST_DESIGNED_TAPS} taps in its last filter does it"
    obstacle += (
        f" at a clock of {clock_hz / 1e6:g} MHz. Raise --clock-hz" if slow else ". Lower --passband or --stopband"
    )
    remedy = f", or choose a ratio with more factors than {spec.ratio}" if spec.ratio % 4 else ""
    raise CheckError(f"the specification cannot be met: {obstacle}, or allow more --ripple{remedy}.")


def _smallest(
    spec: DecimatorSpec, shapes: list[_Shape], prices: Prices, progress: Callable[[float], None]
) -> list[DecimatorParameters]:
    """Designs the most promising shapes, until the rest look too large to win."""
    edges = spec.passband_hz / spec.rate_hz, spec.stop_edge / spec.rate_hz
    priced = sorted((_price(spec, shape, prices), number) for number, shape in enumerate(shapes))
    found, useful = list[DecimatorParameters](), list[float]()
    for price, number in priced[:_MOST_FITS]:
        if price == math.inf or len(useful) == _ENOUGH_SHAPES or (useful and price > _HOPELESS * useful[0]):
            break
        finished = _finished(spec, shapes[number])
        if met := [p for p in finished if bands(p.stages, *edges).meet(spec.ripple_db, spec.stopband_db)]:
            found, useful = found + met, [*useful, price]
        progress(len(useful) / _ENOUGH_SHAPES)
    return sorted(found, key=lambda p: sum(estimate(stage, prices) for stage in p.stages))


def _shapes(spec: DecimatorSpec, limits: Limits, suffices: Callable[[list[Stage]], bool]) -> Iterator[_Shape]:
    divisors = [ratio for ratio in range(1, spec.ratio + 1) if spec.ratio % ratio == 0]
    for cic_ratio, count in product(divisors, range(MOST_HALFBANDS + 1)):
        ratio, rest = divmod(spec.ratio // cic_ratio, 2**count)
        if rest or ratio > MOST_FIR_RATIO:
            continue
        for halfbands in _halfbands(spec, spec.rate_hz / cic_ratio, count):
            orders_left = 2  # the least order that will do, and the next, which leaves less to the compensator
            for cic in _cics(spec, cic_ratio):
                before: list[Stage] = [*cic, *halfbands]
                compensator = Compensator(before, ratio, limits)
                if not compensator.is_possible():
                    continue
                if ratio == 1 and suffices(before):
                    yield _Shape(before, 1, None)
                    break
                if compensator.likely_sums() * ratio <= MOST_DESIGNED_TAPS:
                    yield _Shape(before, ratio, compensator)
                if not (orders_left := orders_left - 1):
                    break


def _cics(spec: DecimatorSpec, ratio: int) -> Iterator[list[CicParameters]]:
    if ratio == 1:
        yield []
        return
    with suppress(InputError):  # which ends them at the widest register or the highest order
        for order in range(1, 99):
            yield [CicParameters(width=spec.width, order=order, ratio=ratio)]


def _halfbands(spec: DecimatorSpec, rate_hz: float, count: int) -> Iterator[list[HalfbandParameters]]:
    """Rows that keep the whole stop band down alone, and lighter ones that count on the other stages."""
    # A half-band's ripple equals its leak.
    alone_db = max(spec.stopband_db + 1, -20 * math.log10(spec.ripple_db / 20))
    rows = []
    for share, decibels in ((1, alone_db), (0.5, spec.stopband_db + 1), (0, spec.stopband_db + 1), (0, alone_db - 20)):
        row = []
        for rate in (rate_hz / 2**stage for stage in range(count)):
            kept = min(spec.stop_edge, rate / 2 - spec.stop_edge)
            edge = math.ceil(1000 * (spec.passband_hz + share * (kept - spec.passband_hz)) / rate - 1e-9) / 1000
            if edge < 0.25 and (size := cheapest(edge, max(10, decibels))):
                row.append(HalfbandParameters(taps=size[0], pass_edge=edge, coefficient_bits=size[1]))
        if len(row) == count and row not in rows:
            rows.append(row)
            yield row


def _settings(spec: DecimatorSpec, shape: _Shape) -> dict[str, Any]:
    cic = next((stage for stage in shape.before if isinstance(stage, CicParameters)), None)
    halfbands = [stage for stage in shape.before if isinstance(stage, HalfbandParameters)]
    return spec.settings | {
        "cic_ratio": cic.ratio if cic else 1,
        "cic_order": cic.order if cic else 1,
        "halfband_taps": [stage.taps for stage in halfbands],
        "halfband_edges": [stage.edge for stage in halfbands],
        "halfband_bits": [stage.fraction_bits for stage in halfbands],
        "fir_ratio": shape.ratio,
    }


def _price(spec: DecimatorSpec, shape: _Shape, prices: Prices) -> float:
    """With a stand-in for the compensator and no pruning. Infinite if the clock is too slow for it."""
    settings = _settings(spec, shape) | {"inner_width": spec.bits + 1}
    if shape.compensator:
        taps, bits = shape.compensator.likely_sums() * shape.ratio, round(spec.stopband_db / 6)
        settings |= {"fir_coefficients": [(1 << bits) - 1] * taps, "fir_fraction_bits": bits + 1}
    price = math.inf
    for arithmetic in ARITHMETIC:
        with suppress(InputError):
            stages = DecimatorParameters.from_settings(settings | {"arithmetic": arithmetic}).stages
            price = min(price, sum(estimate(stage, prices) for stage in stages))
    return price


def _finished(spec: DecimatorSpec, shape: _Shape) -> Iterator[DecimatorParameters]:
    designs = shape.compensator.designs() if shape.compensator else [((), 0)]
    for (taps, bits), arithmetic in product(designs, ARITHMETIC):
        last = {"fir_coefficients": taps, "fir_fraction_bits": bits, "arithmetic": arithmetic}
        yield from word_lengths(_settings(spec, shape) | last)


def describe(p: DecimatorParameters) -> str:
    def words(stage: Stage) -> str:
        if isinstance(stage, CicParameters):
            return f"CIC of order {stage.order}{', pruned,' * bool(stage.pruning)}"
        if isinstance(stage, Polyphase):
            return f"{len(stage.coefficients)} taps of {stage.weight_bits} bits"
        return f"half-band of {stage.taps} taps"

    stages = [f"{words(stage)} / {stage.timing.decimation}" for stage in p.stages]
    return "; ".join([*stages, *[f"{p.inner_width} bits between"] * (len(stages) > 1), p.arithmetic])
