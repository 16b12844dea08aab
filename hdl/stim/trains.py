"""The sequencer's channels: triggers start trains, whose pulses take turns on the one source."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.outlet import OVERRUN_COUNT_BITS
from ...golden.stim.interlock import SYNCHRONISER_CLOCKS
from ...golden.stim.stim_parameters import TRIGGER_MODES, StimParameters
from ..ports import pass_through
from .channel_table import ChannelTable, settings_layout
from .triggers import Triggers


class Trains(wiring.Component):
    """Visits one channel on each clock. A pulse that falls due before the next visit is queued, with its exact time.

    The queue has one place. A pulse that finds it taken waits for a later visit, and is lost if by then its
    channel has another one due.

    Members
    -------
    allowed : In(1)
        A clock without it ends every train.
    trigger : In
        Asynchronous.
    start : In
    staged, store, stored
        As in `ChannelTable`.
    o : stream of a `channel` and its pulse's `form`
        It is withdrawn when `allowed` falls.
    busy : Out(1)
    overrun_count : Out(8)
    """

    def __init__(self, parameters: StimParameters) -> None:
        self._parameters = p = parameters
        self._table = ChannelTable(p)
        pulse = data.StructLayout({"channel": p.electrode_bits, "form": settings_layout(p.form_registers)})
        self._storing = {name: self._table.signature.members[name] for name in ("staged", "store", "stored")}
        control = {"allowed": In(1), "trigger": In(p.triggers), "start": In(p.channels)}
        status = {"busy": Out(1), "overrun_count": Out(OVERRUN_COUNT_BITS)}
        super().__init__(control | self._storing | {"o": Out(stream.Signature(pulse))} | status)

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self._parameters
        m.submodules.channels = table = self._table
        pass_through(m, self, table, self._storing)
        turn = Signal(range(p.round_clocks))
        m.d.comb += table.coming.eq(turn + 1)
        m.d.sync += turn.eq(table.coming)

        # These two rings turn with the visits: bit 0 is the present channel's.
        running = Signal(p.round_clocks)
        waiting = Signal(p.round_clocks)
        queued = Signal()
        asked, row = self._asked(m, turn), table.row
        ending, due, lead = self._advance(m, turn, running[0], row.mode[1] & ~asked)
        waited = waiting[0] & table.loaded
        lost = waited & due & queued & self.allowed
        m.d.sync += running.eq(Cat(running[1:], table.loaded & Mux(running[0], ~ending, asked)))
        m.d.sync += waiting.eq(Cat(waiting[1:], Mux(queued, waited | due, waited & due)))
        m.d.sync += self.overrun_count.eq(self.overrun_count + (lost & ~self.overrun_count.all()))

        early = Signal(len(turn))
        m.d.comb += [self.o.valid.eq(queued & (early == 0)), self.busy.eq(queued | running.any() | waiting.any())]
        with m.If(queued):
            m.d.sync += [early.eq(early - (early != 0)), queued.eq(~(self.o.valid & self.o.ready))]
        with m.Elif(waited | due):
            m.d.sync += [queued.eq(1), early.eq(Mux(waited, 0, lead)), self.o.payload.channel.eq(turn)]
            m.d.sync += [self.o.payload.form[register.name].eq(row[register.name]) for register in p.form_registers]
        with m.If(~self.allowed):
            m.d.sync += [queued.eq(0), running.eq(0), waiting.eq(0)]
        return m

    def _asked(self, m: Module, turn: Value) -> Value:
        """Whether the present channel's trigger came, or holds."""
        p, row = self._parameters, self._table.row
        pins = Signal(p.triggers)
        m.submodules.synchroniser = FFSynchronizer(self.trigger, pins, stages=SYNCHRONISER_CLOCKS, reset_less=False)
        m.submodules.seen = seen = Triggers(p.triggers + p.channels)
        m.d.comb += [seen.lines.eq(Cat(pins, self.start)), seen.enable.eq(self.allowed), seen.round_ends.eq(turn.all())]
        on_pins = Array(getattr(seen, mode)[: p.triggers] for mode in TRIGGER_MODES)[row.mode]
        rose, high = (lines[p.triggers :].bit_select(turn, 1) for lines in (seen.rising, seen.high))
        asked = Signal()
        m.d.comb += asked.eq(Cat(0, on_pins).bit_select(row.source, 1) | Mux(row.mode[1], high, rose))
        return asked

    def _advance(self, m: Module, turn: Value, running: Value, released: Value) -> tuple[Value, Value, Value]:
        """Whether the present train ends, or has a pulse due before the next visit, and in how many clocks."""
        p, row = self._parameters, self._table.row
        # `anchor` is the time of the last pulse, or of the trigger, counted from the visit that reads it.
        layout = data.StructLayout({"anchor": signed(len(row.period) + 1), "sent": len(row.pulses), "fresh": 1})
        m.submodules.states = states = Memory(shape=layout.size, depth=max(2, p.channels), init=[])
        writer, reader = states.write_port(), states.read_port()
        m.d.comb += [reader.addr.eq(self._table.coming), reader.en.eq(self._table.coming < p.channels)]
        state = data.View(layout, reader.data)

        ahead = Signal(signed(len(row.period) + 2))  # the longest delay counts from a later round
        ending = Signal()
        due = Signal()
        reached = running & self._table.loaded & (ahead[-1] | (ahead[len(turn) :] == 0))
        counted = row.pulses != 0
        over = (counted & (state.sent >= row.pulses)) | released
        lead = Mux(ahead[-1], 0, ahead[: len(turn)])
        m.d.comb += ahead.eq(Mux(state.fresh, row.delay, row.period) + state.anchor)
        m.d.comb += [ending.eq(reached & over), due.eq(reached & ~over)]

        # The round is taken off, and the pulse counted, a clock later, on the way back to the RAM.
        visited = Signal(layout)
        counts = Signal()
        last_turn = Signal(len(turn))
        m.d.sync += [visited.eq(state), counts.eq(due & counted), last_turn.eq(turn)]
        with m.If(~running):
            m.d.sync += [visited.anchor.eq(Cat(~turn, 1)), visited.sent.eq(0), visited.fresh.eq(1)]
        with m.Elif(reached):
            m.d.sync += [visited.anchor.eq(lead), visited.fresh.eq(0)]
        stepped = data.View(layout, writer.data)
        m.d.comb += [stepped.anchor.eq(visited.anchor - p.round_clocks), stepped.sent.eq(visited.sent + counts)]
        m.d.comb += [stepped.fresh.eq(visited.fresh), writer.addr.eq(last_turn)]
        # The addresses always differ; saying so spares the RAM its collision logic.
        m.d.comb += writer.en.eq((last_turn < p.channels) & (~reader.en | (reader.addr != writer.addr)))
        return ending, due, lead
