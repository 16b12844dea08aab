"""The sound processor's parameters, registers and timing."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..filters.fir import fir_timing
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap
from ..stream import StreamTiming
from . import envelope
from .bank import HALFBAND, PAPER_BANK, SAMPLE_RATE_HZ, Bank, generated_bank, spaced_edges
from .loudness import CURVES, LOWEST_GAIN_LOG2

ADC_BITS = 9
FRAME = 16
"""Samples in a frame, which is a millisecond."""
CHANNEL_BITS = 5
ENVELOPE_STEPS_PER_CODE = 16
MOST_CLOCKS_PER_SAMPLE = 750
_PAPER_MODES = (4, 6, 8)
_RESOLUTION = 2
"""Taps times the narrowest band's share of its rate."""


@dataclass(frozen=True, kw_only=True)
class CisSettings(Parameters):
    """The fields that `cis` shares with the systems that hold it."""

    bank: str = parameter(
        "paper", "The published bank, or one generated with this spacing.", choices=("paper", "log", "greenwood")
    )
    channels: int = parameter(
        8, "Active after reset: 4, 6 or 8 of the published bank, or all of another.", within=(1, 22)
    )
    low_hz: float = parameter(188, "Lowest edge of a generated bank.", within=(50, 7000))
    high_hz: float = parameter(7500, "Highest edge of a generated bank.", within=(100, 7900))
    edges_hz: tuple[float, ...] | Auto = parameter(
        AUTO, "Every edge of a generated bank, in place of its spacing.", within=(50, 7900)
    )
    taps: int | Auto = parameter(AUTO, "Of a generated bank; even. Auto suits its narrowest band.", within=(8, 126))
    maxima: int | Auto = parameter(
        AUTO, "Channels of a generated bank to keep in each frame; auto is all.", within=(1, 22)
    )
    rectifier: str = parameter("full", "Full-wave or half-wave.", choices=("full", "half"))
    gain_log2: int = parameter(0, "The gain of every envelope is 2 to this power.", within=(LOWEST_GAIN_LOG2, 3))
    floor_lsb: float = parameter(0.75, "An envelope under this many ADC steps counts as zero.", within=(0, 15))
    compression: int = parameter(1024, "C of the compression curve.", choices=CURVES)
    threshold: tuple[int, ...] = parameter(
        (1,), "Lowest level, 4 times this: one for all channels, or one for each.", within=(0, 7)
    )
    comfort: tuple[int, ...] = parameter(
        (7,), "Highest level, 35 plus 4 times this: one for all channels, or one for each.", within=(0, 7)
    )


