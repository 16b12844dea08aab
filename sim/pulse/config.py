"""The settings that make `cochlear` give a pulse."""

import math
from contextlib import suppress
from typing import Any

from ...golden.errors import InputError
from ...golden.systems.cochlear_parameters import CochlearParameters

_FEWER_PULSES: tuple[dict[str, Any], ...] = (
    {},
    {"channels": 6},
    {"channels": 4},
    *({"bank": "log", "channels": 4, "maxima": maxima} for maxima in (3, 2, 1)),
)
_FEWER = "so that the pulses fit in a frame of 1 ms"
REASONS = {
    "gap_step_us": "so that the gap is one step",
    "max_phase_us": "a limit, raised to allow this phase",
    "max_charge_nc": "a limit, raised so that no level is cut short",
    "full_scale_ua": "to suit this fibre's threshold",
    "channels": _FEWER,
    "maxima": _FEWER,
    "bank": "the published bank cannot drop channels from a frame",
}
"""Why a file changes a setting that is not the pulse's own."""


def timing_settings(phase_us: float, gap_us: float) -> dict[str, Any]:
    """The least change to the `paper` preset that allows this phase and gap."""
    settings = {"phase_width_us": phase_us, "gap_us": gap_us}
    if gap_us / CochlearParameters.gap_step_us not in range(4):
        settings["gap_step_us"] = gap_us
    if phase_us > CochlearParameters.max_phase_us:
        settings["max_phase_us"] = phase_us
    for fewer in _FEWER_PULSES:
        with suppress(InputError):
            CochlearParameters.from_settings(settings | fewer)
            return settings | fewer
    raise InputError(
        f"two phases of {phase_us:g} us and a gap of {gap_us:g} us do not fit in cochlear's frame of 1 ms. "
        "Lower phase_us or gap_us."
    )


def current_settings(full_scale_ua: float, most_charge_nc: float) -> dict[str, Any]:
    """Whichever of the source's range and the charge limit must differ from the `paper` preset's."""
    wanted = {"full_scale_ua": full_scale_ua}
    wanted["max_charge_nc"] = max(CochlearParameters.max_charge_nc, math.ceil(most_charge_nc))
    return {name: value for name, value in wanted.items() if value != getattr(CochlearParameters, name)}
