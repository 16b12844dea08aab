"""The nerve recorder's controller: what it sends in each frame, and what it makes of the replies."""

from itertools import pairwise
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.registers import RegisterMap
from ...golden.systems.eng_parameters import (
    CHANNELS,
    CHIP_REGISTERS,
    CIC,
    FRAME,
    KEEP,
    LEVEL_BITS,
    SAMPLE_BITS,
    EngParameters,
)
from ..filters.biquad import Biquad
from ..filters.cic import Cic
from ..registers import register_members
from ..stim.stim import Stim

SAMPLE = data.StructLayout({"sample": signed(SAMPLE_BITS), "channel": range(CHANNELS), "blanked": 1})


class Commands(wiring.Component):
    """Times the pulses, and chooses each frame. Enable it for one clock a frame, as the frame is taken.

    Members
    -------
    word : Out
        Writes whichever setting the chip lacks, the stimulator's first, and otherwise reads the modulators.
    blanking : Out(1)
        For the reply that is about to arrive, which is to the frame before the last one taken.
    the registers, but for `overrun_count`
    """

    def __init__(self, parameters: EngParameters) -> None:
        self._parameters = parameters
        self.registers = register_members(RegisterMap(*(r for r in parameters.registers if r.name != "overrun_count")))
        super().__init__({"word": Out(FRAME.frame_bits), "blanking": Out(1)} | self.registers)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.stim = stim = Stim(self._parameters.stim)
        # The wait runs on while disabled, so that toggling `enable` cannot bring a pulse forward.
        wait = Signal(len(self.period_frames))
        chosen = Signal(CHANNELS)
        m.d.comb += [stim.enable.eq(self.enable), stim.phase_clocks.eq(self.phase_frames)]
        m.d.comb += [stim.i.valid.eq(self.enable & (wait[1:] == 0)), stim.i.payload.level.eq(self.level)]
        m.d.comb += stim.i.payload.last.eq(1)
        with m.If(stim.i.valid & stim.i.ready):
            m.d.sync += [wait.eq(self.period_frames), chosen.eq(self.electrodes)]
        with m.Elif(wait[1:].any()):
            m.d.sync += wait.eq(wait - 1)

        driven = stim.cathodic | stim.anodic
        blank = Signal(len(self.blank_frames))
        m.d.sync += [blank.eq(Mux(driven, self.blank_frames, blank - blank.any())), self.blanking.eq(blank.any())]
        m.d.sync += self.limited.eq(stim.limited)

        pulse = Mux(driven, Cat(stim.current[:LEVEL_BITS], stim.cathodic, chosen), 0)
        amplifier = Cat(self.gain, Const(self._parameters.bypass, 1))
        stimulator_sent = Signal(len(pulse))
        amplifier_sent = Signal(len(amplifier))
        with m.If(pulse != stimulator_sent):
            self._write(m, "stimulator", pulse, stimulator_sent)
        with m.Elif(amplifier != amplifier_sent):
            self._write(m, "amplifier", amplifier, amplifier_sent)
        with m.Else():
            m.d.comb += self.word.eq(FRAME.word(CHIP_REGISTERS.address("modulators")))
        return m

    def _write(self, m: Module, register: str, value: Value, sent: Signal) -> None:
        m.d.comb += self.word.eq(FRAME.word(CHIP_REGISTERS.address(register), value))
        m.d.sync += sent.eq(value)


class Decimator(wiring.Component):
    """One CIC and one band-pass for all channels. Both are done long before their next input, so neither stalls.

    Members
    -------
    i : stream of a bit for each channel, once a frame
    blanking : In(1)
        The band-pass takes the CIC's last output again, in place of a new one.
    o : stream of `SAMPLE`
    """

    def __init__(self, parameters: EngParameters) -> None:
        self._parameters = parameters
        bits, samples = (stream.Signature(shape, always_ready=True) for shape in (CHANNELS, SAMPLE))
        super().__init__({"i": In(bits), "blanking": In(1), "o": Out(samples)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.cic = cic = Cic(CIC)
        m.submodules.band_pass = band_pass = Biquad(self._parameters.biquad)
        bits = Signal(CHANNELS + 1)  # a marker above them shows how many are left
        m.d.sync += bits.eq(Mux(self.i.valid, Cat(self.i.payload, 1), bits >> 1))
        m.d.comb += [cic.i.valid.eq(bits[1:].any()), cic.i.payload.eq(Mux(bits[0], 1, -1))]
        m.d.comb += [cic.o.ready.eq(1), band_pass.o.ready.eq(1)]

        # The ring turns once to fill, at the CIC's pace, and once to be read, at the band-pass's.
        ring = [Signal(signed(SAMPLE_BITS), name=f"ring_{n}") for n in range(CHANNELS)]
        turn = Signal(range(2 * CHANNELS))
        m.d.comb += [band_pass.i.valid.eq(turn[-1]), band_pass.i.payload.eq(ring[0])]
        with m.If(cic.o.valid | (band_pass.i.valid & band_pass.i.ready)):
            m.d.sync += [ahead.eq(behind) for ahead, behind in pairwise(ring)]
            m.d.sync += [ring[-1].eq(Mux(turn[-1] | self.blanking, ring[0], cic.o.payload)), turn.eq(turn + 1)]

        skipped = Signal(range(KEEP))
        out, kept = self.o.payload, skipped == KEEP - 1
        m.d.comb += [self.o.valid.eq(band_pass.o.valid & kept), out.sample.eq(band_pass.o.payload)]
        channel = Signal(range(CHANNELS))
        blanked = Signal()
        m.d.comb += [out.channel.eq(channel), out.blanked.eq(blanked)]
        with m.If(cic.o.valid & self.blanking):
            m.d.sync += blanked.eq(1)
        with m.If(band_pass.o.valid):
            m.d.sync += channel.eq(channel + 1)
            with m.If(channel == CHANNELS - 1):
                m.d.sync += [skipped.eq(Mux(kept, 0, skipped + 1)), blanked.eq(blanked & ~kept)]
        return m
