"""Stimulation protocols: trains of pulses, in a TOML file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...golden.config import read_config
from ...golden.errors import InputError, unknown_name
from ...golden.parameters import AUTO, Auto, Parameters, parameter
from ...golden.stim.nerve_chip import ELECTRODES, SUPPLY_VOLTS
from ...golden.systems.nerve_stim_parameters import CURRENTS_UA
from ...golden.text import printable

CANCEL_US = 100
LONGEST_S = 86_400


@dataclass(frozen=True, kw_only=True)
class ProtocolTrain(Parameters):
    """A `[[train]]` table."""

    electrode: int = parameter(0, "Where its pulses go.", within=(0, ELECTRODES - 1))
    current_ua: float = parameter(100, "Of the leading phase.", within=CURRENTS_UA)
    phase_width_us: float = parameter(100, "Of the leading phase.", within=(0.01, 1e6))
    rate_hz: float = parameter(100, "Pulses a second.", within=(1e-4, 1e6))
    return_ua: float | Auto = parameter(AUTO, "Of the balancing phase; auto balances it.", within=CURRENTS_UA)
    return_width_us: float | Auto = parameter(AUTO, "Of the same; auto balances it.", within=(0.01, 1e6))
    gap_us: float = parameter(0, "Between the phases, besides the dead time.", within=(0, 1e6))
    recovery_us: float = parameter(CANCEL_US, "The cancel phase, which shorts the electrode.", within=(0, 1e6))
    anodic_first: bool = parameter(False, "The leading phase is anodic.")
    triphasic: bool = parameter(False, "The two phases follow again, in the other order.")
    second_site: bool = parameter(False, "The current returns through the electrode's pair.")
    start_s: float = parameter(0, "Its first pulse.", within=(0, LONGEST_S))
    stop_s: float | Auto = parameter(AUTO, "No pulse is due from then on.", within=(0, LONGEST_S))
    pulses: int | Auto = parameter(AUTO, "How many, in place of stop_s.", within=(1, 10**9))

    def check(self) -> None:
        if self.stop_s != AUTO and self.pulses != AUTO:
            raise InputError("stop_s and pulses both say when it ends. Leave one out.")
        if self.stop_s != AUTO and self.stop_s <= self.start_s:
            raise InputError(f"stop_s must come after start_s ({self.start_s:g}), not at {self.stop_s:g}.")


@dataclass(frozen=True, kw_only=True)
class ProtocolHeader(Parameters):
    """The keys ahead of the first train."""

    duration_s: float | Auto = parameter(AUTO, "Auto is until the last train ends.", within=(1e-5, LONGEST_S))
    cathodic_v: int | Auto = parameter(AUTO, "That booster's target; auto is supply_v.", choices=SUPPLY_VOLTS)
    anodic_v: int | Auto = parameter(AUTO, "The same.", choices=SUPPLY_VOLTS)


_REQUIRED = ("electrode", "current_ua", "phase_width_us", "rate_hz")
"""What a stimulator sends is never left to a default."""


@dataclass(frozen=True)
class Protocol:
    name: str
    header: ProtocolHeader
    trains: tuple[ProtocolTrain, ...]

    @classmethod
    def read(cls, path: str | Path) -> "Protocol":
        return cls.from_tables(printable(Path(path).name), read_config(path, "protocol"))

    @classmethod
    def from_tables(cls, name: str, tables: Mapping[str, Any]) -> "Protocol":
        with blaming(name):
            _check_keys(tables, ProtocolHeader, "train")
            header = ProtocolHeader(**{key: value for key, value in tables.items() if key != "train"})
            listed = tables.get("train")
            if not listed or not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
                raise InputError("it has no trains. Begin each with the line [[train]].")
        trains = []
        for number, table in enumerate(listed, 1):
            with blaming(f"{name}, train {number}"):
                _check_keys(table, ProtocolTrain)
                if missing := [key for key in _REQUIRED if key not in table]:
                    raise InputError(f"it must give {', '.join(missing)}.")
                trains.append(ProtocolTrain(**table))
        return cls(name, header, tuple(trains))


@contextmanager
def blaming(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _check_keys(table: Mapping[str, Any], kind: type[Parameters], *others: str) -> None:
    known = [*(info.name for info in kind.describe()), *others]
    for key in table:
        if key not in known:
            raise unknown_name("key", key, known)
