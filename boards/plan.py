"""A system fitted to a board: its parameters, converters, clock and pins, before any tool runs."""

from dataclasses import asdict, dataclass, replace
from typing import Generic

from amaranth import Signal, Value

from ..flow.tools import Notify, silent
from ..flow.verilog import to_verilog
from ..golden.errors import InputError, unknown_name
from ..hdl.design import Design, P
from ..hdl.ports import Port, inspected
from ..hdl.systems.on_board import WORD_BITS
from ..sim.hardware import Converters, Hardware, Stream
from ..sim.system import System
from .board import Board
from .clocks import Clocking, geared_clocking, pin_rate, plain_clocking
from .link import BAUD, Identity
from .pads import shell_files
from .pairing import Pairing, pair
from .pin_map import PinMap, mapped_wires
from .pins import BoardPin, Wire, assign_pins, wiring_table
from .top import BoardTop, system_pins


@dataclass(frozen=True)
class Plan(Generic[P]):
    system: System[P]
    hardware: Hardware[P]
    parameters: P
    board: Board
    clocking: Clocking
    pairing: Pairing

    @property
    def identity(self) -> Identity:
        p, converters = self.parameters, self.pairing.converters
        return Identity(
            design=self.system.name,
            parameters=p.as_dict(),
            board={"name": self.board.name, "converters": asdict(converters)},
            registers=self.hardware.registers(p, converters),
            stream=self.hardware.output(p, converters),
        )

    def top(self) -> BoardTop:
        core, clocking = self.hardware.core(self.parameters, self.pairing.converters), self.clocking
        clocks_per_bit = round(clocking.logic_hz / BAUD)
        pins = self.system.geared, self.hardware.direct
        return BoardTop(core, self.identity, self.pairing, clocking.divider, clocks_per_bit, *pins)

    def wires(self, pin_map: PinMap | None = None) -> list[Wire]:
        top, notes = inspected(self.top()), dict(self.system.pin_notes)
        pins = [replace(pin, note=notes.get(pin.port.name, pin.note)) for pin in top.pins]
        if not self.board.has_uart:
            serial = (("uart_rx", "input", "a serial adapter's TX"), ("uart_tx", "output", "its RX"))
            pins += [BoardPin(Port(name, direction, 1, False, Signal()), note=note) for name, direction, note in serial]  # type: ignore[arg-type]
        return assign_pins(pins, self.board) if pin_map is None else mapped_wires(pins, self.board, pin_map)

    def sources(self, wires: list[Wire], notify: Notify = silent) -> dict[str, str]:
        """The text of logic.v, top.il and the pin constraints."""
        module = f"{self.system.module_name}_board"
        logic = to_verilog(self.top(), module, notify=notify)
        return {"logic.v": logic} | shell_files(self.board, self.clocking, module, wires)

    def converter_lines(self) -> list[str]:
        return [
            f"{role.upper()}: {part.title}; {part.chain}. The true rate is {part.rate_hz:.10g} S/s."
            for role, part in self.pairing.parts.items()
        ]

    def page(self, wires: list[Wire]) -> str:
        """The text of pins.md."""
        board, clocking = self.board, self.clocking
        share = "every clock" if clocking.divider == 1 else f"one clock in {clocking.divider}"
        system_hz = clocking.logic_hz / clocking.divider
        timing = f"The system runs at {system_hz:.10g} Hz: {share} of {clocking.logic_hz / 1e6:g} MHz."
        controls = [f"{board.controls[0]} resets it."] * bool(board.button)
        controls += [f"{board.controls[1]} shows a converter's fault or a lost sample."] * bool(board.led)
        paragraphs = [
            f"# `{self.system.name}` on the {board.title} ({board.part.name})",
            wiring_table(wires),
            board.notes,
            *self.converter_lines(),
            *self._geared_notes(),
            " ".join([timing, *controls]),
            f"The host link runs at {BAUD} baud: `biotwin capture --port DEVICE --duration 10 --out DIR`.",
            "Nothing here is isolated. Do not connect it to a person.",
        ]
        return "\n\n".join(paragraphs) + "\n"

    def _geared_notes(self) -> list[str]:
        rate = self.clocking.logic_hz * self.clocking.lanes / 1e6
        return [
            f"A geared pin carries {rate:g} M samples a second. Geared outputs are low from the end of configuration "
            "until the system runs. Before that the FPGA does not drive them, and an iCE40 pulls them up weakly: give "
            "each switch a pull-down resistor."
        ] * bool(self.system.geared)


def plan(
    system: Design[P],
    parameters: P,
    board: Board,
    adc: str | None = None,
    dac: str | None = None,
    notify: Notify = silent,
) -> Plan[P]:
    """Settle the parameters for `board`, and choose the clock and the converters' drivers."""
    if not isinstance(system, System):
        raise InputError(
            f"{system.name} is a core, and only a system has pins for a board. "
            "Use `export` for its Verilog, or `synth` for its size and speed."
        )
    given, parameters = parameters.as_dict(), system.for_board(parameters, pin_rate(board))
    if changed := [f"{name}={_text(value)}" for name, value in parameters.as_dict().items() if value != given[name]]:
        notify(f"For the {board.title}: {', '.join(changed)}.")

    hardware = system.hardware or _bare(system)
    core = inspected(hardware.core(parameters, Converters()))
    if "o" not in core.signature.members or len(Value.cast(core.o.payload)) > WORD_BITS:
        raise InputError(f"{system.name} has no output stream `o` of up to {WORD_BITS} bits for the host link to send.")
    ports = {pin.port.name: pin.port for pin in system_pins(core, hardware.registers(parameters, Converters()))}
    for name in system.geared:
        if name not in ports:
            raise unknown_name("geared pin", name, ports)
    if system.geared:  # such a system allows for the round trip itself, through `for_board`
        clocking = geared_clocking(board, system.clock_hz(parameters), [ports[name] for name in system.geared])
    else:
        clocking = plain_clocking(board, system.clock_hz(parameters), [] if hardware.direct else list(ports.values()))
    pairing = pair(system.name, hardware, parameters, adc, dac, clocking.logic_hz)
    planned = Plan(system, hardware, parameters, board, clocking, pairing)
    for line in planned.converter_lines():
        notify(line)
    return planned


def _bare(system: System[P]) -> Hardware[P]:
    """For a system that says nothing of boards: its core as it is, with no converters."""

    def output(p: P, converters: Converters) -> Stream:
        data = next(port for port in system.ports(p) if port.name == "o_data")
        return Stream((system.name,), "code", 1, system.clock_hz(p), data.width, data.signed)

    return Hardware(core=lambda p, _: system.core(p), registers=lambda p, _: system.registers(p), output=output)


def _text(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
