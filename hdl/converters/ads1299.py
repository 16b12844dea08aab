"""The controller of a Texas Instruments ADS1299, on its internal oscillator and reference."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...golden.converters.ads1299_setup import CHANNELS, SAMPLE_BITS, SETTINGS, TEST_SIGNAL, Ads1299Setup
from ..links.spi_word import SpiWord

PINS = {"cs_n": Out(1, init=1), "sclk": Out(1), "din": Out(1), "dout": In(1), "drdy_n": In(1, init=1)}
PINS |= {"reset_n": Out(1, init=1)}
_MODE = 1


class Ads1299Bus(wiring.Component):
    """Sets the chip up, checks that, and gives the eight samples of each frame.

    A wrong identity, register or status word, or a DRDY that stops, sets `fault` and starts again from power-up.

    Members
    -------
    the chip's pins
    rate_code, gain, source, lead_off, single_shot : In
        As the chip's registers code them; `settings` if left unconnected. A change is sent after the next frame.
    shot : In(1)
        In single-shot mode, each change starts a conversion.
    skip_waits : In(1)
        Ends the waits for power-up and for the reference.
    o : stream of samples, always ready
        A sample stays until the next byte has come.
    channel : Out(3)
        With `o.valid`.
    lead_off_p, lead_off_n : Out(8)
    fault : Out(1)
    """

    def __init__(self, setup: Ads1299Setup, settings: Mapping[str, int]) -> None:
        self._setup, self._script = setup, setup.script
        given = {name: In(width, init=settings.get(name, 0)) for name, width in SETTINGS.items()}
        samples = {"o": Out(stream.Signature(signed(SAMPLE_BITS), always_ready=True)), "channel": Out(3)}
        status = {"lead_off_p": Out(CHANNELS), "lead_off_n": Out(CHANNELS), "fault": Out(1)}
        super().__init__(PINS | given | {"shot": In(1), "skip_waits": In(1)} | samples | status)

    def elaborate(self, platform: Any) -> Module:
        m, setup, last_step = Module(), self._setup, len(self._script) - 1
        m.submodules.spi = spi = SpiWord(8, setup.half, _MODE)
        m.d.comb += [self.sclk.eq(spi.sclk), self.din.eq(spi.copi), spi.cipo.eq(self.dout)]
        drdy_n = Signal()
        was_high = Signal()
        m.submodules.synchroniser = FFSynchronizer(self.drdy_n, drdy_n, init=1, reset_less=False)
        m.d.sync += [was_high.eq(drdy_n), self.o.valid.eq(0)]

        chosen = {name: Signal.like(getattr(self, name), name=f"{name}_sent") for name in (*SETTINGS, "shot")}
        changed = Cat(chosen[name] != getattr(self, name) for name in SETTINGS).any()
        step = Signal(range(last_step + 2))
        answers_wrongly = self._byte(m, step, chosen, spi)

        timer = Signal(range(max(setup.power_up, setup.reference, setup.patience(7)) + 1), init=setup.power_up)
        expired = Signal()
        m.d.comb += expired.eq(timer == 0)
        with m.If(~expired):
            m.d.sync += timer.eq(timer - 1)
        place = Signal(range(3))
        slot = Signal(range(CHANNELS + 2))
        cold = Signal()
        m.d.comb += self.channel.eq(slot - 2)  # past the status word, and past the sample that is on `o`

        def send(first: int, wait: int = setup.gap) -> None:
            m.d.sync += [step.eq(first), timer.eq(wait), chosen["shot"].eq(self.shot)]
            m.d.sync += [chosen[name].eq(getattr(self, name)) for name in SETTINGS if first == 0]
            m.next = "command"

        with m.FSM():
            with m.State("power"), m.If(expired | self.skip_waits):
                m.d.sync += [self.reset_n.eq(0), timer.eq(setup.gap), cold.eq(1)]
                m.next = "reset"
            with m.State("reset"), m.If(expired):
                m.d.sync += self.reset_n.eq(1)
                send(0, setup.after_reset)
            with m.State("command"), m.If(expired):
                m.d.sync += [self.cs_n.eq(0), slot.eq(0)]
                m.d.comb += spi.start.eq(1)
                m.next = "reply"
            with m.State("reply"), m.If(spi.done):
                m.d.sync += [step.eq(step + 1), timer.eq(setup.gap)]
                m.next = "command"
                with m.If(answers_wrongly):
                    m.next = "fail"
                with m.Elif(step == last_step):
                    m.next = "deselect"
                with m.Elif(cold & (step == last_step - 2)):
                    m.d.sync += [timer.eq(setup.reference), cold.eq(0)]
                    m.next = "reference"
            with m.State("reference"), m.If(expired | self.skip_waits):
                m.d.sync += timer.eq(setup.gap)
                m.next = "command"
            with m.State("deselect"), m.If(expired):
                m.d.sync += [self.cs_n.eq(1), timer.eq(setup.patience(0) << chosen["rate_code"]), slot.eq(0)]
                m.next = "idle"
                # Only just after a frame is the bus sure to be clear of the next one.
                with m.If((slot != 0) & changed):
                    send(0)
                with m.Elif((slot != 0) & chosen["single_shot"]):
                    m.next = "parked"
            with m.State("parked"):
                with m.If(changed):
                    send(0)
                with m.Elif(self.shot != chosen["shot"]):
                    send(last_step - 1)
            with m.State("idle"):
                with m.If(was_high & ~drdy_n):
                    m.d.sync += place.eq(0)
                    m.next = "ask"
                with m.Elif(expired):
                    m.next = "fail"
            with m.State("ask"), m.If(spi.cs_n):
                m.d.sync += self.cs_n.eq(0)
                m.d.comb += spi.start.eq(1)
                m.next = "take"
            with m.State("take"), m.If(spi.done):
                word = Cat(spi.reply, self.o.payload)
                m.d.sync += [self.o.payload.eq(word), place.eq(place + 1), timer.eq(setup.gap)]
                with m.If(place == 2):
                    m.d.sync += [place.eq(0), slot.eq(slot + 1), self.o.valid.eq(slot != 0)]
                    with m.If(slot == 0):
                        m.d.sync += [self.lead_off_p.eq(word[12:20]), self.lead_off_n.eq(word[4:12])]
                m.next = "ask"
                with m.If((slot == 0) & (place == 0) & (spi.reply[4:] != 0b1100)):
                    m.next = "fail"
                with m.Elif((slot == CHANNELS) & (place == 2)):
                    m.next = "deselect"
            with m.State("fail"), m.If(expired):
                m.d.sync += [self.fault.eq(1), self.cs_n.eq(1), timer.eq(setup.power_up)]
                m.next = "power"
        return m

    def _byte(self, m: Module, step: Signal, chosen: Mapping[str, Signal], spi: SpiWord) -> Value:
        """Give `spi` the step's byte. Past the end it is 0, as DIN must be while a frame is read."""
        values = {
            "config1": Cat(chosen["rate_code"], Const(0b10010, 5)),
            "config2": Mux(chosen["source"] == TEST_SIGNAL, 0xD0, 0xC0),
            "channel": Cat(chosen["source"], 0, chosen["gain"]),
            "sense": chosen["lead_off"].replicate(8),
            "config4": Cat(0, chosen["lead_off"], 0, chosen["single_shot"]),
        }
        mask = Signal(8)
        expected = Signal(8)
        m.d.sync += [mask.eq(0), expected.eq(0)]
        with m.Switch(step):
            for index, byte in enumerate(self._script):
                value, reply = (values[each] if isinstance(each, str) else each for each in (byte.value, byte.reply))
                with m.Case(index):
                    m.d.comb += spi.word.eq(value)
                    m.d.sync += [mask.eq(byte.mask), expected.eq(reply)]
        return spi.reply & mask != expected
