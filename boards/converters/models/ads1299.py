"""Texas Instruments ADS1299."""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib.wiring import In, Out

from ....golden.converters.ads1299_setup import GAINS, OSCILLATOR_HZ, RESET_VALUES
from .part import PartModel, adc_members

_OSCILLATOR_HZ = round(OSCILLATOR_HZ)
_TCLK_S = 1 / OSCILLATOR_HZ
_TEST_LEVEL = round(2**23 * 24 / 2400)
_OPCODE, _COUNT, _DATA = range(3)


class Ads1299(PartModel):
    """Channel 0 gives `analog`, whose full scale is that at a gain of 24, as do `analog1` and so on for the
    first `channels`. Any other channel n gives the code 65536 n.

    The filter is only a delay of 1.5 samples. RDATA, standby, single shots and lead-off are left out.
    `wait_scale` shortens the time to power up.
    """

    rules = (
        *("sclk_fast", "sclk_width", "cs_setup", "din_setup", "din_hold", "cs_hold", "cs_high", "decode_time"),
        *("power_up", "after_reset", "after_mode", "register_while_streaming", "read_overrun"),
    )

    def __init__(self, clock_hz: float, wait_scale: float = 1.0, channels: int = 1) -> None:
        self._inputs = ["analog", *(f"analog{n}" for n in range(1, channels))]
        self._power_up_s = 2**18 * _TCLK_S * wait_scale
        self._registers = Array(Signal(8, init=value, name=f"register{n}") for n, value in enumerate(RESET_VALUES))
        self._streaming, self._started = Signal(init=1), Signal()
        pins = {"cs_n": In(1, init=1), "sclk": In(1), "din": In(1), "dout": Out(1)}
        pins |= {"drdy_n": Out(1, init=1), "reset_n": In(1, init=1)}
        super().__init__(clock_hz, pins | adc_members(signed(24)) | dict.fromkeys(self._inputs, In(signed(24))))

    def behave(self, m: Module) -> None:
        cs, sclk, din, reset = (self.edges(m, pin) for pin in (self.cs_n, self.sclk, self.din, self.reset_n))
        rise, fall = sclk.rise & ~self.cs_n, sclk.fall & ~self.cs_n
        reading, register_bit = self._commands(m, rise, fall)
        ready, frame = self._conversions(m, sclk.fall)

        sent = self.count(m, rise, clear=ready | self.cs_n, most=217)
        bit = Mux(reading, register_bit, frame.bit_select((216 - sent)[:8], 1))
        # A bit is held for only 10 ns after the fall.
        driven = ~self.cs_n & self.sclk & (reading | self._streaming & (sent <= 216))
        self.drive(m, self.dout, bit, driven=driven, launch=rise, delay_s=17e-9)

        self.period_at_least(m, "sclk_fast", rise, 50e-9)
        self.levels_at_least(m, "sclk_width", sclk, 15e-9, ~self.cs_n)
        self.apart(m, "cs_setup", cs.fall, rise, 6e-9)
        self.apart(m, "din_setup", din.change, fall, 10e-9)
        self.apart(m, "din_hold", fall, din.change, 10e-9)
        self.apart(m, "cs_hold", sclk.fall, cs.rise, 4 * _TCLK_S)
        self.apart(m, "cs_high", cs.rise, cs.fall, 2 * _TCLK_S)
        self.forbid(m, "power_up", (rise | reset.fall) & self.lately(m, 0, self._power_up_s, from_reset=True))
        self.apart(m, "read_overrun", rise | fall, ready & self._streaming, 4 * _TCLK_S)

    def _commands(self, m: Module, rise: Value, fall: Value) -> tuple[Value, Value]:
        """Decodes DIN. Gives whether a register is being read, and its bit."""
        place, earlier = Signal(3), Signal(7)
        byte, whole = Cat(self.din, earlier), fall & (place == 7)
        with m.If(fall):
            m.d.sync += [place.eq(place + 1), earlier.eq(byte)]

        phase, writes, address, left = Signal(2), Signal(), Signal(5), Signal(5)
        opcode = whole & (phase == _OPCODE)
        with m.If(opcode), m.Switch(byte):
            with m.Case(0x08, 0x0A):
                m.d.sync += self._started.eq(byte == 0x08)
            with m.Case(0x10, 0x11):
                m.d.sync += self._streaming.eq(byte == 0x10)
            with m.Case("001-----", "010-----"):
                m.d.sync += [phase.eq(Mux(self._streaming, _OPCODE, _COUNT)), writes.eq(byte[6]), address.eq(byte)]
                self.forbid(m, "register_while_streaming", self._streaming)
        with m.If(whole & (phase == _COUNT)):
            m.d.sync += [left.eq(byte), phase.eq(_DATA)]
        with m.If(whole & (phase == _DATA)):
            m.d.sync += [address.eq(address + 1), left.eq(left - 1), phase.eq(Mux(left, _DATA, _OPCODE))]
            with m.If(writes & (address > 0) & (address < len(RESET_VALUES))):
                m.d.sync += self._registers[address].eq(byte)

        resetting = ~self.reset_n | opcode & (byte == 0x06)
        with m.If(self.cs_n | resetting):
            m.d.sync += [place.eq(0), phase.eq(_OPCODE)]
        with m.If(resetting):
            m.d.sync += [signal.eq(signal.init) for signal in (*self._registers, self._streaming, self._started)]

        self.forbid(m, "decode_time", whole & self.lately(m, whole & ~(opcode & (byte == 0)), 4 * _TCLK_S))
        self.apart(m, "after_reset", resetting, rise, 18 * _TCLK_S)
        self.apart(m, "after_mode", opcode & byte.matches(0x10, 0x11), rise, 4 * _TCLK_S)
        return (phase == _DATA) & ~writes, self._registers[address].bit_select(~place, 1)

    def _conversions(self, m: Module, sclk_fall: Value) -> tuple[Value, Value]:
        """Runs the oscillator. Gives the clock before DRDY falls, and the frame."""
        clock_hz = round(self.clock_hz)
        phase, ticks, halves = Signal(range(clock_hz)), Signal(13), Signal(range(9))
        tick, half = phase + _OSCILLATOR_HZ >= clock_hz, 64 << self._registers[1][:3]
        m.d.sync += phase.eq(phase + _OSCILLATOR_HZ - Mux(tick, clock_hz, 0))
        halfway = tick & self._started & (ticks >= half - 1)
        ready = halfway & (halves == 7)  # the first sample takes four periods
        with m.If(~self._started):
            m.d.sync += [ticks.eq(0), halves.eq(0)]
        with m.Elif(halfway):
            m.d.sync += [ticks.eq(0), halves.eq(Mux(ready, 6, halves + 1))]
        with m.Elif(tick):
            m.d.sync += ticks.eq(ticks + 1)

        filtered = [self.delayed(m, getattr(self, name), halfway, 3) for name in self._inputs]
        gains = Array(Const(round(2**24 * gain / 24), 25) for gain in (*GAINS, 0))
        square = Signal(21)
        m.d.sync += square.eq(square + tick)
        test = Mux(self._registers[2][4], Mux(square[-1], -_TEST_LEVEL, _TEST_LEVEL), 0)
        codes = [self.raw.payload, *(Signal(24, name=f"code{n}") for n in range(1, 8))]
        m.d.sync += self.raw.valid.eq(ready)
        with m.If(ready):
            m.d.sync += self.drdy_n.eq(0)
            for n, code in enumerate(codes):
                setting = self._registers[5 + n]
                chosen = Mux(setting[:3] == 0, filtered[n] if filtered[n:] else n << 16, Mux(setting[:3] == 5, test, 0))
                referenced = Mux(self._registers[3][7], chosen * gains[setting[4:7]] >> 24, self.garbage)
                m.d.sync += code.eq(Mux(setting[7], 0, referenced))
        with m.Elif(sclk_fall | ~self._started | (halves == 7) & (ticks >= half - 4)):
            m.d.sync += self.drdy_n.eq(1)
        return ready, Cat(*reversed(codes), Const(0xC00000, 24))
