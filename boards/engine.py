"""`--engine board`: a run's converter codes through the FPGA, with its answers checked against the golden model."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Generic

import numpy as np

from ..golden.errors import InputError
from ..golden.fixed import Integers
from ..hdl.design import Design, P
from ..hdl.systems.on_board import WORD_BITS
from ..sim.hardware import Converters
from ..sim.job import Tap
from ..sim.system import System
from .link import Connection

_CODES_AT_ONCE = 4096
_STREAMS = ("o", "monitor")


class BoardEngine(Generic[P]):
    """The `board` of `sim.run.run`, for a connection to a board that was built with the same logic as `parameters`."""

    def __init__(self, system: Design[P], parameters: P, connection: Connection) -> None:
        hardware = system.hardware if isinstance(system, System) else None
        if hardware is None or hardware.model is None:
            raise InputError(f"{system.name} has no model of itself on a board, so --engine board cannot check it.")
        identity = connection.identity
        if identity.design != system.name:
            raise InputError(f"the board holds {identity.design}, not {system.name}. Build and flash {system.name}.")
        self._built = system.parameters.from_settings(identity.parameters)
        if hardware.logic(self._built) != hardware.logic(parameters):
            ours, theirs = parameters.as_dict(), self._built.as_dict()
            differences = [f"{key}={theirs[key]} (here {ours[key]})" for key in ours if ours[key] != theirs[key]]
            raise InputError(
                f"the board was built with other parameters: {', '.join(differences)}. "
                "Run with those, or build it again."
            )
        self._hardware, self._make_model, self._connection = hardware, hardware.model, connection
        self._converters = Converters(**identity.board["converters"])
        self._waiting = [[np.zeros(0, np.int64)] * 2 for _ in _STREAMS]
        self._counts, self._widths = [0, 0], (max(WORD_BITS, identity.stream.width), WORD_BITS)
        self.compared = self.mismatches = 0
        self.first: str | None = None

    @contextmanager
    def session(self, parameters: Any) -> Iterator[Tap]:
        """`parameters` have their automatic choices settled, which can change registers but not logic."""
        model = self._make_model(parameters, self._converters)
        built, wanted = (
            self._hardware.registers(p, self._converters).reset_values() for p in (self._built, parameters)
        )
        last = [0]
        with self._connection.injecting() as injection:
            for name, value in wanted.items():
                if value != built[name]:
                    self._connection.write(name, value)

            def tap(codes: Integers) -> None:
                for start in range(0, len(codes), _CODES_AT_ONCE):
                    piece = codes[start : start + _CODES_AT_ONCE]
                    last[0] = int(piece[-1])
                    self._compare(model.process(piece), injection.send(piece))

            yield tap
            tap(np.full(self._hardware.flush, last[0]))
            self._compare((np.zeros(0, np.int64),) * 2, injection.finish())
        for stream, (expected, actual) in zip(_STREAMS, self._waiting, strict=True):
            if spare := len(actual) - len(expected):
                self.mismatches += abs(spare)
                self.first = (
                    self.first or f"the end of {stream}: {abs(spare)} words too {'many' if spare > 0 else 'few'}"
                )

    def _compare(self, expected: tuple[Integers, ...], actual: tuple[Integers, ...]) -> None:
        for number, stream in enumerate(_STREAMS):
            fresh = (expected[number], np.ravel(actual[number]))
            wanted, got = (np.concatenate(pair) for pair in zip(self._waiting[number], fresh, strict=True))
            count = min(len(wanted), len(got))
            wrong = np.flatnonzero((wanted[:count] - got[:count]) % 2 ** self._widths[number])
            if len(wrong) and self.first is None:
                at = wrong[0]
                self.first = f"word {self._counts[number] + at} of {stream}: expected {wanted[at]}, got {got[at]}"
            self._waiting[number] = [wanted[count:], got[count:]]
            self._counts[number] += count
            self.compared, self.mismatches = self.compared + count, self.mismatches + len(wrong)
