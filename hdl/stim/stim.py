"""The stimulation sequencer."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.stim.shapes import SHAPES, STEPS, WEIGHT_BITS
from ...golden.stim.stim_parameters import CURRENT_BITS, WEIGHT_REGISTERS, StimParameters
from ..arithmetic import scaled
from ..registers import register_members
from .balance import ChargeBalance


class Stage(enum.Enum, shape=4):  # type: ignore[call-arg]
    IDLE = 0
    POWER_UP = 1
    BEFORE_CATHODIC = 2
    CATHODIC = 3
    BEFORE_GAP = 4
    GAP = 5
    BEFORE_ANODIC = 6
    ANODIC = 7
    BEFORE_SHORT = 8


def request_layout(p: StimParameters) -> data.StructLayout:
    return data.StructLayout({"level": CURRENT_BITS, "electrode": p.electrode_bits, "last": 1})


def switch_members(p: StimParameters) -> dict[str, wiring.Member]:
    shared = {"source_on": Out(1), "current": Out(CURRENT_BITS), "cathodic": Out(1), "anodic": Out(1), "dummy": Out(1)}
    each = {"electrode_cathodic": Out(p.electrodes), "electrode_anodic": Out(p.electrodes)}
    return shared | each | {"electrode_short": Out(p.electrodes, init=(1 << p.electrodes) - 1)}


class Stim(wiring.Component):
    """One biphasic pulse for each request, on one electrode at a time. Every pin comes straight from a register.

    A request is dropped in one clock if its level is zero, its electrode does not exist, or `enable` is low.

    Members
    -------
    i : stream of `level`, `electrode` and `last`
        The source is powered before a pulse that finds it off, and switched off after a `last` request.
    source_on : Out(1)
    current : Out(6)
    cathodic, anodic, dummy : Out(1)
        The H-bridge's shared switches, and the path that takes the current in the gap.
    electrode_cathodic, electrode_anodic, electrode_short : Out(electrodes)
    the registers of `StimParameters.registers`
    """

    def __init__(self, parameters: StimParameters) -> None:
        self._parameters = p = parameters
        requests = {"i": In(stream.Signature(request_layout(p)))}
        super().__init__(requests | switch_members(p) | register_members(p.registers))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        stage = Signal(Stage)
        step = Signal(range(2 * STEPS))
        powered = Signal()

        # A setting written in mid-pulse waits for the next pulse.
        pulse = Signal(request_layout(p))
        gap = Signal(2, name="gap_held")
        shape = Signal(3, name="shape_held")
        custom = Signal(2 * STEPS * WEIGHT_BITS)
        phase_clocks = Signal.like(self.phase_clocks, name="phase_clocks_held")
        too_long = Signal()
        over = self.phase_clocks > p.most_phase_clocks
        m.d.comb += self.i.ready.eq(stage == Stage.IDLE)
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [
                pulse.eq(self.i.payload),
                gap.eq(self.gap),
                shape.eq(self.shape),
                custom.eq(Cat(getattr(self, name) for name in WEIGHT_REGISTERS)),
                phase_clocks.eq(
                    Mux(over, p.most_phase_clocks, Mux(self.phase_clocks < STEPS, STEPS, self.phase_clocks))
                ),
                too_long.eq(over),
            ]
        self._sequence(m, stage, step, powered, pulse.last, gap, phase_clocks)

        built_in = [Cat(Const(weight, WEIGHT_BITS) for weight in weights) for weights in SHAPES.values()]
        weight = Signal(WEIGHT_BITS)
        m.d.comb += weight.eq(Array(each.word_select(step, WEIGHT_BITS) for each in [*built_in, custom, custom])[shape])

        # The pins follow two clocks later: one to scale the weight, and one to correct the current.
        shown = Signal(Stage)
        wanted = Signal(CURRENT_BITS)
        was_powered = Signal()
        m.d.sync += [shown.eq(stage), wanted.eq(scaled(pulse.level, weight)), was_powered.eq(powered)]
        m.submodules.balance = balance = ChargeBalance(p.most_charge, p.most_phase_clocks)
        cathodic, anodic, in_gap = shown == Stage.CATHODIC, shown == Stage.ANODIC, shown == Stage.GAP
        resting = (shown == Stage.IDLE) | (shown == Stage.POWER_UP)
        m.d.comb += [
            balance.cathodic.eq(cathodic),
            balance.anodic.eq(anodic),
            balance.level.eq(pulse.level),
            balance.wanted.eq(wanted),
        ]
        chosen = Cat(pulse.electrode == n for n in range(p.electrodes))
        m.d.sync += [
            self.source_on.eq(was_powered),
            self.current.eq(Mux(cathodic | anodic | in_gap, balance.current, 0)),
            self.cathodic.eq(cathodic),
            self.anodic.eq(anodic),
            self.dummy.eq(in_gap),
            self.electrode_cathodic.eq(Mux(cathodic, chosen, 0)),
            self.electrode_anodic.eq(Mux(anodic, chosen, 0)),
            self.electrode_short.eq(~Mux(resting, 0, chosen)),
            self.limited.eq(self.limited | balance.limited | (cathodic & too_long)),
        ]
        return m

    def _sequence(
        self, m: Module, stage: Signal, step: Signal, powered: Signal, last: Value, gap: Value, phase_clocks: Value
    ) -> None:
        p, request = self._parameters, self.i.payload
        elapsed = Signal(range(max(p.power_clocks, p.dead_clocks, 3 * p.gap_step_clocks)))

        def after(final_clock: Value | int, following: Value | Stage) -> None:
            m.d.sync += elapsed.eq(elapsed + 1)
            with m.If(elapsed == final_clock):
                m.d.sync += [elapsed.eq(0), stage.eq(following)]

        # Eight steps share a phase of any length as evenly as whole clocks allow.
        progress = Signal(len(phase_clocks))
        beyond = progress + STEPS - phase_clocks
        in_phase = (stage == Stage.CATHODIC) | (stage == Stage.ANODIC)
        with m.If(in_phase):
            m.d.sync += [progress.eq(Mux(beyond < 0, progress + STEPS, beyond)), step.eq(step + (beyond >= 0))]
        phase_ends = (beyond >= 0) & step[:-1].all()

        with m.Switch(stage):
            with m.Case(Stage.IDLE):
                with m.If(self.i.valid & self.enable & (request.level != 0) & (request.electrode < p.electrodes)):
                    m.d.sync += [stage.eq(Mux(powered, Stage.BEFORE_CATHODIC, Stage.POWER_UP)), powered.eq(1)]
                with m.Elif(~self.enable | (self.i.valid & request.last)):
                    m.d.sync += powered.eq(0)
            with m.Case(Stage.POWER_UP):
                after(p.power_clocks - 1, Stage.BEFORE_CATHODIC)
            with m.Case(Stage.BEFORE_CATHODIC):
                after(p.dead_clocks - 1, Stage.CATHODIC)
            with m.Case(Stage.CATHODIC), m.If(phase_ends):
                m.d.sync += stage.eq(Mux(gap, Stage.BEFORE_GAP, Stage.BEFORE_ANODIC))
            with m.Case(Stage.BEFORE_GAP):
                after(p.dead_clocks - 1, Stage.GAP)
            with m.Case(Stage.GAP):
                after(Array(max(1, n) * p.gap_step_clocks - 1 for n in range(4))[gap], Stage.BEFORE_ANODIC)
            with m.Case(Stage.BEFORE_ANODIC):
                after(p.dead_clocks - 1, Stage.ANODIC)
            with m.Case(Stage.ANODIC), m.If(phase_ends):
                m.d.sync += stage.eq(Stage.BEFORE_SHORT)
            with m.Default():
                after(p.dead_clocks - 1, Stage.IDLE)
                with m.If(last & (elapsed == p.dead_clocks - 1)):
                    m.d.sync += powered.eq(0)
