"""A catalog entry: everything that the tools need to know about one design."""

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from amaranth.lib import wiring

from ..golden.config import read_config
from ..golden.cycles import CycleModel, Waves
from ..golden.errors import InputError, unknown_name
from ..golden.parameters import Parameters, canonical
from ..golden.registers import RegisterMap
from ..golden.text import folded
from .links.spi import WithSpi
from .ports import Port, flat_ports, inspected
from .proofs.proof import Proof
from .registers import WithRegisters

P = TypeVar("P", bound=Parameters)


@dataclass(frozen=True, kw_only=True, eq=False)
class Design(Generic[P]):
    """Each callable takes the parameter object.

    core: the Amaranth component, with a member for each register.
    model: a fresh golden model, in its reset state.
    stimulus: runs of input waves for the benches. Each run starts from a reset.
    latency: clocks from the input that completes an output to that output.
    coefficients: what `manifest.json` lists under that key, or None.
    clock_hz: the clock that an ASIC is constrained to. A system gets its sample rate from it.
    proofs: what `prove` shows besides the handshake, which it finds from the ports.
    spi: whether an SPI port shares the register bus.
    own_bank: for a core that holds its own register bank, how to reach it. The top level then has no bus.
    presets: settings by name. The first is the default.
    """

    name: str
    summary: str
    parameters: type[P]
    core: Callable[[P], wiring.Component]
    model: Callable[[P], CycleModel]
    stimulus: Callable[[P, np.random.Generator], Iterable[Waves]]
    latency: Callable[[P], int]
    registers: Callable[[P], RegisterMap] = lambda _: RegisterMap()
    coefficients: Callable[[P], Any] = lambda _: None
    clock_hz: Callable[[P], float] = lambda parameters: getattr(parameters, "clock_hz", 10e6)
    proofs: Callable[[P], Iterable[Proof]] = lambda _: ()
    spi: bool = False
    own_bank: str = ""
    presets: Mapping[str, Mapping[str, object]] = field(default_factory=lambda: {"default": {}})

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z][\w-]*", self.name, re.ASCII):  # it becomes a module's name, and a file's
            raise InputError(f"a design's name takes a letter, then letters, digits, - and _, not {self.name!r}.")

    @property
    def module_name(self) -> str:
        return self.name.replace("-", "_")

    def configure(
        self,
        preset: str | None = None,
        config: str | Path | None = None,
        settings: Mapping[str, object] | None = None,
    ) -> P:
        """Parameters from a preset, overridden by a config file, overridden by `settings`."""
        names = [info.name for info in self.parameters.describe()]
        stored = read_config(config, known=names, heading=self.module_name) if config is not None else {}
        stored_preset = str(stored.pop("preset", next(iter(self.presets))))
        preset = stored_preset if preset is None else preset
        if (
            chosen := next((each for name, each in self.presets.items() if folded(name) == folded(preset)), None)
        ) is None:
            raise unknown_name(f"{self.name} preset", preset, self.presets)
        return self.parameters.from_settings({**chosen, **stored, **canonical(settings or {})})

    def component(self, parameters: P) -> wiring.Component:
        """The top level that is exported: the core, behind a register bank if it has registers."""
        core, registers = self.core(parameters), self.registers(parameters)
        banked = WithRegisters(core, registers) if registers and not self.own_bank else core
        return WithSpi(banked) if self.spi else banked

    def ports(self, parameters: P) -> list[Port]:
        return flat_ports(inspected(self.component(parameters)))

    def notes(self, parameters: P) -> str:
        """The core's own account of its ports."""
        return inspect.cleandoc(type(inspected(self.core(parameters))).__doc__ or "")
