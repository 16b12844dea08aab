"""The errors that a user can cause or mend. The command line prints them without a traceback."""

from collections.abc import Iterable
from difflib import SequenceMatcher, get_close_matches


class BiotwinError(Exception):
    """Its message names the cause and the remedy."""

    exit_status = 2


class InputError(BiotwinError, ValueError):
    """A bad parameter, option or file."""


class ToolError(BiotwinError):
    """A tool that the command needs is missing or broken."""


class CheckError(BiotwinError):
    """The design failed a check: a mismatch, a missed clock, a part that is too small."""

    exit_status = 1


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    names = list(known)
    close = get_close_matches(name, names, n=len(names) or 1) or get_close_matches(name.lower(), names)
    # Of names that are equally near, the first listed.
    nearest = sorted(close, key=lambda each: (-SequenceMatcher(None, each, name.lower()).ratio(), names.index(each)))
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"unknown {kind} {name!r}.{hint} Choose from: {', '.join(names)}.")
