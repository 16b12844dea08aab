"""The register bank, generated from a design's register map."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..golden.registers import RegisterMap
from .ports import pass_through


def register_members(registers: RegisterMap) -> dict[str, wiring.Member]:
    """A core's side of its registers: settings come in and status goes out."""
    return {r.name: (In if r.writable else Out)(r.width, init=r.reset) for r in registers}


def sized_bus(address_width: int, data_width: int) -> wiring.Signature:
    """The host's side of the bus. A write takes one clock; `read_data` follows `address` by one."""
    return wiring.Signature(
        {"address": Out(address_width), "write": Out(1), "write_data": Out(data_width), "read_data": In(data_width)}
    )


def bus_signature(registers: RegisterMap) -> wiring.Signature:
    return sized_bus(registers.address_width, registers.data_width)


class WithRegisters(wiring.Component):
    """`core` behind a register bank: the members that the map names give way to the bus `reg`.

    With `reg.write` tied low, the settings keep the reset values that the parameters gave them.
    """

    def __init__(self, core: wiring.Component, registers: RegisterMap) -> None:
        self._core = core
        self._registers = registers
        banked = {register.name for register in registers}
        self._passed = {name: member for name, member in core.signature.members.items() if name not in banked}
        super().__init__(self._passed | {"reg": In(bus_signature(registers))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        pass_through(m, self, core, self._passed)

        m.d.sync += self.reg.read_data.eq(0)
        for address, register in enumerate(self._registers):
            port = getattr(core, register.name)
            with m.If(self.reg.address == address):
                m.d.sync += self.reg.read_data.eq(port)
            if register.writable:
                setting = Signal(register.width, init=register.reset, name=f"{register.name}_setting")
                m.d.comb += port.eq(setting)
                with m.If(self.reg.write & (self.reg.address == address)):
                    m.d.sync += setting.eq(self.reg.write_data)
        return m
