"""A system as it runs on any board: all of the logic, and none of the pads."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from amaranth import Cat, Const, EnableInserter, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden.registers import RegisterMap
from ..hdl.ports import flat_ports
from ..hdl.registers import WithRegisters
from .link import HostLink, Identity
from .pairing import Pairing
from .pins import BoardPin

PIN_CLOCKS = 3  # from an output back to an input: a register, and two synchroniser stages
FAULTS = ("the ADC reports a fault", "the DAC reports a fault", "an ADC sample was lost", "the system overran")
_NOT_PINS = ("o", "monitor", "adc", "dac", "inject", "injecting", "overrun")


def system_pins(core: wiring.Component, registers: RegisterMap, geared: Collection[str] = ()) -> list[BoardPin]:
    """The ports of the members that the top level has no other use for."""
    inside = {*_NOT_PINS, *(register.name for register in registers)}
    members = {name: member for name, member in core.signature.members.items() if name not in inside}
    return [BoardPin(port, port.name in geared) for port in flat_ports(core, wiring.Signature(members))]


def converter_pins(role: str, part: Any, driver: wiring.Component) -> list[BoardPin]:
    ports = {port.name: port for port in flat_ports(driver)}
    return [
        BoardPin(replace(ports[pin.port], name=f"{role}_{pin.port}"), False, part.name, pin.pmod_pins, pin.note)
        for pin in part.pins
    ]


class BoardTop(wiring.Component):
    """The converters' drivers, the system `core` and the host link. The system runs on every `divider`-th clock.

    Members
    -------
    button : In(1)
        Asynchronous. Resets everything while it is high.
    uart_rx, uart_tx
    fault : Out(1)
        Any of `FAULTS`, since the system's last reset.
    pin_NAME
        One for each of `pins`. A driver's are its own. A system's output comes from a register, one clock after
        the system sets it, and its input passes two flip-flops. A geared output drives a switch, and is low in
        reset whatever the system does. With `direct`, the system's pins are its own too.
    """

    def __init__(
        self,
        core: wiring.Component,
        identity: Identity,
        pairing: Pairing,
        divider: int,
        clocks_per_bit: int,
        geared: Collection[str] = (),
        direct: bool = False,
    ) -> None:
        self._direct = direct
        self._core, self._registers, self._divider = core, identity.registers, divider
        self._link = HostLink(identity, clocks_per_bit)
        self._drivers = {role: part.driver() for role, part in pairing.parts.items()}
        self._system_pins = system_pins(core, self._registers, geared)
        self._driver_pins = [
            pin for role, part in pairing.parts.items() for pin in converter_pins(role, part, self._drivers[role])
        ]
        self.pins = self._driver_pins + self._system_pins
        self.resetting = Signal(init=1)
        pins = {f"pin_{p.port.name}": (In if p.port.direction == "input" else Out)(p.port.width) for p in self.pins}
        super().__init__({"button": In(1), "uart_rx": In(1, init=1), "uart_tx": Out(1), "fault": Out(1)} | pins)

    def elaborate(self, platform: Any) -> Module:
        m, core, link = Module(), self._core, self._link
        pressed = Signal()
        m.submodules.button_sync = cdc.FFSynchronizer(self.button, pressed)
        m.submodules.link = ResetInserter(pressed)(link)
        m.d.sync += self.resetting.eq(pressed | link.system_reset)
        tick = self._tick(m)
        m.d.comb += [link.uart_rx.eq(self.uart_rx), self.uart_tx.eq(link.uart_tx), link.tick.eq(tick)]

        system = WithRegisters(core, self._registers) if self._registers else core
        # The reset goes outside the enable, so that it acts between ticks too.
        m.submodules.system = ResetInserter(self.resetting)(EnableInserter(tick)(system))
        members = system.signature.members
        if self._registers:
            wiring.connect(m, link.reg, system.reg)
        for name, sink in (("o", link.samples), ("monitor", link.monitor)):
            if name in members:
                _take(m, getattr(system, name), sink, ~self.resetting)
        if "inject" in members:
            wiring.connect(m, link.inject, system.inject)
            m.d.comb += system.injecting.eq(link.injecting)

        faults = Signal(len(FAULTS))
        for number, (role, driver) in enumerate(self._drivers.items()):
            m.submodules[role] = ResetInserter(self.resetting)(driver)
            m.d.comb += faults[number].eq(driver.fault)
        if "adc" in self._drivers:
            m.d.comb += faults[2].eq(self._hold_samples(m, self._drivers["adc"].o, system.adc, tick))
        if "dac" in self._drivers:
            _take(m, system.dac, self._drivers["dac"].i, tick)
        if "overrun" in members:
            m.d.comb += faults[3].eq(system.overrun)
        m.d.comb += [link.faults.eq(faults), self.fault.eq(faults.any())]
        self._connect_pins(m, system)
        return m

    def _tick(self, m: Module) -> Value:
        if self._divider == 1:
            return Const(1)
        count, tick = Signal(range(self._divider)), Signal()
        m.d.sync += [count.eq(Mux(count == self._divider - 1, 0, count + 1)), tick.eq(count == self._divider - 1)]
        return tick

    def _hold_samples(self, m: Module, source: stream.Interface, sink: stream.Interface, tick: Value) -> Value:
        """Keep each sample until the system's clock takes it. Returns a sticky flag for one that was overwritten."""
        lost, taken = Signal(), tick & sink.ready
        m.d.sync += sink.valid.eq(source.valid | (sink.valid & ~taken))
        with m.If(source.valid):
            m.d.sync += [sink.payload.eq(source.payload), lost.eq(lost | (sink.valid & ~taken))]
        with m.If(self.resetting):
            m.d.sync += Cat(sink.valid, lost).eq(0)
        return lost

    def _connect_pins(self, m: Module, system: wiring.Component) -> None:
        for pin in self._driver_pins:
            pad, inner = getattr(self, f"pin_{pin.port.name}"), pin.port.signal
            m.d.comb += inner.eq(pad) if pin.port.direction == "input" else pad.eq(inner)
        signals = {port.name: port.signal for port in flat_ports(system)}
        for pin in self._system_pins:
            name = pin.port.name
            pad, inner = getattr(self, f"pin_{name}"), signals[name]
            if self._direct:
                m.d.comb += inner.eq(pad) if pin.port.direction == "input" else pad.eq(inner)
            elif pin.port.direction == "input":
                m.submodules[f"{name}_sync"] = cdc.FFSynchronizer(pad, inner)
            else:
                # With no reset of its own, a plain pin shows the system's reset state and not zero.
                held = Signal(len(inner), reset_less=not pin.geared, name=f"{name}_held")
                m.d.sync += held.eq(Mux(self.resetting, 0, inner) if pin.geared else inner)
                m.d.comb += pad.eq(held)


def _take(m: Module, source: stream.Interface, sink: stream.Interface, when: Value) -> None:
    m.d.comb += [sink.valid.eq(source.valid & when), sink.payload.eq(source.payload)]
    if not source.signature.always_ready:
        m.d.comb += source.ready.eq(1)