@dataclass(frozen=True, kw_only=True)
class CisParameters(CisSettings):
    def check(self) -> None:
        if self.published:
            self._check_published()
        else:
            self._check_generated()
        for name in ("threshold", "comfort"):
            counts = sorted({1, self.channels, self.filters.channels})
            if len(getattr(self, name)) not in counts:
                legal = " or ".join(map(str, counts))
                raise InputError(f"{name} must hold {legal} numbers, not {len(getattr(self, name))}.")

    def _check_published(self) -> None:
        if self.channels not in _PAPER_MODES:
            raise InputError(
                f"channels must be 4, 6 or 8 with the published bank, not {self.channels}. "
                "Preset wide takes any count from 1 to 22."
            )
        for name in ("low_hz", "high_hz", "edges_hz", "taps", "maxima"):
            if getattr(self, name) != getattr(CisSettings, name):
                raise InputError(f"{name} has no effect on the published bank. Use preset wide, or bank=log.")

    def _check_generated(self) -> None:
        if self.low_hz >= self.high_hz:
            raise InputError(f"low_hz must be under high_hz ({self.high_hz:g}), not {self.low_hz:g}.")
        if self.edges_hz == AUTO and min(np.diff(self._edges)) <= 0:
            raise InputError(f"low_hz and high_hz are too close for {self.channels} channels. Move them apart.")
        if self.edges_hz != AUTO and (len(self.edges_hz) != self.channels + 1 or min(np.diff(self.edges_hz)) <= 0):
            raise InputError(f"edges_hz must be {self.channels + 1} rising numbers for channels={self.channels}.")
        if self.maxima != AUTO and self.maxima > self.channels:
            raise InputError(f"maxima must be from 1 to channels ({self.channels}), not {self.maxima}.")
        if self.taps != AUTO and self.taps % 2:
            raise InputError(f"taps must be even, from 8 to 126, not {self.taps}.")

    @property
    def published(self) -> bool:
        return self.bank == "paper"

    @property
    def _edges(self) -> tuple[float, ...]:
        if self.edges_hz == AUTO:
            return tuple(spaced_edges(self.bank, self.low_hz, self.high_hz, self.channels))
        return self.edges_hz

    @cached_property
    def filters(self) -> Bank:
        if self.published:
            return PAPER_BANK
        edges = self._edges
        if self.taps != AUTO:
            return generated_bank(edges, self.taps)
        layout = generated_bank(edges, 0)
        # A wide band's need is set by its lower skirt, which must fall within half of its low edge.
        widths = np.minimum(np.diff(edges), 0.6 * np.array(edges[:-1]))
        narrowest = min(widths * 2.0 ** np.array(layout.stages)) / SAMPLE_RATE_HZ
        most = min(64, (MOST_CLOCKS_PER_SAMPLE - 1) // layout.slots - 1)
        return generated_bank(edges, 2 * min(most // 2, max(10, math.ceil(_RESOLUTION / narrowest / 2))))

    @property
    def mode(self) -> int:
        """After reset, as an index into the bank's modes."""
        return _PAPER_MODES.index(self.channels) if self.published else 0

    def per_channel(self, name: str) -> list[int]:
        """`threshold` or `comfort` for every channel of the bank, also those that start off."""
        values = getattr(self, name)
        if len(values) == self.filters.channels:
            return list(values)
        given = dict(zip(self.filters.modes[self.mode].active, values, strict=False))
        return [given.get(channel, values[0]) for channel in range(self.filters.channels)]

    @cached_property
    def registers(self) -> RegisterMap:
        maxima = self.channels if self.maxima == AUTO else self.maxima
        floor = round(self.floor_lsb * ENVELOPE_STEPS_PER_CODE)
        fittings = zip(self.per_channel("threshold"), self.per_channel("comfort"), strict=True)
        return RegisterMap(
            Register("mode", 2, "0: 4 channels; 1: 6; 2 or 3: 8.", self.mode)
            if self.published
            else Register("maxima", CHANNEL_BITS, "Channels to keep in each frame.", maxima),
            Register("half_wave", 1, "The rectifier.", int(self.rectifier == "half")),
            Register("gain", 3, "The gain is 2^(gain - 4).", self.gain_log2 - LOWEST_GAIN_LOG2),
            Register("floor", 8, "Envelopes under this, in 16ths of an ADC step, count as zero.", floor),
            Register("curve", 2, "C is 0: 1024; 1: 128; 2 or 3: 16.", CURVES.index(self.compression)),
            *(
                Register(f"fitting{channel}", 6, "Threshold in bits 2-0, comfort in bits 5-3.", low | high << 3)
                for channel, (low, high) in enumerate(fittings)
            ),
        )

    def delay_s(self, channel: int) -> float:
        """From a sound to the envelope that a frame holds, with the frame's time taken as its last sample's."""
        period = 2 ** self.filters.stages[channel]
        halfbands = (period - 1) * (HALFBAND.taps - 1) / 2
        band_pass = period * (1 + (self.filters.taps - 1) / 2)
        return (halfbands + band_pass) / SAMPLE_RATE_HZ + math.sqrt(2) / (2 * math.pi * envelope.CORNER_HZ)

    @property
    def slot_clocks(self) -> int:
        return max(fir_timing(self.filters.taps).interval, envelope.CLOCKS)

    @cached_property
    def timing(self) -> StreamTiming:
        bank = self.filters
        interval = 1 + bank.slots * self.slot_clocks
        spacing = 6 if self.published else max(6, bank.channels + 3)
        latency = interval - self.slot_clocks + fir_timing(bank.taps).latency + envelope.CLOCKS + spacing
        return StreamTiming(latency, interval, FRAME, interval, burst=bank.channels, burst_interval=spacing)
