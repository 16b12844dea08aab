"""The feedback DACs of `spike` and `ecog64`, and the timetable that they keep."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.systems.oscillator_loop import DacPlan, Loop
from ..converters.dsm import Dsm
from ..converters.thermometer import Thermometer


def dac_members(loop: Loop) -> dict[str, wiring.Member]:
    return {port: Out(loop.dac.pins) for port in loop.dac_ports}


class FeedbackDacs(wiring.Component):
    """Collects a word for each channel, and hands them all to their modulators as a frame starts.

    Members
    -------
    i : stream of words, channel 0 first; one for each channel in every frame but the first
    invert : In(1)
        Flips every DAC bit of the next clock.
    dac0, dac1, ... : Out
        Straight from registers.
    starting : Out(1)
        A new frame's bits reach the pins on the next clock.
    """

    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        words = In(stream.Signature(signed(loop.dac.dsm.width), always_ready=True))
        super().__init__({"i": words, "invert": In(1), "starting": Out(1)} | dac_members(loop))

    def elaborate(self, platform: Any) -> Module:
        m, plan = Module(), self._loop.dac
        clock = Signal(range(plan.period))
        ending = Signal()
        m.d.comb += [ending.eq(clock == plan.period - 1), self.starting.eq(clock == 1)]
        m.d.sync += clock.eq(Mux(ending, 0, clock + 1))
        tick = clock[: plan.tick_clocks.bit_length() - 1] == 0

        # A shift register, which leaves each word at its own channel. The modulator's zero is half a step up.
        arriving = self.i.payload - plan.half_step
        for port in reversed(self._loop.dac_ports):
            m.submodules[f"{port}_driver"] = dac = _Dac(plan)
            waiting = Signal(signed(plan.dsm.width), init=-plan.half_step, name=f"{port}_waiting")
            with m.If(self.i.valid):
                m.d.sync += waiting.eq(arriving)
            m.d.comb += [dac.level.eq(waiting), dac.load.eq(ending), dac.tick.eq(tick), dac.invert.eq(self.invert)]
            m.d.comb += getattr(self, port).eq(dac.pins)
            arriving = waiting
        return m


class _Dac(wiring.Component):
    """Holds `level` from each `load`, and modulates it on each `tick`."""

    def __init__(self, plan: DacPlan) -> None:
        self._plan = plan
        controls = {"load": In(1), "tick": In(1), "invert": In(1)}
        super().__init__({"level": In(signed(plan.dsm.width)), "pins": Out(plan.pins)} | controls)

    def elaborate(self, platform: Any) -> Module:
        m, plan = Module(), self._plan
        m.submodules.modulator = dsm = Dsm(plan.dsm)
        held = Signal(self.level.shape(), init=-plan.half_step)
        count = Signal(plan.bits)
        with m.If(self.load):
            m.d.sync += held.eq(self.level)
        m.d.comb += [dsm.i.payload.eq(held), dsm.i.valid.eq(self.tick), dsm.o.ready.eq(1)]
        m.d.comb += count.eq(dsm.o.payload ^ 1 << (plan.bits - 1))
        if plan.binary:
            m.d.sync += self.pins.eq(count ^ self.invert.replicate(plan.bits))
        else:
            # It encodes on every clock, as the chopper may turn between two codes.
            m.submodules.encoder = encoder = Thermometer(plan.thermometer)
            m.d.comb += [encoder.i.payload.eq(count), encoder.i.valid.eq(1), encoder.o.ready.eq(1)]
            m.d.comb += [encoder.invert.eq(self.invert), self.pins.eq(encoder.o.payload)]
        return m
