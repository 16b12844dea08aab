"""From the electrodes, through the converters and the skin, to the receiver's output."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from ...golden.fixed import Integers, limits
from ...golden.parameters import AUTO
from ...golden.systems.ecog16_parameters import Ecog16Parameters
from ..engines import CheckedRtl
from ..recorders.recorder import Figure, Findings
from .front_end import FrontEnd
from .loops import GoldenLoop, RtlLoop
from .rows import Rows
from .skin import DRIVE_AMPS, Skin

_CLOCKS_AT_ONCE = 40_000
_NO_READINGS = np.zeros((0, 3), np.int16)


class Ecog16Chain:
    """The output is what the receiver gave, scaled to the common gain."""

    def __init__(self, p: Ecog16Parameters, seed: int, rtl: CheckedRtl | None) -> None:
        chip, skin = np.random.default_rng(seed).spawn(2)
        self._parameters, self._front_end, self._rows = p, FrontEnd(p, chip), Rows(p)
        self._skin = Skin(p, skin) if p.linked else None
        self._loop = RtlLoop(p, self._front_end.adcs, rtl) if rtl else GoldenLoop(p, self._front_end.adcs)
        self._clipped = self._converted = self._current = self._charge = self._most_charge = self._left_over = 0

    def run(self, volts: NDArray) -> Mapping[str, Integers]:
        p, volts = self._parameters, self._front_end.referred(volts)
        step = max(1, _CLOCKS_AT_ONCE // p.period)
        codes = np.concatenate([self._piece(volts[n : n + step]) for n in range(0, len(volts), step)])
        return {"output": codes * p.scales}

    def _piece(self, volts: NDArray) -> Integers:
        p, clocks = self._parameters, len(volts) * self._parameters.period
        periods = self._loop.run(volts, self._skin.readings(clocks) if self._skin else _NO_READINGS)
        low, high = limits(p.sar.code_bits)
        self._clipped += int(np.sum((periods.codes == low) | (periods.codes == high)))
        self._converted += periods.codes.size
        if self._skin:
            self._meter(periods.current)
        return self._rows.add(periods, clocks)

    def _meter(self, current: Integers) -> None:
        """Charges are in clocks of current."""
        charge = self._charge + np.cumsum(current)
        cycle_starts = (current == 1) & (np.diff(current, prepend=self._current) != 0)
        self._left_over = max(self._left_over, int(np.abs(charge[cycle_starts] - 1).max(initial=0)))
        self._most_charge = max(self._most_charge, int(np.abs(charge).max()))
        self._current, self._charge = current[-1], charge[-1]

    def findings(self) -> Findings:
        p, rows, notices = self._parameters, self._rows, []
        figures = [Figure("clipped_fraction", "Codes that clipped", self._clipped / max(1, self._converted), "{:.2%}")]
        if self._clipped:
            notices.append("Some codes clipped. Lower gain_db, or check --unit.")
        if not p.linked:
            too_fast = (
                f"The link carries only {p.clock_hz / p.frame_clocks:.0f} frames a second" if p.link == AUTO else ""
            )
            notices += [f"{too_fast}, so it is left out, and the codes come by wire."] * bool(too_fast)
            return Findings(figures, notices, f"{rows.errors} bits came wrong by wire." if rows.errors else None)
        if rows.errors:
            notices.append(
                f"The link got {rows.errors:,} of {rows.bits:,} bits wrong, with {rows.lost:,} samples lost and filled "
                "with the one before. See loss_db and link_noise_uv."
            )
        picocoulombs = 1e12 * DRIVE_AMPS / p.clock_hz
        figures += [
            Figure("link_bits", "Bits of samples sent through the skin", rows.bits, "{:,}"),
            Figure("link_errors", "Those that came wrong or not at all", rows.errors, "{:,}"),
            Figure("lost_samples", "Samples that did not come", rows.lost, "{:,}"),
            Figure("net_charge_pc", "Most net charge after a carrier cycle", self._left_over * picocoulombs, "{:g} pC"),
            Figure("peak_charge_pc", "Most net charge within one", self._most_charge * picocoulombs, "{:.2f} pC"),
        ]
        return Findings(figures, notices)
