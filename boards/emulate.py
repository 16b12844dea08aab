"""A board's whole top level, with its converters' models, compiled and served on a pseudo-terminal."""

from collections.abc import Callable, Iterator
from itertools import chain, repeat
from typing import Any, Self

import numpy as np
from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from numpy.typing import NDArray

from ..flow.tools import Notify, silent
from ..flow.verilog import to_verilog
from ..golden.cycles import Waves
from ..golden.errors import CheckError, InputError
from ..golden.fixed import Integers
from ..golden.kernel import Record, kernel, record
from ..hdl.design import Design, P
from ..hdl.ports import flat_ports
from ..sim.devices.compiled import VerilatorDevice
from ..sim.devices.device import Tick
from ..sim.hardware import Emulation
from ..sim.job import Source
from .converters.models.ads1299 import Ads1299
from .converters.models.part import ANALOG_BITS
from .link import BAUD
from .link.serve import PseudoTerminal, uart_clock, uart_state
from .plan import Plan, plan
from .platforms import BoardChoice, find_board

_CLOCKS_AT_ONCE = 12_000
_EXCUSED_S = 300e-6  # a reset cuts a frame or a clock pulse short, and that shows by the end of the next frame
_OWN_PARTS = {"ads1299": Ads1299}
_NO_SIGNAL = Emulation("", 1000, lambda: iter([np.zeros(1000)]))


