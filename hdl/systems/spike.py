"""The spike recorder's digital part."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from ...golden.registers import Register, RegisterMap
from ...golden.systems.spike_parameters import COARSE_BITS, OUTPUT_BITS, SpikeParameters
from ..converters.offset_search import OffsetSearch
from ..converters.oscillator_adc import OscillatorAdc, count_members
from ..filters.servo import Servo
from ..outlet import Outlet, outlet_members
from ..ports import pass_through
from ..registers import register_members
from .on_board import WORD_BITS, words_out
from .oscillator_loop import FeedbackDacs, dac_members

SAMPLE = data.StructLayout({"spike": signed(OUTPUT_BITS), "field": signed(OUTPUT_BITS), "settling": 1})


def _pins(p: SpikeParameters) -> dict[str, wiring.Member]:
    return count_members(p.loop.adc) | dac_members(p.loop) | {"coarse": Out(COARSE_BITS, init=2 ** (COARSE_BITS - 1))}


class Spike(wiring.Component):
    """Finds the electrode's offset, and then gives the spike band and the field potential together.

    Members
    -------
    counts0 : In
        The oscillators' two Gray counts. See `OscillatorAdc`.
    coarse, dac0 : Out
        The offset DAC's code and the fine DAC's elements, straight from registers. Higher values take more away.
    o : stream of `spike` and `field`, and `settling` from the start of a search until both are good
    overrun : Out(1)
        A sample has found the last one still on `o`, and was lost.
    """

    def __init__(self, parameters: SpikeParameters) -> None:
        self._parameters = parameters
        super().__init__(_pins(parameters) | outlet_members(SAMPLE) | register_members(parameters.registers))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.adc = adc = OscillatorAdc(p.loop.adc)
        m.submodules.search = search = OffsetSearch(p.search)
        m.submodules.servo = servo = Servo(p.loop.servo)
        m.submodules.dacs = dacs = FeedbackDacs(p.loop)
        m.submodules.outlet = outlet = Outlet(SAMPLE)
        for part, names in (
            (adc, p.loop.adc.ports),
            (search, ["interval"]),
            (servo, ["gain"]),
            (dacs, p.loop.dac_ports),
            (outlet, outlet_members(SAMPLE)),
        ):
            pass_through(m, self, part, names)

        # Each stage is done long before the next sample, and its output holds until then.
        sample, bands, limit = adc.o.payload.sample, servo.o.payload, p.loop.dac.word_limit
        m.d.comb += [part.o.ready.eq(1) for part in (adc, search, servo)]
        m.d.comb += [search.i.valid.eq(adc.o.valid), search.i.payload.eq(sample)]
        m.d.comb += search.armed.eq(self.repeat | (bands.word == limit) | (bands.word == -limit))
        m.d.comb += [servo.i.valid.eq(search.o.valid), servo.i.payload.eq(sample)]
        m.d.comb += servo.clear.eq(search.o.payload.searching)
        m.d.comb += [dacs.i.valid.eq(servo.o.valid), dacs.i.payload.eq(bands.word), outlet.i.valid.eq(servo.o.valid)]
        out = outlet.i.payload
        m.d.comb += [out.spike.eq(bands.high), out.field.eq(bands.low), out.settling.eq(bands.settling)]
        with m.If(dacs.starting):
            m.d.sync += self.coarse.eq(search.code)
        m.d.comb += self.offset_code.eq(self.coarse)
        return m


def board_registers(p: SpikeParameters) -> RegisterMap:
    return RegisterMap(
        *p.registers, Register("bands", 2, "Send the spike band (1), the field (2) or their sum (3).", 3)
    )


class SpikeOnBoard(wiring.Component):
    """`Spike` with one word for each sample, as the host link cannot carry two."""

    def __init__(self, parameters: SpikeParameters) -> None:
        self._parameters = parameters
        members = _pins(parameters) | {"overrun": Out(1), "o": words_out(WORD_BITS)}
        super().__init__(members | register_members(board_registers(parameters)))

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.spike = spike = Spike(p)
        pass_through(m, self, spike, [*_pins(p), "overrun", *register_members(p.registers)])
        total = Signal(signed(WORD_BITS))
        sample = spike.o.payload
        m.d.comb += total.eq(Mux(self.bands[0], sample.spike, 0) + Mux(self.bands[1], sample.field, 0))
        m.d.comb += [spike.o.ready.eq(1), self.o.valid.eq(spike.o.valid), self.o.payload.eq(total)]
        return m
