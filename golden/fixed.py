"""Fixed-point rules, for Python integers and numpy arrays alike."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .kernel import kernel

Integers = NDArray[np.int64]


def limits(width: int) -> tuple[int, int]:
    """The lowest and highest two's complement values."""
    return -(1 << (width - 1)), (1 << (width - 1)) - 1


def as_signed(word: Any, width: int) -> Any:
    """The low `width` bits, read as two's complement."""
    half = 1 << (width - 1)
    return (word + half) % (2 * half) - half


def round_even(value: Any, shift: int) -> Any:
    """`value / 2**shift` to the nearest integer. Ties go to the even one, so there is no DC bias."""
    if shift == 0:
        return value
    whole, rest = value >> shift, value & ((1 << shift) - 1)
    half = 1 << (shift - 1)
    return whole + (rest + (whole & 1) > half)


def saturate(value: Any, width: int) -> Any:
    return np.clip(value, *limits(width))


def rescale(value: Any, bits: int, width: int) -> Any:
    """From a full scale of `bits` signed bits to one of `width`: rounded to even and saturated, or shifted up."""
    return saturate(round_even(value, bits - width) if bits >= width else value << (width - bits), width)


@kernel
def round_one(value: int, shift: int) -> int:
    """`round_even` of one value, for kernels. It has no branch on the value, which would be mispredicted."""
    if shift == 0:
        return value
    return (value + (1 << (shift - 1)) - 1 + ((value >> shift) & 1)) >> shift


@kernel
def saturate_one(value: int, width: int) -> int:
    """`saturate` of one value, for kernels."""
    return max(-(1 << (width - 1)), min((1 << (width - 1)) - 1, value))


def as_samples(values: ArrayLike, width: int, *, signed: bool = True) -> Integers:
    """Check a model's input: a value that the port cannot carry would give a result that no RTL gives."""
    array = np.asarray(values)
    low, high = limits(width) if signed else (0, (1 << width) - 1)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError("samples must be a one-dimensional array of integers.")
    if array.size and not low <= array.min() <= array.max() <= high:
        raise InputError(f"{width}-bit samples must be from {low} to {high}, not {array.min()} to {array.max()}.")
    return np.ascontiguousarray(array, np.int64)
