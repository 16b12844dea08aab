"""Visiting every state that a miter with a few inputs can reach, 64 transitions at a time."""

from collections.abc import Collection

import numpy as np

from ..golden.fixed import Integers
from ..golden.kernel import kernel
from .miters import SAFE, UNDECIDED, Miter

_ROWS, _MOST_VISITS = 1 << 20, 1 << 22
_EMPTY, _WAITING, _VISITED = range(3)


def explore(miter: Miter, schedule: Collection[int]) -> int:
    """The position of an alarm that can rise, or `SAFE`, or `UNDECIDED` if there are too many states.

    There may be up to 6 inputs. States that agree in the registers of `schedule` are merged into one, which has
    only the 1s that they share.
    """
    inputs, registers, gates = miter.graph.cone(miter.state, miter.alarms)
    steps = np.array([(gate, a, b) for (a, b), gate in gates.items()], np.int64).reshape(-1, 3)
    lists = (np.array(literals, np.int64) for literals in (inputs, [*registers], [*registers.values()], miter.alarms))
    keyed = [leaf in schedule for leaf in registers] + [False] * (64 - len(registers) % 64)
    key = np.packbits(keyed, bitorder="little").view("<i8")
    return int(_search(np.zeros(miter.graph.nodes, np.int64), steps, *lists, key))


@kernel
def _search(
    values: Integers,
    steps: Integers,
    inputs: Integers,
    leaves: Integers,
    following: Integers,
    alarms: Integers,
    key: Integers,
) -> int:
    choices = 1 << len(inputs)
    for lane in range(64):
        for n in range(len(inputs)):
            values[inputs[n] >> 1] |= (lane >> n & 1) << lane
    # A hash table of states, and a ring of the rows that are still to be visited. All zeros is the first.
    states, marks = np.zeros((_ROWS, len(key)), np.int64), np.zeros(_ROWS, np.int64)
    queue, head, tail, used = np.zeros(_ROWS, np.int64), 0, 1, 1
    marks[0] = _WAITING
    block = np.zeros((len(key), 64), np.int64)  # by lane, or once transposed, by register
    bits = block.reshape(-1)
    while head < tail:
        if used > _ROWS // 2 or head > _MOST_VISITS:
            return UNDECIDED
        for lane in range(64):
            row = queue[min(head + lane // choices, tail - 1) % _ROWS]
            block[:, lane], marks[row] = states[row], _VISITED
        head = min(head + 64 // choices, tail)
        _transpose(block)
        for n in range(len(leaves)):
            values[leaves[n] >> 1] = bits[n]
        for n in range(len(steps)):
            a, b = steps[n, 1], steps[n, 2]
            values[steps[n, 0] >> 1] = (values[a >> 1] ^ -(a & 1)) & (values[b >> 1] ^ -(b & 1))
        for n in range(len(alarms)):
            if values[alarms[n] >> 1] ^ -(alarms[n] & 1):
                return n
        for n in range(len(following)):
            bits[n] = values[following[n] >> 1] ^ -(following[n] & 1)
        _transpose(block)
        for lane in range(64):
            row = _find(states, marks, key, block, lane)
            new, lost = marks[row] == _EMPTY, 0
            for word in range(len(key)):
                lost |= states[row, word] & ~block[word, lane]
                states[row, word] = block[word, lane] & (-1 if new else states[row, word])
            if new or (lost and marks[row] == _VISITED):
                queue[tail % _ROWS], marks[row], tail, used = row, _WAITING, tail + 1, used + new
    return SAFE


@kernel
def _find(states: Integers, marks: Integers, key: Integers, block: Integers, lane: int) -> int:
    """The row whose state has this lane's schedule, or else an empty row for it."""
    row = 0
    for word in range(len(key)):
        row = (row ^ block[word, lane] & key[word]) * 0x2545F4914F6CDD1D
        row ^= row >> 29
    row %= _ROWS
    while marks[row] != _EMPTY:
        different = 0
        for word in range(len(key)):
            different |= (states[row, word] ^ block[word, lane]) & key[word]
        if not different:
            break
        row = (row + 1) % _ROWS
    return row


@kernel
def _transpose(block: Integers) -> None:
    """Each row is a matrix of 64 by 64 bits. Swap its off-diagonal quarters, and so on down."""
    size, mask = 32, 0xFFFFFFFF
    while size:
        for row in block:
            for start in range(0, 64, 2 * size):
                for n in range(start, start + size):
                    moved = (row[n] >> size ^ row[n + size]) & mask
                    row[n] ^= moved << size
                    row[n + size] ^= moved
        size >>= 1
        mask ^= mask << size
