"""A cascaded integrator-comb decimator."""

from itertools import pairwise
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.filters.cic import CicParameters
from ..arithmetic import round_even, saturate
from ..stream import StreamCore


class Combs(wiring.Component):
    """`count` combs in cascade that take turns on one subtractor, a clock each.

    Members
    -------
    start : In(1)
        Take `value`, of the next of `channels`. Starts are at least `count` clocks apart.
    value : In(signed(width))
    done : Out(1)
        High `count` clocks after `start`.
    result : Out(signed(width))
    """

    def __init__(self, width: int, count: int, delay: int, channels: int = 1) -> None:
        self._count, self._delay = count, delay * channels
        super().__init__({"start": In(1), "value": In(signed(width)), "done": Out(1), "result": Out(signed(width))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        turn = Signal(self._count)
        m.d.comb += turn[0].eq(self.start)
        m.d.sync += Cat(turn[1:], self.done).eq(turn)

        # Every comb's past inputs queue in one line, so the one that is due is always at its end.
        line = [Signal.like(self.value, name=f"past_{age}") for age in range(self._count * self._delay)]
        operand = Signal.like(self.value, name="operand")
        m.d.comb += operand.eq(Mux(self.start, self.value, self.result) if self._count > 1 else self.value)
        with m.If(turn.any()):
            m.d.sync += [self.result.eq(operand - line[-1]), Cat(line).eq(Cat(operand, *line[:-1]))]
        return m


class Cic(StreamCore):
    """Takes a sample on every clock, and gives one for every `ratio`.

    The integrators wrap, and the combs undo it: the result is exact modulo 2**full_width, and fits.

    Members
    -------
    i : stream of signed samples, channel 0 first
    o : stream of signed samples; rounded to even and saturated if narrower than full precision
    """

    def __init__(self, parameters: CicParameters) -> None:
        self._parameters = p = parameters
        super().__init__(signed(p.width), signed(p.output_width))

    def datapath(self, m: Module) -> None:
        p = self._parameters
        value, valid = self._integrated(m)
        valid = self._decimated(m, valid)
        # One channel's outputs are at least `ratio` clocks apart, so that many combs can share a subtractor.
        sharing = p.ratio if p.channels == 1 else 1
        for index, first in enumerate(range(0, p.order, sharing)):
            combs = Combs(p.full_width, min(sharing, p.order - first), p.delay, p.channels)
            m.submodules[f"combs_{index}"] = combs
            m.d.comb += [combs.value.eq(value), combs.start.eq(valid)]
            value, valid = combs.result, combs.done

        if p.dropped_bits == 0:
            m.d.comb += [self.o.payload.eq(value), self.o.valid.eq(valid)]
            return
        rounded = Signal(signed(p.output_width + 1))
        m.d.comb += rounded.eq(round_even(value, p.dropped_bits))
        # An output as wide as the input has a spare code above the largest result.
        narrowed = saturate(rounded, p.output_width) if p.output_width < p.width else rounded
        m.d.sync += self.o.valid.eq(valid)
        with m.If(valid):
            m.d.sync += self.o.payload.eq(narrowed)

    def _integrated(self, m: Module) -> tuple[Value, Value]:
        """Each integrator follows the one before it by a clock, not by a sample."""
        value, valid, channels = self.i.payload, self.take, self._parameters.channels
        for stage in range(self._parameters.order):
            total = Signal(signed(self._parameters.full_width), name=f"integrator_{stage}")
            updated = Signal(name=f"updated_{stage}")
            # The other channels' sums queue behind the newest, so the one that is due is at the end.
            line = [total, *(Signal.like(total, name=f"waiting_{stage}_{n}") for n in range(1, channels))]
            m.d.sync += updated.eq(valid)
            with m.If(valid):
                m.d.sync += total.eq(line[-1] + value)
                m.d.sync += [older.eq(newer) for newer, older in pairwise(line)]
            value, valid = total, updated
        return value, valid

    def _decimated(self, m: Module, valid: Value) -> Value:
        """`valid` for the last of every `ratio` samples of each channel."""
        ratio, channels = self._parameters.ratio, self._parameters.channels
        if ratio == 1:
            return valid
        count = Signal(range(ratio))
        last = Signal()
        round_ends = valid
        if channels > 1:
            channel = Signal(range(channels))
            round_ends = valid & (channel == channels - 1)
            with m.If(valid):
                m.d.sync += channel.eq(Mux(round_ends, 0, channel + 1))
        with m.If(round_ends):
            m.d.sync += [count.eq(Mux(last, 0, count + 1)), last.eq(count == ratio - 2)]
        return valid & last