class Bench(wiring.Component):
    """The top level with a model of each converter on its pins. The system's other inputs stay low.

    Members
    -------
    adc_input, dac_output
        Fractions of 2**23 of full scale. A part with more channels has `adc_input1` and so on, straight after.
    raw : stream, always ready
        What the ADC's model has converted.
    violations : Out
        A bit for each of `rules`.
    """

    def __init__(self, planned: Plan) -> None:
        self._top = planned.top()
        self._models = {role: part.model() for role, part in planned.pairing.parts.items()}
        names = {role: part.name for role, part in planned.pairing.parts.items()}
        self._pads = {
            role: {pin.port: f"pin_{role}_{pin.port}" for pin in part.pins}
            for role, part in planned.pairing.parts.items()
        }
        self.channels = 1
        if part := planned.hardware.own_part:
            self.channels, names["adc"] = len(planned.identity.stream.channels), part
            self._models["adc"] = _OWN_PARTS[part](planned.clocking.logic_hz, channels=self.channels)
            self._pads["adc"] = {pin.port.name: f"pin_{pin.port.name}" for pin in self._top.pins}
        self._excused_clocks = round(_EXCUSED_S * planned.clocking.logic_hz)
        self.rules = [f"{names[role]}: {rule}" for role, model in self._models.items() for rule in model.rules]
        members = {"button": In(1), "uart_rx": In(1), "uart_tx": Out(1), "resetting": Out(1), "fault": Out(1)}
        members |= {f"adc_input{n or ''}": In(signed(ANALOG_BITS)) for n in range(self.channels)}
        members |= {"dac_output": Out(signed(ANALOG_BITS))}
        members |= {"raw": self._models["adc"].signature.members["raw"]} if "adc" in self._models else {}
        own = [pin.port for pin in self._top.pins if pin.module is None and pin.port.direction == "output"]
        self._watched = {f"pin_{port.name}": Out(port.width) for port in own}
        super().__init__(members | self._watched | {"violations": Out(max(1, len(self.rules)))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.top = top = self._top
        m.d.comb += [top.button.eq(self.button), top.uart_rx.eq(self.uart_rx)]
        m.d.comb += [
            getattr(self, name).eq(getattr(top, name)) for name in ("uart_tx", "resetting", "fault", *self._watched)
        ]
        excuse = Signal(range(self._excused_clocks + 1))
        m.d.sync += excuse.eq(Mux(top.resetting, self._excused_clocks, excuse - excuse.any()))
        for role, model in self._models.items():
            m.submodules[f"{role}_model"] = model
            m.d.comb += model.excused.eq(top.resetting | excuse.any())
            for port, pin in self._pads[role].items():
                part, pad = getattr(model, port), getattr(top, pin)
                m.d.comb += part.eq(pad) if model.signature.members[port].flow == In else pad.eq(part)
        if adc := self._models.get("adc"):
            m.d.comb += [
                *(
                    getattr(adc, f"analog{n or ''}").eq(getattr(self, f"adc_input{n or ''}"))
                    for n in range(self.channels)
                ),
                self.raw.valid.eq(adc.raw.valid),
                self.raw.payload.eq(adc.raw.payload),
            ]
        if dac := self._models.get("dac"):
            m.d.comb += self.dac_output.eq(dac.analog)
        m.d.comb += self.violations.eq(Cat(model.violations for model in self._models.values()))
        return m


class Emulator:
    """A simulated board whose serial device is `port`. Use it in a `with` block, and call `run` or `step`.

    The input starts again at each reset of the system, and at its own end.
    """

    def __init__(
        self,
        system: Design[P],
        parameters: P,
        board: BoardChoice,
        *,
        adc: str | None = None,
        dac: str | None = None,
        source: Source | None = None,
        notify: Notify = silent,
    ) -> None:
        self.plan = planned = plan(system, parameters, find_board(board), adc, dac, notify)
        self._signal = _signal(planned, source or Source(), notify)
        bench, name = Bench(planned), f"{system.module_name}_bench"
        self._rules = bench.rules
        self._device = VerilatorDevice(to_verilog(bench, name, notify=notify), name, flat_ports(bench))
        for _ in range(4):  # long enough to flush the synchronisers
            self._device.reset()
        names = ("uart_rx", "uart_tx", "resetting", "adc_input", "dac_output")
        self._at = record(**{name: self._device.index(name) for name in names})
        self._uart = uart_state(round(planned.clocking.logic_hz / BAUD))
        advance = self._signal.rate_hz / planned.clocking.logic_hz
        self._analog = record(place=0.0, advance=advance, feedback=float(self._signal.feedback), restart=1)
        self._blocks: Iterator[NDArray] = iter(())
        self._samples = np.zeros((0, bench.channels))
        self._terminal = PseudoTerminal()
        self.port = self._terminal.path

    def step(self, *, button: bool = False) -> Waves:
        """A millisecond or so. Returns every port of `Bench`, and raises `CheckError` if a converter was misused."""
        analog, needed = self._analog, int(_CLOCKS_AT_ONCE * self._analog.advance) + 3
        if analog.restart:
            self._blocks = chain.from_iterable(blocks() for blocks in repeat(self._signal.blocks))
            self._samples, analog.place, analog.restart = self._samples[:0], 0.0, 0
        self._samples, analog.place = self._samples[int(analog.place) :], analog.place % 1
        while len(self._samples) < needed:
            self._samples = np.concatenate((self._samples, next(self._blocks).reshape(-1, self._samples.shape[1])))

        self._terminal.pump(self._uart)
        self._device.pins[self._device.index("button")] = button
        clocks = record(done=0)
        trace = self._device.drive(_clocks, _CLOCKS_AT_ONCE, self._at, self._uart, analog, self._samples, clocks)
        trace = {name: wave[: clocks.done] for name, wave in trace.items()}
        if broken := [rule for bit, rule in enumerate(self._rules) if int(trace["violations"][-1]) >> bit & 1]:
            raise CheckError(f"a driver broke its converter's rules: {'; '.join(broken)}.")
        return trace

    def run(self, stop: Callable[[], bool] = lambda: False) -> None:
        while not stop():
            self.step()

    def close(self) -> None:
        self._terminal.close()
        self._device.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _signal(planned: Plan, source: Source, notify: Notify) -> Emulation:
    if planned.hardware.emulation is None:
        if source != Source():
            raise InputError(f"{planned.system.name} has no converter to feed, so it takes no input.")
        return _NO_SIGNAL
    signal = planned.hardware.emulation(planned.parameters, planned.pairing.converters, source)
    notify(signal.description)
    return signal


@kernel
def _clocks(
    tick: Tick, handle: int, pins: Integers, at: Record, uart: Record, s: Record, samples: NDArray, clocks: Record
) -> None:
    """Stops early as a reset of the system ends, so that the input can start again from that very clock."""
    full_scale = 1 << (ANALOG_BITS - 1)
    while clocks.done < _CLOCKS_AT_ONCE and not s.restart:
        pins[at.uart_rx] = uart_clock(uart, pins[at.uart_tx])
        whole = int(s.place)
        for n in range(samples.shape[1]):
            signal = samples[whole, n] + (s.place - whole) * (samples[whole + 1, n] - samples[whole, n])
            level = round(max(-4.0, min(4.0, signal)) * full_scale - s.feedback * pins[at.dac_output])
            pins[at.adc_input + n] = max(-full_scale, min(full_scale - 1, level))
        was_resetting = pins[at.resetting]
        tick(handle)
        s.place, s.restart = s.place + s.advance, was_resetting and not pins[at.resetting]
        clocks.done += 1
