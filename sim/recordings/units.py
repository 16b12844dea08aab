"""Units of voltage and time, however they are spelt."""

import math
import re

from ...golden.text import folded, may_be_grouped, to_float

_PREFIXES = {"": 1.0, "m": 1e-3, "milli": 1e-3, "n": 1e-9, "nano": 1e-9} | dict.fromkeys(
    ("u", "mc", "micro", "mikro"), 1e-6
)
_PREFIX = "(" + "|".join(_PREFIXES) + ")[- ]?"
_VOLTS = re.compile(r"((?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?)?[ *]*" + _PREFIX + "(?:v|volts?)")
_SECONDS = re.compile(_PREFIX + "(?:s|secs?|seconds?)")
_CYRILLIC = {"\u043c\u0432": "mv", "\u043c\u043a\u0432": "uv", "\u043c\u0441": "ms"}
_LONG_TIMES = {"min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}


def _plain(unit: str) -> str:
    # Case is ignored, since no recording is in megavolts.
    return _CYRILLIC.get(word := folded(unit), word)


def volts_per(unit: str) -> float | None:
    """The volts in one `unit`, such as `mV` or `0.5 uV`. None if it is not a voltage."""
    if not (match := _VOLTS.fullmatch(_plain(unit))) or may_be_grouped(match[1] or ""):
        return None
    volts = to_float(match[1] or "1") * _PREFIXES[match[2]]
    return volts if 0 < volts < math.inf else None


def seconds_per(unit: str) -> float | None:
    """The seconds in one `unit`. None if it is not a time."""
    match = _SECONDS.fullmatch(_plain(unit))
    return _PREFIXES[match[1]] if match else _LONG_TIMES.get(_plain(unit))
