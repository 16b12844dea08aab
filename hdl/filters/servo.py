"""A servo loop's filter, for many channels on one multiplier."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.memory import Memory

from ...golden.filters.servo import ACQUIRE_GAINS, AGE_BITS, GAIN_BITS, ServoParameters
from ..arithmetic import Multiplier, round_even, saturate
from ..stream import StreamCore


class Servo(StreamCore):
    """A sample takes seven clocks. After the one that takes it and reads its channel's state:

    step 0       add the DAC's word back, and find the error
    step 1, 2    multiply
    step 3       integrate and limit
    step 4       round the low band and the word
    step 5       store the state, and subtract for the high band

    Members
    -------
    i : stream of signed samples, channel 0 first
    o : stream of the `high` and `low` bands, the DAC's `word`, and `settling`, with which `high` is zero
    gain, acquire, clear : In
        They count for the sample that is taken on the same clock.
    """

    def __init__(self, parameters: ServoParameters) -> None:
        self._parameters = p = parameters
        shapes = {name: width if name == "settling" else signed(width) for name, width in p.fields.items()}
        super().__init__(signed(p.width), data.StructLayout(shapes), p.registers)

    def datapath(self, m: Module) -> None:
        p, out = self._parameters, self.o.payload
        step = Signal(p.timing.latency - 1)
        m.d.sync += Cat(step, self.o.valid).eq(Cat(self.take, step))
        m.d.comb += self.busy.eq(step.any())
        channel = Signal(range(max(2, p.channels)))
        last = channel == p.channels - 1
        with m.If(step[5]):
            m.d.sync += channel.eq(Mux(last, 0, channel + 1))

        sample = Signal(signed(p.width))
        gain = Signal(GAIN_BITS)
        clearing = Signal()
        age = Signal(AGE_BITS)
        settling = self.clear | (age < self.acquire)
        acquire_gain = Mux(age + self.acquire[2:] < self.acquire, *ACQUIRE_GAINS)
        with m.If(self.take):
            m.d.sync += [sample.eq(self.i.payload), clearing.eq(self.clear), out.settling.eq(settling)]
            m.d.sync += gain.eq(Mux(settling, acquire_gain, self.gain))
            m.d.sync += age.eq(Mux(self.clear, 0, age + (last & ~age.all())))

        after = Signal(signed(p.fields["low"] + GAIN_BITS))
        before, applied = self._state(m, channel, step[5], after)
        whole = Signal(signed(max(p.width, p.fields["low"]) + 1))
        error = Signal(signed(p.width))
        m.d.comb += whole.eq(sample + applied.shift_left(p.step_bits))
        with m.If(step[0]):
            m.d.sync += error.eq(saturate(whole - round_even(before, GAIN_BITS), p.width))

        m.submodules.multiplier = multiplier = Multiplier(p.width, GAIN_BITS + 1)
        m.d.comb += [multiplier.a.eq(error), multiplier.b.eq(gain)]
        total, limit = before + multiplier.product, p.word_limit << (p.step_bits + GAIN_BITS)
        with m.If(step[3]):
            m.d.sync += after.eq(Mux(clearing, 0, Mux(total >= limit, limit, Mux(total < -limit, -limit, total))))
        with m.If(step[4]):
            m.d.sync += out.low.eq(Mux(clearing, 0, round_even(before + after, GAIN_BITS + 1)))
            m.d.sync += out.word.eq(round_even(after, GAIN_BITS + p.step_bits))
        with m.If(step[5]):
            m.d.sync += out.high.eq(Mux(out.settling, 0, saturate(whole - out.low, p.width)))

    def _state(self, m: Module, channel: Signal, store: Value, after: Signal) -> tuple[Value, Value]:
        """The integrator, and the word that was on the DAC. Both are zero after reset, whatever the RAM holds."""
        p, word = self._parameters, self.o.payload.word
        state = Signal(len(after) + p.delay * len(word))
        updated = Cat(after, word, state[len(after) : -len(word)])
        if p.channels == 1:
            with m.If(store):
                m.d.sync += state.eq(updated)
        else:
            m.submodules.loops = ram = Memory(shape=len(state), depth=p.channels, init=[])
            writer, reader = ram.write_port(), ram.read_port()
            stored = Signal()
            with m.If(store & (channel == p.channels - 1)):
                m.d.sync += stored.eq(1)
            m.d.comb += [writer.addr.eq(channel), writer.data.eq(updated), writer.en.eq(store)]
            m.d.comb += [reader.addr.eq(channel), reader.en.eq(self.take), state.eq(Mux(stored, reader.data, 0))]
        return state[: len(after)].as_signed(), state[-len(word) :].as_signed()
