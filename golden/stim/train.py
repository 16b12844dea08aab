"""One channel's train in physical units, and the register values that give it."""

import math
from dataclasses import dataclass

from ..errors import InputError
from ..parameters import AUTO, Auto, Parameters, parameter
from .shapes import STEPS
from .stim_parameters import MOST_CURRENT, TRIGGER_MODES, StimParameters

_BALANCE_TOLERANCE = 0.01
"""Lets a width be written with a few digits."""


@dataclass(frozen=True, kw_only=True)
class Train(Parameters):
    """Currents are rounded to the source's step, and times to the clock. The balancing phase's length follows."""

    current_ua: float = parameter(100, "Of the leading phase.", within=(0, 100_000))
    phase_width_us: float = parameter(100, "Of the leading phase.", within=(0.01, 1e6))
    return_ua: float | Auto = parameter(AUTO, "Of the balancing phase; auto balances it.", within=(0.001, 100_000))
    return_width_us: float | Auto = parameter(AUTO, "Of the same; auto balances it.", within=(0.01, 1e6))
    gap_us: float = parameter(0, "Between the phases, besides the dead time.", within=(0, 1e6))
    anodic_first: bool = parameter(False, "The leading phase is anodic.")
    triphasic: bool = parameter(False, "The two phases follow again, in the other order.")
    recovery_us: float = parameter(0, "Charge recovery after each pulse.", within=(0, 1e6))
    rate_hz: float = parameter(100, "Pulses a second.", within=(1e-4, 1e6))
    pulses: int = parameter(0, "In a train; 0 is no limit.", within=(0, 10**9))
    delay_us: float = parameter(0, "Added before a train's first pulse.", within=(0, 1e10))
    trigger: int = parameter(-1, "A trigger pin that starts it, as `start` does; -1 is none.", within=(-1, 14))
    mode: str = parameter("high", "What starts it.", choices=TRIGGER_MODES)

    def check(self) -> None:
        if self.return_ua == AUTO or self.return_width_us == AUTO:
            return
        out, back = self.current_ua * self.phase_width_us / 1e3, self.return_ua * self.return_width_us / 1e3
        if abs(out - back) > _BALANCE_TOLERANCE * back:
            raise InputError(
                f"the pulse is unbalanced: its leading phase carries {out:g} nC and its balancing phase {back:g} nC. "
                "Leave out return_ua or return_width_us, and it follows from the other."
            )

    def settings(self, p: StimParameters) -> dict[str, int]:
        """The values of `p.channel_registers`. A train that a limit would cut, or that cannot be timed, is refused."""
        values = self._phases(p) | {
            "gap": round(self.gap_us * p.clock_hz / 1e6 / p.gap_step_clocks),
            "anodic_first": int(self.anodic_first),
            "triphasic": int(self.triphasic),
            "recovery_clocks": round(self.recovery_us * p.clock_hz / 1e6),
            "period": round(p.clock_hz / self.rate_hz),
            "delay": round(self.delay_us * p.clock_hz / 1e6),
            "pulses": self.pulses,
            "source": self.trigger + 1,
            "mode": TRIGGER_MODES.index(self.mode),
        }
        most, tick_us = {r.name: (1 << r.width) - 1 for r in p.channel_registers}, 1e6 / p.clock_hz
        for name, register, unit in (
            ("gap_us", "gap", p.gap_step_clocks * tick_us),
            ("recovery_us", "recovery_clocks", tick_us),
            ("delay_us", "delay", tick_us),
            ("pulses", "pulses", 1),
        ):
            if values[register] > most[register]:
                raise InputError(f"{name} must be at most {most[register] * unit:g}, not {getattr(self, name):g}.")
        if self.gap_us and not values["gap"]:
            step_us = p.gap_step_clocks * tick_us
            raise InputError(f"gap_us comes in steps of {step_us:g}, so {self.gap_us:g} would leave no gap.")
        if self.trigger >= p.triggers:
            raise InputError(f"trigger must be from -1 to {p.triggers - 1}, not {self.trigger}.")
        if self.rate_hz > p.max_rate_hz or values["period"] > most["period"]:
            legal = f"{p.clock_hz / most['period']:.3g} to the limit of {p.max_rate_hz:g}"
            raise InputError(f"rate_hz must be from {legal}, not {self.rate_hz:g}.")
        values["period"] = max(values["period"], p.least_period)
        if (clocks := p.train_pulse_clocks(values)) > values["period"]:
            raise InputError(
                f"a pulse takes {clocks * tick_us:g} us with its recovery, so rate_hz must be at most "
                f"{p.clock_hz / clocks:.4g}, not {self.rate_hz:g}."
            )
        return values

    def _phases(self, p: StimParameters) -> dict[str, int]:
        halves, tick_us = 1 + self.triphasic, 1e6 / p.clock_hz
        level, clocks = _level(p, "current_ua", self.current_ua), round(self.phase_width_us / tick_us)
        stretch = 1 if self.return_width_us == AUTO else self.return_width_us / self.phase_width_us
        return_ua = self.current_ua / stretch if self.return_ua == AUTO else self.return_ua
        return_level = _level(p, "the balancing current", return_ua)
        return_clocks = math.ceil(level * clocks / return_level) if level else clocks
        longest, why = p.most_phase_clocks // halves, ", as a triphasic pulse has it twice" * self.triphasic
        for name, length in (("phase_width_us", clocks), ("the balancing phase", return_clocks)):
            if not STEPS <= length <= longest:
                legal = f"{STEPS * tick_us:g} us to the limit of {longest * tick_us:g} us{why}"
                raise InputError(f"{name} must be from {legal}; it is {length * tick_us:g} us.")
        if level * clocks > p.most_charge // halves:
            raise InputError(
                f"a phase would carry {halves * level * clocks * p.charge_step_nc:.4g} nC, over the limit of "
                f"{p.max_charge_nc:g} nC. Lower current_ua or phase_width_us."
            )
        return {"level": level, "phase_clocks": clocks, "return_level": return_level, "return_clocks": return_clocks}


def _level(p: StimParameters, name: str, microamps: float) -> int:
    step = p.full_scale_ua / MOST_CURRENT
    level = round(microamps / step)
    if microamps and (level < 1 or microamps > p.max_level * step * (1 + 1e-9)):
        raise InputError(
            f"{name} must be from {step:.4g} uA to the limit of {p.max_level * step:.4g} uA, not {microamps:g}."
        )
    return level


def store_writes(parameters: StimParameters, channel: int, train: Train) -> list[tuple[str, int]]:
    """Register writes that put a train in a channel. `store` is written twice, so they can come on every clock."""
    if not parameters.channels:
        raise InputError("this stimulator has no channels to store a train in. Set channels, or use preset sixteen.")
    if not 0 <= channel < parameters.channels:
        raise InputError(f"channel must be from 0 to {parameters.channels - 1}, not {channel}.")
    return [*train.settings(parameters).items(), ("store", channel + 1), ("store", channel + 1), ("store", 0)]
