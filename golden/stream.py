"""The timing of stream cores, and the cycle model that all of them share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .cycles import Waves, held
from .fixed import Integers
from .kernel import kernel
from .registers import BankModel, RegisterMap, constant_runs


@dataclass(frozen=True)
class StreamTiming:
    """Times are in running clocks: the whole core stands still while its output waits for `o_ready`.

    latency: from taking the sample that completes an output to the first clock of `o_valid`; at least 1.
    interval: from taking that sample to taking the next.
    decimation: samples per output. The last of each group completes it.
    skip_interval: from taking any other sample to taking the next.
    burst, burst_interval: how many outputs a group gives, and from each to the next.
    channels: signals whose samples take turns. Each is decimated on its own.
    """

    latency: int
    interval: int = 1
    decimation: int = 1
    skip_interval: int = 1
    burst: int = 1
    burst_interval: int = 1
    channels: int = 1

    @property
    def delays(self) -> Integers:
        """From taking the sample that completes a group to each of its outputs."""
        return self.latency + self.burst_interval * np.arange(self.burst)


class Handshake(NamedTuple):
    """The flags on each clock."""

    i_valid: Integers
    i_ready: Integers
    o_valid: Integers


def handshake(timing: StreamTiming, offer: Integers, o_ready: Integers, *, hold: bool = False) -> Handshake:
    """With `hold`, an offered sample stays valid until it is taken, as a legal source keeps it."""
    rule = (timing.delays, timing.interval, timing.decimation, timing.skip_interval, timing.channels)
    return Handshake(*_handshake(*rule, np.array(offer, np.int64), np.array(o_ready, np.int64), hold))


@kernel
def _handshake(
    delays: Integers,
    interval: int,
    decimation: int,
    skip: int,
    channels: int,
    i_valid: Integers,
    o_ready: Integers,
    hold: bool,
) -> tuple[Integers, Integers, Integers]:
    i_ready, o_valid = np.zeros_like(i_valid), np.zeros_like(i_valid)
    due = np.zeros(len(i_valid) + delays[-1] + 1, np.bool_)
    now = free_at = taken = 0
    for clock in range(len(i_valid)):
        if hold and clock > 0 and i_valid[clock - 1] and not i_ready[clock - 1]:
            i_valid[clock] = 1
        o_valid[clock] = due[now]
        if due[now] and not o_ready[clock]:
            continue
        i_ready[clock] = now >= free_at
        if i_ready[clock] and i_valid[clock]:
            completes = (taken // channels + 1) % decimation == 0
            taken += 1
            if completes:
                due[now + delays] = True
            free_at = now + (interval if completes else skip)
        now += 1
    return i_valid, i_ready, o_valid


class StreamModel:
    """Base of a stream core's golden model: give it `process`, and it predicts every clock.

    A sample uses the settings that held on the clock that took it. Status registers change on the clock
    that shows the sample's output.
    """

    def __init__(self, timing: StreamTiming, registers: RegisterMap | None = None) -> None:
        self.timing = timing
        self.registers = registers or RegisterMap()
        self.settings = self.registers.reset_values()
        self.status: dict[str, Integers] = {}
        """Each status register after each output of the last `process` call."""

    def process(self, samples: ArrayLike) -> Integers:
        """The outputs that these samples complete, as `o_data` carries them. State carries over."""
        raise NotImplementedError

    def process_under(self, samples: Integers, settings: Waves, clocks: Integers) -> Integers:
        """`process` samples that were taken at `clocks`, while the settings changed as their waves say."""
        nothing = np.zeros(0, np.int64)
        outputs = [nothing]
        status = {register.name: [nothing] for register in self.registers.status}
        for run, values in constant_runs(settings, clocks):
            self.settings.update(values)
            outputs.append(self.process(samples[run]))
            for name, parts in status.items():
                parts.append(self.status[name])
        self.status = {name: np.concatenate(parts) for name, parts in status.items()}
        return np.concatenate(outputs)

    def predict(self, inputs: Waves) -> Waves:
        flags = handshake(self.timing, inputs["i_valid"], inputs["o_ready"])
        length = len(flags.o_valid)
        taken = np.flatnonzero(flags.i_valid & flags.i_ready)
        waiting = np.concatenate(([0], (flags.o_valid & ~inputs["o_ready"])[:-1]))
        shown = np.flatnonzero(flags.o_valid & ~waiting)

        bank = BankModel(self.registers)
        settings = bank.settings(inputs) if self.registers else {}
        outputs = self.process_under(inputs["i_data"][taken], settings, taken)
        waves = {
            "i_ready": flags.i_ready,
            "o_valid": flags.o_valid,
            "o_data": held(0, shown, outputs[: len(shown)], length),
        }
        if self.registers:
            status = {
                register.name: held(register.reset, shown, self.status[register.name][: len(shown)], length)
                for register in self.registers.status
            }
            waves["reg_read_data"] = bank.read_data(inputs, settings | status)
        return waves
