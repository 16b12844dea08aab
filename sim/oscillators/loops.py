"""The oscillators' analog model, driven by the golden modulator or through the RTL's pins."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ...golden.converters.dsm import dsm_step
from ...golden.cycles import Waves
from ...golden.fixed import Integers
from ...golden.kernel import Record, kernel, record
from ...golden.systems.oscillator_loop import LEAD_CLOCKS, Loop, dac_bits
from ..analog.oscillators import advance
from ..devices.device import Tick
from ..engines import CheckedRtl

_VALUES_AT_ONCE = 1 << 22
_BUS = ("reg_address", "reg_write", "reg_write_data")


@kernel
def convert(c: Record, dac: Record, dsm: Record, word: int, volts: NDArray, taken: float, chop_bit: int) -> int:
    """A frame's sample. `taken` comes off the input, and that bit of a tick's number is the chopper's phase."""
    plus, minus, tick = int(c.phases[0]), int(c.phases[1]), 0
    for held in volts:
        for _ in range(dac.period // dac.tick_clocks // len(volts)):
            crossed, tick = tick >> chop_bit & 1, tick + 1
            advance(c, held - taken, dac_bits(dac, dsm_step(dsm, 1, word - dac.half_step), crossed), crossed)
    return (int(c.phases[0]) - plus) % int(c.wrap) - (int(c.phases[1]) - minus) % int(c.wrap)


class PinLoop:
    """The analog model follows the pins alone. Each input sample lasts `hold` ticks.

    `coarse_volts` is what each code of the `coarse` pins takes away. A host makes `writes` straight after reset.
    """

    def __init__(
        self,
        loop: Loop,
        channels: NDArray,
        rtl: CheckedRtl,
        hold: int,
        writes: Sequence[tuple[int, int, int]],
        coarse_volts: NDArray | None = None,
    ) -> None:
        self._rtl, self._channels, device = rtl, channels, rtl.device
        self._coarse_volts = np.zeros(1) if coarse_volts is None else coarse_volts
        self._ports = np.array([[device.index(port) for port in ports] for ports in (loop.adc.ports, loop.dac_ports)])
        self._writes = np.array([*writes, (0, 0, 0)], np.int64)
        self._state = record(
            **{name: device.index(name) if name in device.names else -1 for name in ("chop", "coarse")},
            bus=np.array([device.index(name) for name in _BUS]),
            bits=loop.adc.counter_bits,
            tick_clocks=loop.dac.tick_clocks,
            hold=hold,
            lead=LEAD_CLOCKS,
            written=0,
        )
        device.pins[device.index("o_ready")] = 1
        self._ticks_at_once = min(_VALUES_AT_ONCE // len(device.names), 100_000) // 2

    def run(self, volts: NDArray) -> Iterator[Waves]:
        """Traces, from samples x channels."""
        s = self._state
        for first in range(0, len(volts) * s.hold, self._ticks_at_once):
            count = min(self._ticks_at_once, len(volts) * s.hold - first)
            arguments = (s, self._ports, self._writes, self._channels, self._coarse_volts, volts, first, count)
            yield self._rtl.drive(_pin_loop, s.lead + count * s.tick_clocks, *arguments)


@kernel
def _pin_loop(
    tick: Tick,
    handle: int,
    pins: Integers,
    s: Record,
    ports: Integers,
    writes: Integers,
    channels: NDArray,
    coarse_volts: NDArray,
    volts: NDArray,
    first: int,
    count: int,
) -> None:
    for _ in range(s.lead):
        _host(s, pins, writes)
        tick(handle)
    s.lead = 0
    starts = np.empty((len(channels), 2))
    for now in range(first, first + count):
        _analog(s, pins, ports, channels, coarse_volts, volts[now // s.hold], starts)
        for clock in range(s.tick_clocks):
            _count(s, pins, ports, channels, starts, clock / s.tick_clocks)
            _host(s, pins, writes)
            tick(handle)


@kernel
def _analog(
    s: Record, pins: Integers, ports: Integers, channels: NDArray, coarse_volts: NDArray, row: NDArray, starts: NDArray
) -> None:
    crossed = pins[s.chop] if s.chop >= 0 else 0
    taken = coarse_volts[pins[s.coarse]] if s.coarse >= 0 else 0.0
    for n in range(len(channels)):
        c = channels[n]
        starts[n, 0], starts[n, 1] = c.phases[0], c.phases[1]
        advance(c, row[n] - taken, pins[ports[1, n]], crossed)


@kernel
def _count(s: Record, pins: Integers, ports: Integers, channels: NDArray, starts: NDArray, fraction: float) -> None:
    """Show the counters as they stand that far into the tick."""
    mask = (1 << s.bits) - 1
    for n in range(len(channels)):
        plus = int(starts[n, 0] + fraction * channels[n].steps[0]) & mask
        minus = int(starts[n, 1] + fraction * channels[n].steps[1]) & mask
        pins[ports[0, n]] = (plus ^ plus >> 1) | (minus ^ minus >> 1) << s.bits


@kernel
def _host(s: Record, pins: Integers, writes: Integers) -> None:
    if s.written < len(writes):
        for part in range(3):
            pins[s.bus[part]] = writes[s.written, part]
        s.written += 1
