"""A cascaded integrator-comb decimator."""

from itertools import pairwise

from amaranth import Module, Mux, Signal, Value, signed

from ...golden.filters.cic import CicParameters
from ..arithmetic import at_least, delayed, round_even, saturate
from ..stream import StreamCore
from .combs import Combs, SplitCombs


class Cic(StreamCore):
    """Takes a sample on every clock, and gives one for every `ratio`.

    The integrators wrap, and the combs undo it: the result is exact modulo 2**full_width, and fits.

    Members
    -------
    i : stream of signed samples, channel 0 first
    o : stream of signed samples; rounded to even and saturated if narrower than full precision
    ratio : In, with `min_ratio`
        Read with the last sample of each group, for the next. The outputs that a change would spoil are left out.
    """

    def __init__(self, parameters: CicParameters) -> None:
        self._parameters = p = parameters
        super().__init__(signed(p.width), signed(p.output_width), p.registers)

    def datapath(self, m: Module) -> None:
        p = self._parameters
        value, arriving = self._integrated(m)
        valid, settled = self._varied(m) if p.registers else (self._decimated(m, arriving), 1)
        for index, first in enumerate(range(0, p.order, p.shared_combs)):
            sizes = p.register_widths[-1], min(p.shared_combs, p.order - first), p.delay
            combs = SplitCombs(*sizes) if p.splits_combs else Combs(*sizes, p.channels)
            m.submodules[f"combs_{index}"] = combs
            m.d.comb += [combs.value.eq(value), combs.start.eq(valid)]
            value, valid = combs.result, combs.done
        valid = valid & settled

        if p.dropped_bits == 0:
            m.d.comb += [self.o.payload.eq(value), self.o.valid.eq(valid)]
            return
        rounded = Signal(signed(p.output_width + 1))
        m.d.comb += rounded.eq(round_even(value, p.dropped_bits - p.pruned_bits[-1]))
        # Without pruning, an output as wide as the input has a spare code above the largest result.
        narrowed = saturate(rounded, p.output_width) if p.output_width < p.width or any(p.pruning) else rounded
        m.d.sync += self.o.valid.eq(valid)
        with m.If(valid):
            m.d.sync += self.o.payload.eq(narrowed)

    def _integrated(self, m: Module) -> tuple[Value, Value]:
        """Each integrator follows the one before it by a clock, not by a sample.

        Returns the last one, and when it is about to change.
        """
        value, valid, channels = self.i.payload, self.take, self._parameters.channels
        for stage, (width, next_width) in enumerate(pairwise(self._parameters.register_widths)):
            total = Signal(signed(width), name=f"integrator_{stage}")
            valid = delayed(m, f"updated_{stage}", valid, 1) if stage else valid
            # The other channels' sums queue behind the newest, so the one that is due is at the end.
            line = [total, *(Signal.like(total, name=f"waiting_{stage}_{n}") for n in range(1, channels))]
            with m.If(valid):
                m.d.sync += total.eq(line[-1] + value)
                m.d.sync += [older.eq(newer) for newer, older in pairwise(line)]
            value = total.shift_right(width - next_width) if next_width < width else total
        return value, valid

    def _round_ends(self, m: Module, valid: Value) -> Value:
        """`valid` for the last channel's sample."""
        channels = self._parameters.channels
        if channels == 1:
            return valid
        channel = Signal(range(channels))
        with m.If(valid):
            m.d.sync += channel.eq(Mux(channel == channels - 1, 0, channel + 1))
        return valid & (channel == channels - 1)

    def _decimated(self, m: Module, valid: Value) -> Value:
        """`valid` for the last of every `ratio` samples of each channel, a clock later."""
        ratio = self._parameters.ratio
        last = Signal(init=ratio == 1)
        if ratio > 1:
            count = Signal(range(ratio))
            with m.If(self._round_ends(m, valid)):
                m.d.sync += [count.eq(Mux(last, 0, count + 1)), last.eq(count == ratio - 2)]
        return delayed(m, "due", valid & last, 1)

    def _varied(self, m: Module) -> tuple[Value, Value]:
        """When the combs start, and whether their result is from samples that were all the ratio apart."""
        p = self._parameters
        wanted = Signal.like(self.ratio, name="wanted")
        present = Signal.like(self.ratio, name="present")
        left = Signal.like(self.ratio, name="left")
        unsettled = Signal(range(max(2, p.order * p.delay)))
        within = Mux(at_least(self.ratio, p.least_ratio), self.ratio, p.least_ratio)
        m.d.comb += wanted.eq(Mux(at_least(self.ratio, p.ratio), p.ratio, within))
        with m.If(self._round_ends(m, self.take)):
            m.d.sync += left.eq(left - 1)
            with m.If(left == 1):
                m.d.sync += [left.eq(wanted), present.eq(wanted)]
                m.d.sync += unsettled.eq(Mux(wanted != present, p.order * p.delay - 1, unsettled - unsettled.any()))
        due = delayed(m, "due", self.take & (left == 1), p.order)
        return due, delayed(m, "settled", unsettled == 0, p.timing.latency - (p.dropped_bits > 0))
