"""An SPI target that turns frames into accesses to a register bus."""

from dataclasses import dataclass

import numpy as np

from ..cycles import Delay, Waves
from ..errors import InputError
from ..fixed import Integers
from ..kernel import Record, kernel, record
from ..parameters import AUTO, Auto, parameter
from .spi_frame import SpiFrame

SPI_INPUTS = ("spi_cs_n", "spi_sck", "spi_copi")
HALF_PERIOD = 4
"""The fewest clocks for which a synchronised `spi_sck` may be high or low."""
_SYNCHRONISER = 2
_BUS = ("bus_address", "bus_write", "bus_write_data", "busy")
_NOTHING, _CLEAR, _SHIFT, _FETCH = range(4)


@dataclass(frozen=True, kw_only=True)
class SpiTargetParameters(SpiFrame):
    synchronise: bool = parameter(True, "Sample the pins. Otherwise each clock with spi_sck high takes a bit.")
    write_reply: int | Auto = parameter(
        AUTO, "The register that comes back during a write; auto is the one written.", within=(0, 2**15 - 1)
    )

    def check(self) -> None:
        if self.write_reply != AUTO and self.write_reply >> self.address_bits:
            most = 2**self.address_bits - 1
            raise InputError(f"write_reply must be from 0 to {most}, which address_bits sets, not {self.write_reply}.")

    @property
    def latency(self) -> int:
        """Clocks from a frame's last rising edge to its write."""
        return 1 + _SYNCHRONISER * self.synchronise


class SpiTargetModel:
    """Where the bus has a model too, call `receive`, then that model, and then `send`."""

    def __init__(self, parameters: SpiTargetParameters) -> None:
        p, stages = parameters, _SYNCHRONISER * parameters.synchronise
        self._arriving = [Delay(stages, level) for level in (1, 0, 0)]
        sizes = {"header_bits": p.header_bits, "data_bits": p.data_bits, "sampled": p.synchronise}
        options = {"burst": p.burst, "write_reply": -1 if p.write_reply == AUTO else p.write_reply}
        self._state = record(**sizes, **options, sck=0, count=0, header=0, data=0, commit=0, fetching=0)
        self._reply = record(**sizes, word=0, countdown=0)
        self._events = np.zeros(0, np.int64)

    def predict(self, inputs: Waves) -> Waves:
        return self.receive(inputs) | {"spi_cipo": self.send(inputs["bus_read_data"])}

    def receive(self, inputs: Waves) -> Waves:
        """The target's side of the bus, and `busy`."""
        pins = [delay(inputs[name]) for delay, name in zip(self._arriving, SPI_INPUTS, strict=True)]
        *bus, self._events = _receive(self._state, *pins)
        return dict(zip(_BUS, bus, strict=True))

    def send(self, read_data: Integers) -> Integers:
        """`spi_cipo` over the clocks of the last `receive`."""
        return _send(self._reply, self._events, read_data)


@kernel
def _receive(s: Record, deselected: Integers, sck: Integers, copi: Integers) -> Integers:
    """The rows of `_BUS`, and what the reply must do on each clock."""
    out = np.zeros((len(_BUS) + 1, len(sck)), np.int64)
    flag, frame_bits = 1 << (s.header_bits - 1), s.header_bits + s.data_bits
    for clock in range(len(sck)):
        # With no clock to spare, the address goes out while its last bit is still on the pin.
        early = not s.sampled and s.count == s.header_bits - 1
        header = (2 * s.header + copi[clock]) % (2 * flag) if early else s.header
        diverted = (early or s.fetching) and header >= flag and s.write_reply >= 0
        out[0, clock], out[1, clock], out[2, clock] = s.write_reply if diverted else header % flag, s.commit, s.data
        out[3, clock] = early or s.commit or s.count >= s.header_bits
        s.commit = s.fetching = False
        if deselected[clock]:
            s.count, out[4, clock] = 0, _CLEAR
        elif sck[clock] and not s.sck and s.count < frame_bits:
            s.count += 1
            if s.count <= s.header_bits:
                s.header = (2 * s.header + copi[clock]) % (2 * flag)
            else:
                s.data, out[4, clock] = (2 * s.data + copi[clock]) % (1 << s.data_bits), _SHIFT
            if s.count == s.header_bits:
                s.fetching, out[4, clock] = s.sampled, _FETCH
            if s.count == frame_bits:
                s.commit, s.count = s.header >= flag, 0 if s.burst else frame_bits
        s.sck = sck[clock] * s.sampled
    return out


@kernel
def _send(s: Record, events: Integers, read_data: Integers) -> Integers:
    cipo = np.empty_like(events)
    for clock in range(len(events)):
        arrives, s.countdown = s.countdown == 1, max(0, s.countdown - 1)
        if arrives and not s.sampled:
            s.word = read_data[clock]
        cipo[clock] = s.word >> (s.data_bits - 1)
        if events[clock] == _CLEAR:
            s.word = s.countdown = 0
        elif arrives and s.sampled:
            s.word = read_data[clock]
        elif events[clock] == _SHIFT:
            s.word = 2 * s.word % (1 << s.data_bits)
        elif events[clock] == _FETCH:
            s.countdown = 1 + s.sampled
    return cipo
