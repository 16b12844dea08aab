"""The digital part of the nerve recorder's analog chip."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ...golden.systems.eng_parameters import (
    CHANNELS,
    CHIP_REGISTERS,
    FRAME,
    GAIN_BITS,
    LEVEL_BITS,
    MODULATOR_RISE,
    TARGET,
)
from ..links.spi_target import SpiTarget
from ..ports import pass_through
from ..registers import WithRegisters, register_members

ANALOG_PINS = {
    "modulator_clock": Out(1),
    "modulator_bits": In(CHANNELS),
    "amplifier_gain": Out(GAIN_BITS),
    "amplifier_bypass": Out(1),
    "stim_current": Out(LEVEL_BITS + 1),
    "stim_electrodes": Out(CHANNELS),
}


class EngChip(wiring.Component):
    """Its clock is SCK, which also times the modulators. So each frame of a burst finds exactly one new sample.

    Members
    -------
    cs_n, copi, cipo
    modulator_clock : Out(1)
        A bit must be on `modulator_bits` within 19 clocks of its rise.
    amplifier_gain, amplifier_bypass, stim_current, stim_electrodes : Out
        The bank's own registers.
    """

    def __init__(self) -> None:
        super().__init__({"cs_n": In(1, init=1), "copi": In(1), "cipo": Out(1)} | ANALOG_PINS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.target = target = SpiTarget(TARGET)
        m.submodules.bank = bank = WithRegisters(_AnalogSide(), CHIP_REGISTERS)
        pass_through(m, self, bank, ANALOG_PINS)
        spi, bus, reg = target.spi, target.bus, bank.reg
        m.d.comb += [spi.cs_n.eq(self.cs_n), spi.sck.eq(1), spi.copi.eq(self.copi), self.cipo.eq(spi.cipo)]
        # The addresses past the map all become the first of them, which reads zero.
        address = Mux(bus.address[len(reg.address) :].any(), len(CHIP_REGISTERS), bus.address)
        m.d.comb += [reg.address.eq(address), reg.write.eq(bus.write), reg.write_data.eq(bus.write_data)]
        m.d.comb += bus.read_data.eq(reg.read_data)
        return m


class _AnalogSide(wiring.Component):
    def __init__(self) -> None:
        super().__init__(ANALOG_PINS | register_members(CHIP_REGISTERS))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.bits = cdc.FFSynchronizer(self.modulator_bits, self.modulators, reset_less=False)
        m.d.comb += Cat(self.amplifier_gain, self.amplifier_bypass).eq(self.amplifier)
        m.d.comb += Cat(self.stim_current, self.stim_electrodes).eq(self.stimulator)
        phase = Signal(range(FRAME.frame_bits))
        m.d.sync += phase.eq(Mux(phase == FRAME.frame_bits - 1, 0, phase + 1))
        m.d.sync += self.modulator_clock.eq(
            (phase >= MODULATOR_RISE) & (phase < MODULATOR_RISE + FRAME.frame_bits // 2)
        )
        return m
