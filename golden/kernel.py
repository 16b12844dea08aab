"""Compiled loops, and the records that hold their state."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np

from .cache import cache_root

Record = Any
"""A numpy record. Kernels take it by reference and use its fields as attributes."""


def record(**fields: Any) -> Record:
    """A record with these initial values. Arrays keep their type; scalars become float64 or int64."""
    values = {name: np.asarray(value) for name, value in fields.items()}
    layout = [
        (name, value.dtype if value.ndim else "f8" if value.dtype.kind == "f" else "i8", value.shape)
        for name, value in values.items()
    ]
    state = np.zeros(1, np.dtype(layout, align=True)).view(np.recarray)[0]
    for name, value in values.items():
        state[name] = value
    return state


@cache
def _sources_digest() -> str:
    root = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for folder in ("golden", "sim", "boards"):
        for path in sorted((root / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile with numba, and cache on disk.

    numba checks only a kernel's own file for changes, and would go on running a stale copy of a kernel
    or a constant from another. So the cache folder is named after all the source.
    """
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_root() / "kernels" / _sources_digest())
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def inline_kernel(function: Callable[..., Any]) -> Any:
    """A kernel that others call on every clock. A real call would count references to each array and generator."""
    return kernel(function, forceinline=True)
