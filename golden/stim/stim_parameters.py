"""The stimulation sequencer's parameters and registers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ..errors import InputError
from ..outlet import OVERRUN_COUNT_BITS
from ..parameters import AUTO, Auto, Parameters, parameter
from ..registers import Register, RegisterMap
from .shapes import CUSTOM, MOST_WEIGHT, SHAPE_NAMES, SHAPES, STEPS, WEIGHT_BITS

CURRENT_BITS = 6
MOST_CURRENT = (1 << CURRENT_BITS) - 1
WEIGHTS_PER_REGISTER = 4
WEIGHT_REGISTERS = tuple(f"weights{n}" for n in range(2 * STEPS // WEIGHTS_PER_REGISTER))
PIN_DELAY = 3
"""Clocks from taking a request to its first effect on the pins."""
TRIGGER_MODES = ("rising", "falling", "high", "low")
"""In the order of the `mode` register."""
_LONGEST_PHASE = (1 << 15) - 1
_LONGEST_TIME = (1 << 32) - 1
_WIDEST_QUIET = 24


@dataclass(frozen=True, kw_only=True)
class PulseSettings(Parameters):
    """The fields that `stim` shares with the systems that hold it."""

    phase_width_us: float = parameter(25, "Length of each phase after reset.", within=(1, 2000))
    gap_us: float = parameter(4, "Between the phases after reset: 0 to 3 times gap_step_us.", within=(0, 300))
    shape: str | Auto = parameter(AUTO, "After reset; auto is custom if weights are given.", choices=SHAPE_NAMES)
    weights: tuple[int, ...] | Auto = parameter(
        AUTO, "The custom shape: 8 leading steps, then 8 balancing.", within=(0, MOST_WEIGHT)
    )
    gap_step_us: float = parameter(4, "One step of the gap register.", within=(0.1, 100))
    dead_time_us: float = parameter(0.5, "All of an electrode's switches are open this long.", within=(0.01, 100))
    power_up_us: float = parameter(16, "From powering the source to a frame's first pulse.", within=(0.01, 1000))
    full_scale_ua: float = parameter(1000, "The source's current at code 63.", within=(1, 100_000))
    max_charge_nc: float = parameter(50, "Limit on a phase's charge. No register overrides it.", within=(0.001, 1e5))
    max_phase_us: float = parameter(50, "Limit on a phase's length. No register overrides it.", within=(1, 2000))


@dataclass(frozen=True, kw_only=True)
class StimParameters(PulseSettings):
    channels: int = parameter(0, "Trains, one for each electrode. With 0, pulses are requested on `i`.", within=(0, 32))
    electrodes: int | Auto = parameter(AUTO, "On the one source; auto is `channels`, or else 8.", within=(1, 32))
    clock_hz: float = parameter(2e6, "The clock. Times are rounded to it.", within=(1e4, 5e7))
    max_level: int = parameter(MOST_CURRENT, "Limit on the current's code.", within=(1, MOST_CURRENT))
    shaped: bool | Auto = parameter(AUTO, "Build the shapes. With channels, auto does only if one is chosen.")
    longest_gap_us: float | Auto = parameter(AUTO, "Sizes `gap`; auto is three steps.", within=(0.1, 10_000))
    max_rate_hz: float = parameter(5000, "With channels: limit on the rate within a train.", within=(0.1, 1e6))
    watchdog_ms: float = parameter(500, "With channels: the wait for a heartbeat. 0 is for ever.", within=(0, 60_000))
    triggers: int = parameter(3, "With channels: trigger pins.", within=(1, 15))
    split_middle: bool = parameter(False, "With channels: a dead time halves a triphasic pulse's middle phase.")
    longest_period_s: float = parameter(1, "With channels: sizes `period` and `delay`.", within=(1e-6, 3600))
    longest_train: int = parameter(255, "With channels: sizes `pulses`.", within=(1, 65_535))
    longest_recovery_us: float = parameter(500, "With channels: sizes `recovery_clocks`.", within=(0.01, 20_000))
    longest_blank_us: float = parameter(2000, "With channels: sizes `blank_clocks`.", within=(0.01, 1e6))

    def check(self) -> None:
        tick_us, shortest = 1e6 / self.clock_hz, STEPS * (2 if self.channels else 1)
        if not shortest <= self.most_phase_clocks <= _LONGEST_PHASE:
            legal = f"{shortest * tick_us:g} to {_LONGEST_PHASE * tick_us:g}"
            raise InputError(f"max_phase_us must be from {legal} at this clock, not {self.max_phase_us:g}.")
        if not STEPS <= self.phase_clocks <= self.most_phase_clocks:
            raise InputError(
                f"phase_width_us must be from {STEPS * tick_us:g} to max_phase_us "
                f"({self.most_phase_clocks * tick_us:g}), not {self.phase_width_us:g}."
            )
        if self.most_gap >= 1 << 12:
            raise InputError(f"longest_gap_us must be at most 4095 times gap_step_us, not {self.longest_gap_us:g}.")
        gaps = [steps * self.gap_step_us for steps in range(self.most_gap + 1)]
        if not any(math.isclose(self.gap_us, gap) for gap in gaps):
            legal = ", ".join(f"{gap:g}" for gap in gaps[:4]) + f" and so on to {gaps[-1]:g}" * (len(gaps) > 4)
            raise InputError(f"gap_us must be one of {legal}, which gap_step_us sets, not {self.gap_us:g}.")
        if self.weights != AUTO and len(self.weights) != 2 * STEPS:
            raise InputError(f"weights must hold {2 * STEPS} numbers, not {len(self.weights)}.")
        if self._wants_shape and not self.has_shapes:
            raise InputError("shape and weights need shaped=true.")
        if self.most_charge < (fewest := 2 if self.channels else 1):
            least = fewest * self.charge_step_nc
            raise InputError(f"max_charge_nc must be at least {least:.3g}, not {self.max_charge_nc:g}.")
        if self.channels:
            self._check_trains()

    def _check_trains(self) -> None:
        if self.electrode_count != self.channels:
            raise InputError(f"electrodes must be auto or equal channels ({self.channels}), not {self.electrodes}.")
        if self.least_period < 2 * self.round_clocks:
            most = self.clock_hz / (2 * self.round_clocks)
            raise InputError(f"max_rate_hz must be at most {most:g} at this clock, not {self.max_rate_hz:g}.")
        if not self.least_period <= self._at_least(1e6 * self.longest_period_s) <= _LONGEST_TIME:
            legal = f"{self.least_period / self.clock_hz:g} to {_LONGEST_TIME / self.clock_hz:g}"
            raise InputError(f"longest_period_s must be from {legal} at this clock, not {self.longest_period_s:g}.")

    def _at_least(self, microseconds: float) -> int:
        return math.ceil(round(microseconds * self.clock_hz / 1e6, 6))

    @property
    def _wants_shape(self) -> bool:
        return self.weights != AUTO or self.shape not in (AUTO, "rectangular")

    @property
    def has_shapes(self) -> bool:
        """Without them, every phase is a rectangle."""
        return self._wants_shape or not self.channels if self.shaped == AUTO else bool(self.shaped)

    @property
    def phase_clocks(self) -> int:
        return round(self.phase_width_us * self.clock_hz / 1e6)

    @property
    def most_phase_clocks(self) -> int:
        return math.floor(round(self.max_phase_us * self.clock_hz / 1e6, 6))

    @property
    def gap_step_clocks(self) -> int:
        return self._at_least(self.gap_step_us)

    @property
    def dead_clocks(self) -> int:
        return self._at_least(self.dead_time_us)

    @property
    def power_clocks(self) -> int:
        return self._at_least(self.power_up_us)

    @property
    def charge_step_nc(self) -> float:
        """One code for one clock."""
        return 1e3 * self.full_scale_ua / MOST_CURRENT / self.clock_hz

    @property
    def most_charge(self) -> int:
        """In codes times clocks."""
        return min(
            MOST_CURRENT * self.most_phase_clocks, math.floor(round(self.max_charge_nc / self.charge_step_nc, 6))
        )

    @property
    def electrode_count(self) -> int:
        return self.channels or 8 if self.electrodes == AUTO else self.electrodes

    @property
    def electrode_bits(self) -> int:
        return max(1, (self.electrode_count - 1).bit_length())

    @property
    def most_gap(self) -> int:
        """In steps."""
        steps = 3 if self.longest_gap_us == AUTO else math.ceil(round(self.longest_gap_us / self.gap_step_us, 6))
        return (1 << steps.bit_length()) - 1

    @property
    def most_recovery_clocks(self) -> int:
        return (1 << self._at_least(self.longest_recovery_us).bit_length()) - 1 if self.channels else 0

    @property
    def round_clocks(self) -> int:
        """The channels share their logic, and each has it for one clock in this many."""
        return max(4, 1 << (self.channels - 1).bit_length())

    @property
    def least_period(self) -> int:
        return self._at_least(1e6 / self.max_rate_hz)

    @property
    def watchdog_clocks(self) -> int:
        return self._at_least(1e3 * self.watchdog_ms)

    @property
    def quiet_bits(self) -> int:
        return min(max(1, self.watchdog_clocks.bit_length()), _WIDEST_QUIET)

    def pulse_clocks(self, phase_clocks: int, gap: int) -> int:
        """From taking one request to taking the next, with the source already on."""
        return (
            1 + 3 * self.dead_clocks + 2 * phase_clocks + (gap * self.gap_step_clocks + self.dead_clocks if gap else 0)
        )

    def train_pulse_clocks(self, settings: Mapping[str, int]) -> int:
        """How long a pulse with these `channel_registers`, all within the limits, keeps the source."""
        both = settings["phase_clocks"] + settings["return_clocks"]
        half = self.pulse_clocks(0, settings["gap"]) - 1 - 2 * self.dead_clocks + both
        halves = 2 * half + self.split_middle * self.dead_clocks if settings["triphasic"] else half
        return 1 + self.power_clocks + 2 * self.dead_clocks + halves + settings["recovery_clocks"]

    @cached_property
    def _timing_registers(self) -> tuple[Register, Register]:
        return (
            Register("phase_clocks", self.most_phase_clocks.bit_length(), "Length of a phase.", self.phase_clocks),
            Register(
                "gap", self.most_gap.bit_length(), "In steps of gap_step_us.", round(self.gap_us / self.gap_step_us)
            ),
        )

    @cached_property
    def shape_registers(self) -> RegisterMap:
        if not self.has_shapes:
            return RegisterMap()
        shape = self.shape if self.shape != AUTO else "rectangular" if self.weights == AUTO else CUSTOM
        weights = SHAPES["rectangular"] if self.weights == AUTO else self.weights
        packed = sum(weight << WEIGHT_BITS * step for step, weight in enumerate(weights))
        width = WEIGHT_BITS * WEIGHTS_PER_REGISTER
        shapes = "; ".join(f"{number}: {name}" for number, name in enumerate(SHAPE_NAMES))
        return RegisterMap(
            Register("shape", 3, f"{shapes}, as is 7.", SHAPE_NAMES.index(shape)),
            *(
                Register(
                    name, width, f"Custom steps {4 * n} to {4 * n + 3}, from bit 0.", (packed >> width * n) % 2**width
                )
                for n, name in enumerate(WEIGHT_REGISTERS)
            ),
        )

    @cached_property
    def form_registers(self) -> RegisterMap:
        """What a channel says of each pulse."""
        level_bits, (phase, gap) = self.max_level.bit_length(), self._timing_registers
        return RegisterMap(
            Register("level", level_bits, "The leading phase's current. With 0, the train runs but sends nothing."),
            phase,
            Register("return_level", level_bits, "The balancing phase's current."),
            Register("return_clocks", phase.width, "Its length.", phase.reset),
            gap,
            Register("anodic_first", 1, "The leading phase is anodic."),
            Register("triphasic", 1, "The two phases follow again, in the other order."),
            Register("recovery_clocks", self.most_recovery_clocks.bit_length(), "Of charge recovery after a pulse."),
        )

    @cached_property
    def channel_registers(self) -> RegisterMap:
        """What `store` copies."""
        time_bits = self._at_least(1e6 * self.longest_period_s).bit_length()
        modes = "; ".join(f"{number}: {name}" for number, name in enumerate(TRIGGER_MODES))
        return RegisterMap(
            *self.form_registers,
            Register("period", time_bits, f"Clocks from pulse to pulse; at least {self.least_period}."),
            Register("delay", time_bits, "Clocks added before a train's first pulse."),
            Register("pulses", self.longest_train.bit_length(), "In a train; 0 is no limit.", 1),
            Register("source", self.triggers.bit_length(), "n + 1 is trigger pin n; 0 leaves only `start`."),
            Register("mode", 2, f"What starts a train. {modes}."),
        )

    @cached_property
    def registers(self) -> RegisterMap:
        enable = Register("enable", 1, "Allows pulses. It is always 0 after reset.")
        limited = Register("limited", 1, "A limit has cut a pulse since reset.", writable=False)
        if not self.channels:
            return RegisterMap(enable, *self._timing_registers, *self.shape_registers, limited)
        number_bits = self.channels.bit_length()
        return RegisterMap(
            enable,
            Register("heartbeat", 1, "Each change restarts the watchdog."),
            Register("start", self.channels, "Bit n triggers channel n, by rising or by being high."),
            Register("store", number_bits, "n + 1, held for two clocks, copies `level` to `mode` into channel n."),
            *self.channel_registers,
            Register("blank_clocks", self._at_least(self.longest_blank_us).bit_length(), "Of `blank` after a pulse."),
            *self.shape_registers,
            limited,
            Register("stored", number_bits, "The last `store` that was done; 0 if it was refused.", writable=False),
            Register("busy", 1, "A train, a pulse or blanking is under way.", writable=False),
            Register("stopped", 1, "`stop` has been high since `enable` was low.", writable=False),
            Register("timed_out", 1, "The watchdog has run out since `enable` was low.", writable=False),
            Register("quiet", self.quiet_bits, "The watchdog's count of clocks, or its low bits.", writable=False),
            Register("overrun_count", OVERRUN_COUNT_BITS, "Pulses that were lost; stops at 255.", writable=False),
        )
