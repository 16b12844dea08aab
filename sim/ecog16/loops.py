"""The loops through the converters and the skin, closed by the golden model or by RTL."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.converters.sar import decided_codes
from ...golden.fixed import Integers
from ...golden.kernel import Record, kernel, record
from ...golden.links.deserialiser import Received, unpack
from ...golden.systems.ecog16 import Reception, Transmission, word_clocks
from ...golden.systems.ecog16_parameters import ADC_BITS, GAIN_BITS, Ecog16Parameters
from ..analog.sar_adc import compare, hold, search
from ..devices.device import Tick
from ..engines import CheckedRtl
from .front_end import CODES_PER_VOLT

_NO_CURRENT = np.zeros(0, np.int64)


class Periods(NamedTuple):
    """The codes converted, the skin's current on each clock, and the words on `o` with their clocks."""

    codes: Integers
    current: Integers
    clocks: Integers
    received: Received


class GoldenLoop:
    def __init__(self, p: Ecog16Parameters, adcs: NDArray) -> None:
        self._parameters, self._adcs, self._first = p, adcs, 1
        self._link = (Transmission(p), Reception(p)) if p.linked else None
        self._gains = CODES_PER_VOLT[p.gain_codes]

    def run(self, volts: NDArray, readings: NDArray) -> Periods:
        p, first, self._first = self._parameters, self._first, 0
        codes = _convert(self._adcs, volts * self._gains, first)
        starts = np.arange(first, len(volts))[:, None] * p.period
        if self._link is None:
            numbers = np.tile(np.arange(p.count), len(codes))
            return Periods(
                codes, _NO_CURRENT, (starts + word_clocks(p)).ravel(), Received(codes.ravel(), numbers, 0 * numbers)
            )
        always = np.ones(len(readings), np.int64)
        current = self._link[0].current(np.repeat(starts + p.sar.done_clock, p.count), codes, always)
        waves = self._link[1].predict(readings[np.arange(len(current)), current].astype(np.int64), always)
        clocks = np.flatnonzero(waves["o_valid"])
        return Periods(codes, current, clocks, unpack(p.frames, waves["o_data"][clocks]))


@kernel
def _convert(adcs: NDArray, inputs: NDArray, first: int) -> Integers:
    """A period converts what the last one held, and then samples."""
    codes = np.empty((len(inputs) - first, len(adcs)), np.int64)
    for n in range(len(inputs)):
        for channel in range(len(adcs)):
            if n >= first:
                codes[n - first, channel] = search(adcs[channel], 0)
            hold(adcs[channel], 0, inputs[n, channel])
    return codes


class RtlLoop:
    """The analog model follows the pins alone."""

    def __init__(self, p: Ecog16Parameters, adcs: NDArray, rtl: CheckedRtl) -> None:
        self._parameters, self._adcs, self._rtl, self._first = p, adcs, rtl, 1
        device = rtl.device
        names = ("sample", "comparator_strobe", "comparator", "gain", "boost", "source", "sink", "received")
        places = {name: device.index(name) if name in device.names else -1 for name in names}
        self._at = record(**places, dacs=[device.index(f"dac{n}") for n in range(p.count)], period=p.period)
        device.pins[device.index("o_ready")] = 1

    def run(self, volts: NDArray, readings: NDArray) -> Periods:
        p, first, self._first = self._parameters, self._first, 0
        trace = self._rtl.drive(_rtl_loop, len(volts) * p.period, self._at, self._adcs, CODES_PER_VOLT, volts, readings)
        codes = decided_codes(p.sar, trace["comparator"]).reshape(-1, p.count)[first:] - (1 << (p.sar.code_bits - 1))
        current = trace["source"] - trace["sink"] if p.linked else _NO_CURRENT
        clocks = np.flatnonzero(trace["o_valid"])
        return Periods(codes, current, clocks, unpack(p.frames, trace["o_data"][clocks]))


@kernel
def _rtl_loop(
    tick: Tick,
    handle: int,
    pins: Integers,
    at: Record,
    adcs: NDArray,
    gains: NDArray,
    volts: NDArray,
    readings: NDArray,
) -> None:
    for n in range(len(volts)):
        sampled = strobed = False
        for clock in range(at.period):
            if pins[at.comparator_strobe] and not strobed:
                lifts, answers = pins[at.boost] if at.boost >= 0 else 0, 0
                for channel in range(len(adcs)):
                    switches = pins[at.dacs[channel]] | (lifts >> channel & 1) << ADC_BITS
                    answers |= compare(adcs[channel], 0, switches) << channel
                pins[at.comparator] = answers
            strobed = pins[at.comparator_strobe] != 0
            if not strobed:
                pins[at.comparator] = 0
            if pins[at.sample] and not sampled:
                sampled = True
                for channel in range(len(adcs)):
                    gain = gains[(pins[at.gain] >> GAIN_BITS * channel) % len(gains)]
                    hold(adcs[channel], 0, volts[n, channel] * gain)
            if at.received >= 0:
                pins[at.received] = readings[n * at.period + clock, pins[at.source] - pins[at.sink]]
            tick(handle)
