"""The sound processor."""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from ...golden.audio.bank import HALFBAND, PHASES, SIGNAL_BITS, STAGES
from ...golden.audio.cis import SIGNAL_FRACTION
from ...golden.audio.cis_parameters import ADC_BITS, FRAME, CisParameters
from ...golden.audio.envelope import BAND_BITS
from ..filters.delay_line import DelayLines, ring_head
from ..filters.fir import FirEngine
from ..filters.halfband import HalfbandEngine
from ..stream import StreamCore
from .envelope import Envelope
from .loudness import WORD, Loudness


class Cis(StreamCore):
    """Audio in; a level for each channel every 16 samples out. One multiplier for the half-bands, one for the bank.

    Each sample has a fixed number of slots. Slot s begins by storing stage s's new sample, if it has one, and
    handing it to the half-band that makes the next stage. Every slot then runs one channel's filter, as
    `Bank.schedule` says, while the envelope detector works on the slot before.

    Members
    -------
    i : stream of signed(9)
    o : stream of `level`, `channel`, `last` and `active`, for every channel of the bank
    the registers of `CisParameters.registers`
    """

    def __init__(self, parameters: CisParameters) -> None:
        self._parameters = p = parameters
        super().__init__(signed(ADC_BITS), WORD, p.registers)

    def datapath(self, m: Module) -> None:
        p, bank = self._parameters, self._parameters.filters
        slot = Signal(range(bank.slots))
        clock = Signal(range(p.slot_clocks))
        starts, last_slot = self.busy & (clock == 0), slot == bank.slots - 1
        slot_ends = clock == p.slot_clocks - 1
        with m.If(self.busy):
            m.d.sync += clock.eq(Mux(slot_ends, 0, clock + 1))
        with m.If(slot_ends):
            m.d.sync += [slot.eq(Mux(last_slot, 0, slot + 1)), self.busy.eq(~last_slot)]
        sample = Signal(signed(ADC_BITS))
        with m.If(self.take):
            m.d.sync += [self.busy.eq(1), sample.eq(self.i.payload)]

        # One count of samples gives every stage's head, and the place in the frame.
        depth = 1 << bank.taps.bit_length()
        count, wrapped = ring_head(m, depth * PHASES, slot_ends & last_slot)
        in_frame = count[: FRAME.bit_length() - 1]

        m.submodules.loudness = loudness = Loudness(p)
        mode = Signal(2)
        half_wave = Signal()
        with m.If(self.take & (in_frame == 0)):
            m.d.sync += [half_wave.eq(self.half_wave), mode.eq(self.mode if p.published else 0)]
        with m.If(self.take & in_frame.all()):
            for name in (register.name for register in loudness.settings):
                m.d.sync += getattr(loudness, name).eq(mode if name == "mode" else getattr(self, name))
        m.d.comb += [self.o.valid.eq(loudness.valid), self.o.payload.eq(loudness.word)]

        job = self._job(m, count[: STAGES - 1], slot)
        tag = Signal(data.StructLayout({"job": job.shape(), "fresh": 1, "half_wave": 1, "late": 1, "ends_frame": 1}))
        m.submodules.fir = fir = FirEngine(
            bank.responses.reshape(-1, bank.taps),
            DelayLines(SIGNAL_BITS, depth, STAGES),
            shift=bank.fraction_bits - 1,
            out_width=BAND_BITS,
            tag_bits=len(tag.as_value()),
        )
        stage_count = count >> fir.line
        first_response = Mux(mode[1], 2 * bank.channels, Mux(mode[0], bank.channels, 0))
        m.d.comb += [
            fir.start.eq(starts),
            fir.line.eq(Mux(clock == 0, slot, job.stage)),
            fir.head.eq(stage_count),
            fir.full.eq(wrapped | stage_count[len(fir.head) :].any()),
            fir.response.eq(first_response + job.channel),
            fir.tag.eq(tag),
            tag.job.eq(job),
            tag.fresh.eq(~wrapped & (stage_count == 0)),
            tag.half_wave.eq(half_wave),
            tag.late.eq(in_frame[-1]),
            tag.ends_frame.eq(in_frame.all() & last_slot),
        ]

        m.submodules.halfbands = halfbands = HalfbandEngine(HALFBAND, lines=STAGES - 1)
        has_sample = Cat((slot == stage) & count[:stage].all() for stage in range(STAGES))
        m.d.comb += [
            fir.push.eq(starts & has_sample.any()),
            fir.sample.eq(Mux(slot == 0, sample.shift_left(SIGNAL_FRACTION), halfbands.result)),
            halfbands.take.eq(starts & has_sample[:-1].any()),
            halfbands.sample.eq(fir.sample),
            halfbands.line.eq(Mux(slot < STAGES - 1, slot, 0)),
        ]

        m.submodules.envelope = envelope = Envelope(max(2, bank.channels))
        filtered = data.View(tag.shape(), fir.result_tag)
        m.d.comb += [
            envelope.start.eq(fir.done),
            envelope.keep.eq(filtered.job.used),
            envelope.sample.eq(fir.result),
            envelope.channel.eq(filtered.job.channel),
            envelope.stage.eq(filtered.job.stage),
            envelope.fresh.eq(filtered.fresh),
            envelope.half_wave.eq(filtered.half_wave),
            # Every channel runs in the late half of a frame. The early half is left for reading the last frame.
            loudness.store.eq(envelope.done & filtered.job.used & filtered.late),
            loudness.channel.eq(filtered.job.channel),
            loudness.envelope.eq(envelope.value),
            loudness.start.eq(envelope.done & filtered.ends_frame),
        ]

    def _job(self, m: Module, phase: Value, slot: Value) -> data.View:
        """The channel that this slot runs, from its second clock. A spare slot's result is not kept."""
        bank = self._parameters.filters
        layout = data.StructLayout({"channel": range(bank.channels), "stage": range(STAGES), "used": 1})
        jobs = [Const(0, layout.size)] * (PHASES * bank.slots)
        for number, channels in enumerate(bank.schedule):
            for position, channel in enumerate(channels):
                fields = {"channel": channel, "stage": bank.stages[channel], "used": 1}
                jobs[position * PHASES + number] = layout.const(fields).as_value()
        job = Signal(layout)
        m.d.sync += job.eq(Array(jobs)[Cat(phase, slot)])
        return job
