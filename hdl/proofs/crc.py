"""One byte of CRC-32, in a form that a solver can compare with Amaranth's processor."""

import zlib
from itertools import accumulate
from operator import xor
from typing import NamedTuple

from amaranth import Cat, Mux, Value

from .monitor import Monitor
from .part import Scope

_ONES = 0xFFFFFFFF


class CrcStep(NamedTuple):
    """`crc` follows zlib. `sums` are all the partial sums on the way to it, in Amaranth's order.

    Yices takes minutes to see that equal operands give equal results, and a moment if asked about the sums too.
    """

    crc: Value
    sums: Value


def crc_step(mon: Monitor, crc: Value, byte: Value) -> CrcStep:
    return _step(mon, (~crc)[::-1], byte[::-1])


def processor_step(mon: Monitor, processor: Scope) -> CrcStep:
    """The step that a `crc.Processor` is about to take."""
    return _step(mon, Mux(processor.start, _ONES, processor.crc_reg), processor.data_in)


def after_own_bytes(crc: Value, count: int) -> Value:
    """A CRC that takes in its own low bytes shifts them out, and leaves a constant."""
    return crc[8 * count :] ^ zlib.crc32(bytes(count))


def _step(mon: Monitor, state: Value, data: Value) -> CrcStep:
    state, data = mon.let("", state), mon.let("", data)  # Amaranth would copy an expression at each use
    terms = [(bit, zlib.crc32(b"\0", _ONES ^ 1 << 31 - n) ^ _ONES) for n, bit in enumerate(state)]
    terms += [(bit, zlib.crc32(bytes([0x80 >> n]), _ONES) ^ _ONES) for n, bit in enumerate(data)]
    sums = [list(accumulate((bit for bit, column in terms if column >> n & 1), xor)) for n in range(32)]
    return CrcStep(mon.let("", ~Cat(each[-1] for each in sums)), mon.let("", Cat(sums)))
