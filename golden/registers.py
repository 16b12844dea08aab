"""Run-time settings and status, declared once, and the model of the bank that holds them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from .cycles import Waves, held
from .errors import InputError
from .fixed import Integers


@dataclass(frozen=True)
class Register:
    """An unsigned word. A setting is writable; a status register shows a value that the design drives."""

    name: str
    width: int
    doc: str
    reset: int = 0
    writable: bool = True

    def __post_init__(self) -> None:
        if not (self.name.isascii() and self.name.isidentifier()):  # it becomes a port's name, and a C macro's
            raise InputError(f"a register's name takes letters, digits and _, not {self.name!r}.")
        if not 0 <= self.reset < 1 << self.width:
            raise InputError(f"register {self.name}: {self.reset} does not fit in {self.width} bits")


class RegisterMap:
    """Registers at consecutive addresses from 0."""

    def __init__(self, *registers: Register) -> None:
        names = [register.name for register in registers]
        if len(set(names)) < len(names):
            raise InputError(f"two registers are called {max(names, key=names.count)}.")
        self._registers = registers
        self.settings = tuple(register for register in registers if register.writable)
        self.status = tuple(register for register in registers if not register.writable)
        self.address_width = max(1, (len(registers) - 1).bit_length())
        self.data_width = max((register.width for register in registers), default=0)

    def __iter__(self) -> Iterator[Register]:
        return iter(self._registers)

    def __len__(self) -> int:
        return len(self._registers)

    def address(self, name: str) -> int:
        return [register.name for register in self].index(name)

    def writes_from(self, built: "RegisterMap") -> list[tuple[int, int, int]]:
        """The bus's address, write and data that give a bank built from `built` these settings."""
        before = built.reset_values()
        return [(self.address(r.name), 1, r.reset) for r in self.settings if r.reset != before[r.name]]

    def reset_values(self) -> dict[str, int]:
        return {register.name: register.reset for register in self.settings}


class BankModel:
    """A write shows on the next clock. `reg_read_data` shows, a clock later, what `reg_address` selected.

    Call `settings` and then `read_data` for each run of clocks.
    """

    def __init__(self, registers: RegisterMap) -> None:
        self._registers = registers
        self._values = registers.reset_values()
        self._read_data = 0

    def settings(self, inputs: Waves) -> Waves:
        """The value of each setting on each clock."""
        length = len(inputs["reg_write"])
        writes = np.flatnonzero(inputs["reg_write"])
        waves = {}
        for register in self._registers.settings:
            clocks = writes[inputs["reg_address"][writes] == self._registers.address(register.name)]
            before = self._values[register.name]
            if len(clocks) == 0:
                waves[register.name] = np.broadcast_to(np.int64(before), length)
                continue
            values = inputs["reg_write_data"][clocks] % (1 << register.width)
            waves[register.name] = held(before, clocks + 1, values, length)
            self._values[register.name] = int(values[-1])
        return waves

    def read_data(self, inputs: Waves, contents: Mapping[str, Integers]) -> Integers:
        """`contents` holds every register's value on each clock. An unused address reads zero."""
        addresses = inputs["reg_address"]
        wave = np.zeros(len(addresses) + 1, np.int64)
        wave[0] = self._read_data
        lowest, highest = addresses.min(), addresses.max()
        for address, register in enumerate(self._registers):
            if lowest <= address <= highest:
                np.copyto(wave[1:], contents[register.name], where=addresses == address)
        self._read_data = int(wave[-1])
        return wave[:-1]


def constant_runs(settings: Waves, clocks: Integers) -> Iterator[tuple[slice, dict[str, int]]]:
    """Split the samples taken at `clocks` into runs that saw the same settings."""
    changed = np.zeros(len(clocks), bool)
    changed[:1] = True
    for wave in settings.values():
        if wave.strides != (0,):  # a setting that was not written is one value, broadcast
            changed[1:] |= np.diff(wave[clocks]) != 0
    starts = np.flatnonzero(changed)
    for start, stop in zip(starts, [*starts[1:], len(clocks)], strict=False):
        yield slice(start, stop), {name: int(wave[clocks[start]]) for name, wave in settings.items()}
