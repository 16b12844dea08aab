"""Bounds that are far above real use. An input beyond one is refused before any work."""

from ...golden.errors import InputError

MOST_BYTES, MOST_TEXT_BYTES = 256 << 30, 16 << 30
MOST_CHANNELS = 65_536
RATES_HZ = (1e-3, 1e13)
LONGEST_S = 31 * 86_400
LARGEST_VALUE = 1e15


def check_positive(name: str, value: float, unit: str, most: float = float("inf")) -> None:
    if not 0 < value < float("inf"):
        raise InputError(f"{name} is {value:g}. Give a number of {unit} above 0.")
    if value > most:
        raise InputError(f"{name} is {value:g}, and the limit is {most:,.10g} {unit}.")


def check_length(name: str, seconds: float, longest_s: float = LONGEST_S) -> None:
    if seconds > longest_s:
        raise InputError(
            f"{name} lasts {seconds:,.10g} s at its rate, and the limit of a run is {longest_s:,.10g} s. "
            "Choose a part of it with --duration."
        )
