"""The loop through the analog model, closed by the golden model or by RTL."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...golden.converters.dsm import dsm_state, dsm_step
from ...golden.filters.notch import notch_state, notch_step
from ...golden.fixed import Integers, as_signed
from ...golden.kernel import Record, kernel, record
from ...golden.systems.ecg import decimator_model
from ...golden.systems.ecg_parameters import ADC_BITS, CLOCKS_PER_SAMPLE, DAC_MIDDLE, EcgParameters
from ..analog.sar_adc import hold, search
from ..analog.sar_pins import react, sar_wiring
from ..devices.device import Tick
from ..engines import CheckedRtl
from ..job import Tap
from ..stimulus import stream_outputs
from .front_end import FrontEnd, amplify

_PERIODS_PER_CHECK = 500
_POLLED = ("adc_code", "tracked_frequency", "locked")
_FIRST_POLL = CLOCKS_PER_SAMPLE - 1 - len(_POLLED)


class Periods(NamedTuple):
    """For each period: the feedback code during it, and the status registers at its end. And the outputs."""

    feedback: Integers
    adc: Integers
    frequency: Integers
    locked: Integers
    output: Integers


class GoldenLoop:
    def __init__(self, p: EcgParameters, front_end: FrontEnd, tap: Tap) -> None:
        self._front_end, self._tap = front_end, tap
        self._notch, self._dsm = notch_state(p.band_pass), dsm_state(p.dsm)
        self._decimator = decimator_model(p)
        self._state = record(periods=0, feedback=DAC_MIDDLE, order=p.dsm_order if p.notch else 0)

    def run(self, volts: NDArray) -> Periods:
        first = int(self._state.periods == 0)
        rows = _golden_loop(self._state, self._front_end.amplifier, self._front_end.adc, self._notch, self._dsm, volts)
        self._tap(rows[1, first:])
        return Periods(rows[0], rows[1], rows[2], rows[3], self._decimator.process(rows[1, first:]))


@kernel
def _golden_loop(state: Record, amplifier: Record, adc: Record, notch: Record, dsm: Record, volts: NDArray) -> Integers:
    rows = np.empty((4, len(volts)), np.int64)
    for n in range(len(volts)):
        sampler = state.periods & 1
        rows[0, n] = state.feedback
        hold(adc, sampler, amplify(amplifier, volts[n], state.feedback))
        code = 0
        if state.periods:
            code = search(adc, 1 - sampler)
            state.feedback = dsm_step(dsm, state.order, notch_step(notch, code)) + DAC_MIDDLE
        rows[1, n], rows[2, n], rows[3, n] = code, notch.tracked_frequency, notch.locked
        state.periods += 1
    return rows


class RtlLoop:
    """The analog model follows the pins alone. A host on the register bus polls the status in each period.

    `built` are the parameters that the RTL was made from. Settings in which `p` differs are written in the
    first period, before anything uses them.
    """

    def __init__(self, p: EcgParameters, front_end: FrontEnd, rtl: CheckedRtl, built: EcgParameters) -> None:
        self._front_end, self._rtl = front_end, rtl
        bus = ("reg_address", "reg_write", "reg_write_data")
        self._at = record(**{name: rtl.device.index(name) for name in ("feedback", *bus)})
        self._wiring = sar_wiring(rtl.device)
        rtl.device.pins[rtl.device.index("o_ready")] = 1

        registers = p.registers
        self._polled = [name for name in _POLLED if p.tracking or name != "locked"]
        self._bus = np.zeros((2, CLOCKS_PER_SAMPLE, len(bus)), np.int64)  # the first period, and the rest
        for offset, name in enumerate(self._polled):
            self._bus[:, _FIRST_POLL + offset, 0] = registers.address(name)
        for clock, write in enumerate(registers.writes_from(built.registers)):
            self._bus[0, clock] = write

    def run(self, volts: NDArray) -> Periods:
        pieces = [self._piece(volts[n : n + _PERIODS_PER_CHECK]) for n in range(0, len(volts), _PERIODS_PER_CHECK)]
        return Periods(*map(np.concatenate, zip(*pieces, strict=True)))

    def _piece(self, volts: NDArray) -> Periods:
        analog = (self._front_end.amplifier, self._front_end.adc)
        trace = self._rtl.drive(
            _rtl_loop, len(volts) * CLOCKS_PER_SAMPLE, self._at, self._wiring, *analog, self._bus, volts
        )
        self._bus[0] = self._bus[1]
        reads = trace["reg_read_data"].reshape(-1, CLOCKS_PER_SAMPLE)[:, _FIRST_POLL + 1 :].T.copy()
        return Periods(
            feedback=trace["feedback"][::CLOCKS_PER_SAMPLE].copy(),
            adc=as_signed(reads[0], ADC_BITS),
            frequency=reads[1],
            locked=reads[2] * ("locked" in self._polled),
            output=stream_outputs(trace),
        )


@kernel
def _rtl_loop(
    tick: Tick,
    handle: int,
    pins: Integers,
    at: Record,
    wiring: Record,
    amplifier: Record,
    adc: Record,
    bus: Integers,
    volts: NDArray,
) -> None:
    for n in range(len(volts)):
        for clock in range(CLOCKS_PER_SAMPLE):
            host = bus[min(n, 1), clock]
            pins[at.reg_address], pins[at.reg_write], pins[at.reg_write_data] = host[0], host[1], host[2]
            sampler = react(adc, wiring, pins)
            if sampler >= 0:
                hold(adc, sampler, amplify(amplifier, volts[n], pins[at.feedback]))
            tick(handle)
