"""The built-in designs."""

from importlib import import_module
from pkgutil import iter_modules

from ...golden.errors import unknown_name
from ...hdl.design import Design

__all__ = ["NAMES", "design"]

_FIRST = (
    *("ecg", "cochlear", "cook", "spike", "ecog64", "hybrid", "ecog16", "eng", "eeg", "nerve-stim"),
    *("eniac", "retina", "decimator"),
    *("sar", "dds", "notch", "dsm", "cic", "halfband", "fir", "cis", "stim", "pll"),
)
_FOUND = sorted(module.name.replace("_", "-") for module in iter_modules(__path__))
NAMES = (*(name for name in _FIRST if name in _FOUND), *(name for name in _FOUND if name not in _FIRST))
"""Every module here is an entry."""


def design(name: str) -> Design:
    """The entry of that name. Entry `some-name` is `SOME_NAME` in module `some_name`."""
    if name not in NAMES:
        raise unknown_name("design", name, NAMES)
    module = name.replace("-", "_")
    return getattr(import_module(f".{module}", __name__), module.upper())
