"""The reader at the far end of the link: a Miller decoder and a deserialiser, on a clock of their own."""

import weakref

import numpy as np

from ...golden.cycles import Waves
from ...golden.errors import CheckError
from ...golden.fixed import Integers
from ...golden.kernel import kernel
from ...golden.links.deserialiser import DeserialiserModel, Received, unpack
from ...golden.links.line_decoder import LineDecoderModel
from ...golden.systems.ecog64_parameters import Ecog64Parameters
from ...hdl.design import Design, P
from ..catalog.deserialiser import DESERIALISER
from ..catalog.miller_decoder import MILLER_DECODER
from ..devices.device import Tick
from ..engines import CheckedRtl
from ..stimulus import stream_outputs

_PHASE_BITS = 32
_CLOCKS_AT_ONCE = 1 << 15


class Receiver:
    """With an `engine`, both cores run as RTL and are checked on every clock."""

    def __init__(self, p: Ecog64Parameters, rng: np.random.Generator, engine: str | None) -> None:
        self._frame = p.frame
        self._decoder, self._deserialiser = LineDecoderModel("miller", p.decoder), DeserialiserModel(p.frame)
        self._rtl = engine and (_Core(MILLER_DECODER, p.decoder, engine), _Core(DESERIALISER, p.frame, engine))
        # In whole fractions of the implant's clock, so that no instant depends on how the line is cut up.
        self._step = round(2**_PHASE_BITS * p.clock_hz / (p.receiver_hz * (1 + p.receiver_error)))
        self._phase = int(rng.integers(self._step))

    def receive(self, line: Integers) -> Received:
        """The words that end during these clocks of the implant."""
        parts = [self._piece(line[n : n + _CLOCKS_AT_ONCE]) for n in range(0, len(line), _CLOCKS_AT_ONCE)]
        return Received(*map(np.concatenate, zip(*parts, strict=True)))

    def _piece(self, line: Integers) -> Received:
        instants = np.arange(self._phase, len(line) << _PHASE_BITS, self._step)
        self._phase += len(instants) * self._step - (len(line) << _PHASE_BITS)
        levels = line[instants >> _PHASE_BITS]
        if not self._rtl:
            return self._deserialiser.process(self._decoder.process(levels))
        decoded = self._rtl[0].play(line=levels)
        return unpack(
            self._frame, stream_outputs(self._rtl[1].play(i_valid=decoded["o_valid"], i_data=decoded["o_data"]))
        )


class _Core:
    """A checked core whose sink is always ready."""

    def __init__(self, design: Design[P], parameters: P, engine: str) -> None:
        self._name, self._rtl = design.name, CheckedRtl(design, parameters, engine)
        device = self._rtl.device
        device.pins[device.index("o_ready")] = 1
        weakref.finalize(self, device.close)

    def play(self, **inputs: Integers) -> Waves:
        ports, waves = np.array([self._rtl.device.index(name) for name in inputs]), np.array(list(inputs.values()))
        trace = self._rtl.drive(_play, waves.shape[1], ports, waves)
        if self._rtl.checker.first:
            raise CheckError(f"the receiver's {self._name} differs from its model, first at {self._rtl.checker.first}.")
        return trace


@kernel
def _play(tick: Tick, handle: int, pins: Integers, ports: Integers, waves: Integers) -> None:
    for clock in range(waves.shape[1]):
        for n in range(len(ports)):
            pins[ports[n]] = waves[n, clock]
        tick(handle)
