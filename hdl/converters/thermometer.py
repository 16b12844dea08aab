"""A thermometer encoder, with optional rotation of the elements."""

from amaranth import Const, Module, Mux, Signal, Value, unsigned

from ...golden.converters.thermometer import ThermometerParameters
from ..stream import StreamCore


def thermometer(count: Value, elements: int) -> Value:
    """The lowest `count` of `elements` bits set. A shift, as comparisons would each take a carry chain."""
    return ~(Const(2**elements - 1, elements) << count)[:elements]


class Thermometer(StreamCore):
    """Takes a count on every clock. `o.payload` is a register that holds between samples, so it can drive a DAC.

    Members
    -------
    i : stream of unsigned counts; one above `elements` acts as `elements`
    o : stream with a bit for each element
    invert : Signal
        Not a port. A design around the core may drive it to flip every bit of the sample that is being taken.
    """

    def __init__(self, parameters: ThermometerParameters) -> None:
        self._parameters = p = parameters
        super().__init__(unsigned(p.width), unsigned(p.elements))
        self.invert = Signal()

    def datapath(self, m: Module) -> None:
        p = self._parameters
        pattern = self._rotated(m) if p.rotation else thermometer(self.i.payload, p.elements)
        m.d.sync += self.o.valid.eq(self.take)
        with m.If(self.take):
            m.d.sync += self.o.payload.eq(pattern ^ self.invert.replicate(p.elements))

    def _rotated(self, m: Module) -> Value:
        """The elements between two pointers are where their thermometer codes differ, or agree if the run wraps."""
        p = self._parameters
        first = Signal(p.width)
        end = Signal(p.width + 1)
        wraps = Signal()
        following = Signal(p.width)
        m.d.comb += [
            end.eq(first + Mux(self.i.payload > p.elements, p.elements, self.i.payload)),
            wraps.eq(end >= p.elements),
            following.eq(Mux(wraps, end - p.elements, end)),
        ]
        with m.If(self.take):
            m.d.sync += first.eq(following)
        return thermometer(first, p.elements) ^ thermometer(following, p.elements) ^ wraps.replicate(p.elements)
