"""The ECoG array's analog model, with its loops closed by the golden model or by RTL, and its link."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from ...golden.converters.dsm import dsm_state
from ...golden.filters.servo import ServoModel
from ...golden.fixed import Integers, as_signed
from ...golden.kernel import Record, kernel
from ...golden.systems.ecog64 import TransmitterModel, trimmed
from ...golden.systems.ecog64_parameters import (
    BIT_HZ,
    FASTEST_CHOP_HZ,
    RATE_HZ,
    TICKS,
    TRIM_BITS,
    UNIT_TRIM,
    WORD_BITS,
    Ecog64Parameters,
)
from ...golden.systems.oscillator_loop import DELAY, LEAD_CLOCKS
from ..analog.noise import FlickerNoise
from ..analog.oscillators import Circuit, channel_states
from ..engines import CheckedRtl
from ..oscillators.loops import PinLoop, convert
from ..recorders.recorder import Figure, Findings
from ..stimulus import stream_outputs
from .receiver import Receiver

OVERSAMPLING = 32
_FILTER_HZ, _AMPLIFIER_OFFSET_VOLTS = 40_000, 50e-6
_SFDR_DB, _SFDR_PEAK_VOLTS = 52, 0.5e-3
_FLICKER_HZ = 2380
"""The published noise power goes as 1 + this over the chopping rate."""
_CORNER_HZ, _MOST_DEVIATIONS = 2, 2.5
_LINEAR_VOLTS = 1e-3


class Ecog64Chain:
    """The output is what the receiver makes of the line. It is compared with the words that were sent."""

    def __init__(self, p: Ecog64Parameters, seed: int, rtl: CheckedRtl | None) -> None:
        self._parameters, (parts, link, *noises) = p, np.random.default_rng(seed).spawn(2 + p.count)
        gains = 1 + p.gain_spread * np.clip(parts.standard_normal(p.count), -_MOST_DEVIATIONS, _MOST_DEVIATIONS)
        circuit = Circuit(
            step_volts=p.step_volts,
            dac_mismatch=p.dac_mismatch,
            compression=4 * 10 ** (-_SFDR_DB / 20) / _SFDR_PEAK_VOLTS**2,
            smoothing=1 - math.exp(-2 * math.pi * _FILTER_HZ / BIT_HZ),
            offset_volts=_AMPLIFIER_OFFSET_VOLTS,
        )
        self._channels = channel_states(p.loop, circuit, gains, parts)
        self._trims = np.rint(UNIT_TRIM / gains ** int(p.calibrated)).astype(np.int64)
        chop_hz = FASTEST_CHOP_HZ / 2**p.chop_halvings
        rms = 1e-6 * p.noise_uv * math.sqrt((1 + _FLICKER_HZ / chop_hz) / (1 + _FLICKER_HZ / 7812.5))
        self._noises = [FlickerNoise(OVERSAMPLING * RATE_HZ, rms, (1, RATE_HZ / 2), _CORNER_HZ, rng) for rng in noises]

        address = p.registers.address
        writes = [(address("gain"), 1, p.loop.servo.gain)]
        writes += [(address("trim"), 1, n << TRIM_BITS | trim) for n, trim in enumerate(self._trims)]
        self._pins = rtl and PinLoop(p.loop, self._channels, rtl, TICKS // OVERSAMPLING, writes)
        self._golden = _GoldenImplant(p, self._channels, self._trims)
        self._receiver = Receiver(p, link, rtl.engine if rtl else None)
        self._sent, self._received = np.zeros((2, 0), np.int64)
        self._words = self._wrong = self._beyond = 0

    def run(self, volts: NDArray) -> Mapping[str, Integers]:
        p = self._parameters
        columns = np.ascontiguousarray(volts.T + 1e-3 * p.offset_mv)
        for noise, column in zip(self._noises, columns, strict=True):
            noise.add_to(column)
        for sent, line in self._implant(columns):
            self._carry(sent, line)
        whole = len(self._received) - len(self._received) % p.count
        rows, self._received = self._received[:whole].reshape(-1, p.count), self._received[whole:]
        self._beyond += int(np.count_nonzero(np.abs(rows) * p.step_volts > _LINEAR_VOLTS))
        return {"output": rows}

    def findings(self) -> Findings:
        p = self._parameters
        # Up to a frame is still on its way when a run ends.
        errors = self._wrong + max(0, len(self._sent) - 2 * p.count)
        beyond = self._beyond / max(1, self._words - p.count * p.loop.servo.acquire_samples)
        figures = [
            Figure("link_words", "Words received over the link", self._words, "{:,}"),
            Figure("link_errors", "Words wrong, out of turn or lost", errors, "{:,}"),
            Figure("clipped_fraction", "Samples beyond +-1 mV, which are compressed", beyond, "{:.2%}"),
        ]
        notices = [f"{beyond:.2%} of the samples lie beyond +-1 mV. Check --unit, and that offsets are within +-50 mV."]
        failure = f"{errors} words did not cross the link intact. Lower receiver_error." if errors else None
        return Findings(figures, notices * bool(beyond), failure)

    def _implant(self, columns: NDArray) -> Iterator[tuple[Integers, Integers]]:
        """Samples as `o` gives them, and the line on each clock."""
        if not self._pins:
            yield self._golden.run(columns)
            return
        for trace in self._pins.run(np.ascontiguousarray(columns.T)):
            yield as_signed(stream_outputs(trace), WORD_BITS), trace["tx"]

    def _carry(self, sent: Integers, line: Integers) -> None:
        got, sent = self._receiver.receive(line), np.append(self._sent, sent)
        count = min(len(got.word), len(sent))
        turns = (self._words + np.arange(count)) % self._parameters.count
        good = (got.word[:count] == sent[:count]) & (got.number[:count] == turns) & (got.damaged[:count] == 0)
        self._wrong += len(got.word) - int(np.count_nonzero(good))
        self._words += len(got.word)
        self._sent, self._received = sent[count:], np.append(self._received, got.word)


class _GoldenImplant:
    """The loops a frame at a time."""

    def __init__(self, p: Ecog64Parameters, channels: NDArray, trims: Integers) -> None:
        self._parameters, self._channels, self._trims = p, channels, trims
        self._servo, self._transmitter = ServoModel(p.loop.servo), TransmitterModel(p)
        self._dac, self._dsms = p.loop.dac.state(), np.array([dsm_state(p.loop.dac.dsm)] * p.count)
        self._words, self._lead = [np.zeros(p.count, np.int64)] * DELAY, LEAD_CLOCKS
        self._chop_bit = p.chop_halvings + round(math.log2(BIT_HZ / FASTEST_CHOP_HZ / 2))

    def run(self, columns: NDArray) -> tuple[Integers, Integers]:
        loop, rows = self._parameters.loop, []
        for frame in np.ascontiguousarray(columns.reshape(len(columns), -1, OVERSAMPLING).swapaxes(0, 1)):
            samples = _convert_all(self._channels, self._dac, self._dsms, self._words.pop(0), frame, self._chop_bit)
            parts = loop.servo.unpack(self._servo.process(trimmed(samples, self._trims)))
            self._words.append(parts["word"])
            rows.append(parts["high"])
        sent, clocks, self._lead = np.concatenate(rows), self._lead + len(rows) * loop.dac.period, 0
        return sent, self._transmitter.line(sent, clocks)


@kernel
def _convert_all(
    channels: NDArray, dac: Record, dsms: NDArray, words: Integers, volts: NDArray, chop_bit: int
) -> Integers:
    samples = np.empty_like(words)
    for n in range(len(words)):
        samples[n] = convert(channels[n], dac, dsms[n], words[n], volts[n], 0.0, chop_bit)
    return samples
