"""Non-coherent detection of two tones."""

from typing import Any

from amaranth import Array, Const, Module, Mux, Shape, Signal, Value, signed, unsigned
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.links.fsk_demodulator import REFERENCE_PEAK, SYNCHRONISER_CLOCKS, FskDemodulatorParameters, references


def received_shape(p: FskDemodulatorParameters) -> Shape:
    return unsigned(1) if p.width == 1 else signed(p.width)


class ToneStrength(wiring.Component):
    """The size of one tone in the last `window` samples, five clocks after the newest. No sum can overflow.

    The window is whole cycles, so the sample that leaves it meets the same reference as the one that enters, and
    one product serves both.

    Members
    -------
    sample : In(signed), of at most `peak` either way
    strength : Out(unsigned)
    """

    def __init__(self, shape: Shape, peak: int, cycle_clocks: int, window: int) -> None:
        self._table, self._window = references(cycle_clocks), window
        self._most = peak * (window // cycle_clocks) * int(abs(self._table).sum(axis=1).max())
        super().__init__({"sample": In(shape), "strength": Out(range(self._most * 3 // 2 + 1))})

    def elaborate(self, platform: Any) -> Module:
        m, cycle = Module(), self._table.shape[1]
        change = Signal(signed(len(self.sample) + 1))
        phase = Signal(range(cycle))
        m.d.sync += [change.eq(self.sample - self._leaving(m)), phase.eq(Mux(phase == cycle - 1, 0, phase + 1))]

        sizes = []
        for name, row in zip(("cosine", "sine"), self._table, strict=True):
            reference = Signal(range(-REFERENCE_PEAK, REFERENCE_PEAK + 1), name=name)
            product = Signal(signed(len(change) + len(reference) - 1), name=f"{name}_product")
            total = Signal(range(-self._most, self._most + 1), name=f"{name}_total")
            size = Signal(range(self._most + 1), name=f"{name}_size")
            # Too small to be worth a multiplier block.
            *adds, sign = (Mux(bit, change << place, 0) for place, bit in enumerate(reference))
            m.d.sync += [
                reference.eq(Array(Const(int(value), reference.shape()) for value in row)[phase]),
                product.eq(sum(adds) - sign),
                total.eq(total + product),
                size.eq(abs(total)),
            ]
            sizes.append(size)
        cosine, sine = sizes
        m.d.sync += self.strength.eq(Mux(cosine > sine, cosine + (sine >> 1), sine + (cosine >> 1)))
        return m

    def _leaving(self, m: Module) -> Value:
        """The sample of `window` clocks ago, or zero if that is before reset."""
        m.submodules.history = history = Memory(shape=self.sample.shape(), depth=self._window, init=[])
        writer, reader = history.write_port(), history.read_port()
        place = Signal(range(self._window))
        filled = Signal()
        last = place == self._window - 1
        m.d.comb += [writer.addr.eq(place), writer.data.eq(self.sample), writer.en.eq(1)]
        m.d.comb += reader.addr.eq(Mux(last, 0, place + 1))
        m.d.sync += [place.eq(reader.addr), filled.eq(filled | last)]
        return Mux(filled, reader.data, 0)


class FskDemodulator(wiring.Component):
    """Gives the line that keyed the tones, half a window and `latency` clocks late.

    Members
    -------
    received : In
        A signed sample on every clock, or with a `width` of 1, a comparator's asynchronous pin.
    line : Out(1)
        High once the mark leads the space by the squelch, and low once the space leads.
    """

    def __init__(self, parameters: FskDemodulatorParameters) -> None:
        self._parameters = parameters
        super().__init__({"received": In(received_shape(parameters)), "line": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        sample = Signal(signed(max(2, p.width)))
        if p.width == 1:
            high = Signal()
            m.submodules.synchroniser = FFSynchronizer(
                self.received, high, stages=SYNCHRONISER_CLOCKS, reset_less=False
            )
            m.d.comb += sample.eq(Mux(high, 1, -1))
        else:
            m.d.comb += sample.eq(self.received)

        tones = zip(p.cycle_clocks, p.windows, strict=True)
        space, mark = (ToneStrength(sample.shape(), p.full_scale, cycle, window) for cycle, window in tones)
        m.submodules.space, m.submodules.mark = space, mark
        m.d.comb += [space.sample.eq(sample), mark.sample.eq(sample)]
        lead = mark.strength - space.strength
        m.d.sync += self.line.eq(Mux(self.line, lead >= -p.margin, lead > p.margin))
        return m
