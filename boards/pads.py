"""The outermost shell: clocks, the power-on reset and I/O buffers, around the Verilog of a `BoardTop`."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from amaranth import ClockSignal, Const, Elaboratable, Instance, Module, ResetSignal, Value
from amaranth.build import Attrs, Pins, Resource, ResourceError
from amaranth.lib import io

from ..golden.errors import InputError
from . import ecp5
from .board import Board
from .clocks import Clocking
from .pins import Wire

_SERIAL = ("uart_rx", "uart_tx")


def shell_files(board: Board, clocking: Clocking, module: str, wires: Sequence[Wire]) -> dict[str, str]:
    """top.il, whose module `top` instantiates `module`, and the constraints top.pcf or top.lpf."""
    # The platform's other files are scripts, and Verilog that it would look for a Yosys of its own to write.
    templates = {
        name: text for name, text in board.platform().file_templates.items() if name.endswith((".il", ".pcf", ".lpf"))
    }
    platform = type("Platform", (board.platform,), {"file_templates": templates})()
    try:
        return dict(platform.prepare(_Pads(board, clocking, module, wires), "top", emit_src=False).files)
    except ResourceError as error:
        raise InputError(f"two signals share a pin of the {board.title}: {error}. Place them with --pins.") from None


class _Pads(Elaboratable):
    def __init__(self, board: Board, clocking: Clocking, module: str, wires: Sequence[Wire]) -> None:
        self._board, self._clocking, self._module, self._wires = board, clocking, module, wires

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        board, gearboxes = self._board, self._clocking.lanes > 1
        requested: dict[str, Any] = {}

        def buffered(direction: str, path: str) -> Value:
            resource, _, signal = path.partition(".")
            if resource not in requested:
                requested[resource] = platform.request(resource, dir="-")
            port = requested[resource]
            buffer = io.Buffer(direction, getattr(port, signal) if signal else port)
            m.submodules[f"{path.replace('.', '_')}_pad"] = buffer
            return getattr(buffer, direction)

        # On an iCE40, the platform's own domain runs from the oscillator, and waits for the block RAM.
        if board.part.family == "ecp5":
            ecp5.add_clocks(m, buffered("i", platform.default_clk), self._clocking.pll, geared=gearboxes)
        m.d.comb += [buffered("o", path).eq(1) for path in board.held_high]
        connections = [("i", "clk", ClockSignal()), ("i", "rst", ResetSignal())]
        connections.append(("i", "button", buffered("i", board.button) if board.button else Const(0)))
        connections += [("o", "fault", buffered("o", board.led))] if board.led else []
        if board.has_uart:
            connections += [("i", "uart_rx", buffered("i", "uart.rx")), ("o", "uart_tx", buffered("o", "uart.tx"))]
        for pin, wires in groupby(self._wires, lambda wire: wire.pin):
            name, direction = f"pin_{pin.port.name}", pin.port.direction[0]
            pads = Pins(" ".join(wire.pad for wire in wires), dir=direction)
            platform.add_resources([Resource(name, 0, pads, self._attributes(pin.geared and direction == "o"))])
            value = buffered(direction, name)
            if pin.geared and gearboxes:
                value = (ecp5.geared_input if direction == "i" else ecp5.geared_output)(m, name, value)
            connections.append((direction, pin.port.name if pin.port.name in _SERIAL else name, value))
        m.submodules.logic = Instance(self._module, *connections)
        return m

    def _attributes(self, fast: bool) -> Attrs:
        if self._board.part.family == "ice40":
            return Attrs(IO_STANDARD="SB_LVCMOS")
        return Attrs(IO_TYPE="LVCMOS33", **({"SLEWRATE": "FAST"} if fast else {}))
