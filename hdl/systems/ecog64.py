"""The 64-channel ECoG recorder's digital part."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from ...golden.systems.ecog64_parameters import (
    MOST_CHANNELS,
    TRIM_BITS,
    TRIM_CLOCKS,
    UNIT_TRIM,
    WORD_BITS,
    Ecog64Parameters,
)
from ..arithmetic import Multiplier, round_even, saturate
from ..converters.oscillator_adc import OscillatorAdc, count_members
from ..filters.servo import Servo
from ..links.line_encoder import LineEncoder
from ..links.serialiser import Serialiser
from ..outlet import Outlet, outlet_members
from ..ports import pass_through
from ..registers import register_members
from ..signals.chopper import Chopper
from .on_board import words_out
from .oscillator_loop import FeedbackDacs, dac_members

SAMPLE = data.StructLayout({"sample": signed(WORD_BITS), "channel": range(MOST_CHANNELS)})
_QUEUE = 4
"""The guards put the link two words behind the servo by the end of a frame."""


def _shared(p: Ecog64Parameters) -> dict[str, wiring.Member]:
    flags = {"chop": Out(1), "frame": Out(1), "tx": Out(1), "overrun": Out(1)}
    return count_members(p.loop.adc) | dac_members(p.loop) | flags | register_members(p.registers)


class Ecog64(wiring.Component):
    """All channels are sampled together, and then take turns through one trim, one servo and the link.

    Members
    -------
    counts0, counts1, ... : In
        Each channel's two Gray counts. See `OscillatorAdc`.
    dac0, dac1, ..., chop : Out
        Each DAC's elements, inverted while `chop` is high, which crosses the amplifiers' switches.
    frame : Out(1)
        High for the clock on which one sample period ends and the next begins.
    tx : Out(1)
        The frames in Miller code. It, and all of the above, come straight from registers.
    o : stream of each `sample` and its `channel`, for wired use; otherwise tie `ready` high
    overrun : Out(1)
        A sample was lost at `o`, or on its way to the link.
    """

    def __init__(self, parameters: Ecog64Parameters) -> None:
        self._parameters = parameters
        super().__init__(_shared(parameters) | {"o": outlet_members(SAMPLE)["o"]})

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.adc = adc = OscillatorAdc(p.loop.adc)
        m.submodules.servo = servo = Servo(p.loop.servo)
        m.submodules.dacs = dacs = FeedbackDacs(p.loop)
        m.submodules.chopper = chopper = Chopper(p.chopper)
        m.submodules.outlet = outlet = Outlet(SAMPLE)
        pass_through(m, self, adc, p.loop.adc.ports)
        pass_through(m, self, servo, register_members(p.loop.servo.registers))
        pass_through(m, self, dacs, p.loop.dac_ports)
        pass_through(m, self, outlet, ["o", "overrun_count"])

        # Each stage is done before the next channel's sample, and the ADC shows its number until then.
        channel, bands = adc.o.payload.channel if p.count > 1 else Const(0), servo.o.payload
        m.d.comb += [adc.o.ready.eq(1), servo.o.ready.eq(1)]
        self._trim(m, adc.o, channel, servo.i)
        m.d.comb += [dacs.i.valid.eq(servo.o.valid), dacs.i.payload.eq(bands.word), outlet.i.valid.eq(servo.o.valid)]
        m.d.comb += [outlet.i.payload.sample.eq(bands.high), outlet.i.payload.channel.eq(channel)]
        m.d.comb += self.overrun.eq(outlet.overrun | self._transmit(m, servo.o.valid, bands.high))

        width = len(chopper.half_period)
        m.d.comb += chopper.half_period.eq(~(Const(-p.chopper.half_clocks, width) << self.chop_rate)[:width])
        m.d.comb += [dacs.invert.eq(chopper.polarity), self.chop.eq(chopper.crossed)]
        m.d.sync += self.frame.eq(dacs.starting)
        return m

    def _trim(self, m: Module, source: stream.Interface, channel: Value, sink: stream.Interface) -> None:
        """Inside the loop, so that it corrects a channel's pole along with its gain."""
        table = [Signal(TRIM_BITS, init=UNIT_TRIM, name=f"trim{n}") for n in range(self._parameters.count)]
        for n, entry in enumerate(table):
            with m.If(self.trim[TRIM_BITS:] == n):
                m.d.sync += entry.eq(self.trim[:TRIM_BITS])
        m.submodules.trimmer = multiplier = Multiplier(len(source.payload.sample), TRIM_BITS + 1)
        m.d.comb += [multiplier.a.eq(source.payload.sample), multiplier.b.eq(Array(table)[channel])]
        trimming = Signal(TRIM_CLOCKS - 1)
        m.d.sync += Cat(trimming, sink.valid).eq(Cat(source.valid, trimming))
        with m.If(trimming[-1]):
            m.d.sync += sink.payload.eq(saturate(round_even(multiplier.product, TRIM_BITS - 1), WORD_BITS))

    def _transmit(self, m: Module, valid: Value, word: Value) -> Value:
        """Returns a sticky flag for a word that was early or late, which the timetable rules out."""
        p = self._parameters
        m.submodules.queue = queue = Outlet(signed(WORD_BITS), _QUEUE)
        m.submodules.serialiser = serialiser = Serialiser(p.frame)
        m.submodules.encoder = encoder = LineEncoder("miller", p.encoder)
        m.d.comb += [queue.i.valid.eq(valid), queue.i.payload.eq(word), self.tx.eq(encoder.line)]
        wiring.connect(m, queue.o, serialiser.i)
        wiring.connect(m, serialiser.o, encoder.i)
        return queue.overrun | encoder.underrun


class Ecog64OnBoard(wiring.Component):
    """`Ecog64` with the samples of `o` as words for the host link."""

    def __init__(self, parameters: Ecog64Parameters) -> None:
        self._parameters = parameters
        super().__init__(_shared(parameters) | {"o": words_out(WORD_BITS)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.recorder = recorder = Ecog64(self._parameters)
        pass_through(m, self, recorder, _shared(self._parameters))
        m.d.comb += [recorder.o.ready.eq(1), self.o.valid.eq(recorder.o.valid)]
        m.d.comb += self.o.payload.eq(recorder.o.payload.sample)
        return m
