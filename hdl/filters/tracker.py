"""The notch's frequency tracker."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.filters.tracker import FLOOR_SHIFT, TURN_BITS, TrackerLayout
from ..arithmetic import Multiplier, overflows, round_even, saturate


class Tracker(wiring.Component):
    """Follows the turning of a pair of weights, on a borrowed multiplier.

    Members
    -------
    observe : In(1)
        Starts a measurement of `a`, `b` and `clipped`. The multiplier is lent for this clock and three more.
    steer : In(1)
        Applies the last measurement. `correction` shows it two clocks later.
    left, right : Out
        Operands for the multiplier, whose `product` comes back.
    correction : Out
        The offset from the set frequency, in DDS steps.
    """

    def __init__(self, layout: TrackerLayout) -> None:
        self._layout = layout
        weight = signed(layout.weight_bits)
        correction_bits = layout.offset_bits - (layout.offset_fraction - layout.phase_bits) + 1
        settings = {"track": In(1), "track_speed": In(2), "hold_power": In(layout.hold_bits)}
        settings["lock_samples"] = In(layout.lock_bits)
        measurement = {"observe": In(1), "a": In(weight), "b": In(weight), "clipped": In(1)}
        multiplier = {"left": Out(weight), "right": Out(weight), "product": In(signed(2 * weight.width))}
        result = {"steer": In(1), "correction": Out(signed(correction_bits)), "locked": Out(1)}
        super().__init__(settings | measurement | multiplier | result)

    def elaborate(self, platform: Any) -> Module:
        m, layout = Module(), self._layout
        earlier = Signal(4 + Multiplier.LATENCY)
        stage = Cat(self.observe, earlier)
        m.d.sync += earlier.eq(stage)

        lead_a, lag_a = self._smooth(m, self.a, stage[3], "a")
        lead_b, lag_b = self._smooth(m, self.b, stage[3], "b")
        pairs = [(lag_a, lag_a), (lag_b, lag_b), (lag_b, lead_a), (lag_a, lead_b)]
        for slot, (left, right) in enumerate(pairs):
            with m.If(stage[slot]):
                m.d.comb += [self.left.eq(left), self.right.eq(right)]

        arrives = stage[Multiplier.LATENCY :]
        total = Signal(signed(2 * layout.weight_bits + 1))  # the power, then the cross product
        with m.If(arrives[0] | arrives[2]):
            m.d.sync += total.eq(self.product)
        with m.If(arrives[1] | arrives[3]):
            m.d.sync += total.eq(total + Mux(arrives[3], ~self.product, self.product) + arrives[3])

        divisor = Signal(2 * layout.weight_bits)
        wait = Signal(layout.lock_bits)
        clipped = Signal()
        with m.If(arrives[2]):
            m.d.sync += [divisor.eq(total + (self.hold_power << FLOOR_SHIFT)), clipped.eq(self.clipped)]
            with m.If(~self.track | (total <= self.hold_power)):
                m.d.sync += [wait.eq(self.lock_samples), self.locked.eq(0)]
            with m.Elif(wait != 0):
                m.d.sync += wait.eq(wait - 1)
            with m.Else():
                m.d.sync += self.locked.eq(1)

        self._steer(m, self._divide(m, total, divisor, arrives[4]), clipped)
        return m

    def _smooth(self, m: Module, weight: Value, update: Value, name: str) -> list[Value]:
        """The outputs of two low-passes in a row. Their DC gain is exactly one, so they cannot overflow."""
        shift, outputs = self._layout.smoothing, [weight]
        for role in ("lead", "lag"):
            state = Signal(signed(len(weight) + shift), name=f"{role}_{name}")
            outputs.append(state[shift:].as_signed())
            with m.If(update):
                m.d.sync += state.eq(state + (outputs[-2] - outputs[-1]))
        return outputs[1:]

    def _divide(self, m: Module, dividend: Value, divisor: Value, start: Value) -> Value:
        """The fraction `dividend / divisor`, rounded toward zero and limited, one bit a clock."""
        remainder = Signal(len(divisor))
        quotient = Signal(TURN_BITS)
        negative = Signal()
        steps_left = Signal(range(TURN_BITS + 1))
        trial = Signal(signed(len(divisor) + 2))
        m.d.comb += trial.eq((remainder << 1) - divisor)
        with m.If(start):
            m.d.sync += [remainder.eq(abs(dividend)), negative.eq(dividend < 0), steps_left.eq(TURN_BITS)]
        with m.Elif(steps_left != 0):
            m.d.sync += [steps_left.eq(steps_left - 1), quotient.eq(Cat(trial >= 0, quotient))]
            # A remainder that is not under the divisor stays as it is, and gives all ones.
            with m.If(remainder < divisor):
                m.d.sync += remainder.eq(Mux(trial >= 0, trial, remainder << 1))
        return Mux(negative, -quotient, quotient)

    def _steer(self, m: Module, turn: Value, clipped: Value) -> None:
        layout = self._layout
        offset = Signal(signed(layout.offset_bits))
        drift = Signal(signed(layout.offset_bits))
        push = Signal(signed(TURN_BITS + 4))
        glide = Signal(signed(layout.offset_bits + 4 - layout.drift_shift))
        applying = Signal()
        m.d.sync += applying.eq(self.steer)
        with m.If(self.steer):
            m.d.sync += [
                push.eq(turn << self.track_speed),
                glide.eq(round_even(drift << self.track_speed, layout.drift_shift)),
            ]

        wanted = Signal((offset + push + glide).shape())
        m.d.comb += wanted.eq(offset + push + glide)
        with m.If(applying):
            with m.If(~self.track):
                m.d.sync += [offset.eq(0), drift.eq(0)]
            with m.Elif(~self.locked):
                m.d.sync += drift.eq(0)
            with m.Elif(~clipped):
                m.d.sync += [
                    offset.eq(saturate(wanted, len(offset))),
                    drift.eq(Mux(overflows(wanted, len(offset)), 0, saturate(drift + push, len(drift)))),
                ]
        m.d.comb += self.correction.eq(round_even(offset, layout.offset_fraction - layout.phase_bits))
