"""The bytes on the line: COBS frames that end in a CRC-32. Commands go to the board, and reports come back."""

import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from ...golden.errors import CheckError
from ...golden.fixed import Integers

PROTOCOL = 1
BAUD = 1_000_000
HEARTBEAT_BITS = 16383  # bit times between reports when nothing else calls for one
REPORT_WORDS = 32  # this many waiting words call for a report
PAGE_WORDS = 128  # the most in one report; the board drops any more
IDENTITY_PAGE_BYTES = 128
QUEUE_CODES = 255  # room for injected codes on the board
COMMAND_CODES = 32  # the most in one command
HEADER = struct.Struct("<7BxII")
_LONGEST_FRAME = 512


class LinkError(CheckError):
    """The link failed while it was in use."""


class Action(IntFlag):
    """Every command but `INJECT` also reads the register at its address."""

    READ = 0
    WRITE = 1
    RESTART = 2
    INJECTING = 4  # with RESTART: the mode to start in
    IDENTIFY = 8
    INJECT = 16


class Flag(IntFlag):
    COMMANDED = 1  # a command has run since the board's reset
    STARTED = 2  # so has a restart
    INJECTING = 4
    IDENTITY = 8  # the body is a page of the identity


@dataclass(frozen=True)
class Report:
    """`expected` numbers the command that the board will take next, and `index` the first word of `body`."""

    sequence: int
    expected: int
    flags: Flag
    faults: int
    taken: int
    bad_frames: int
    dropped_words: int
    index: int
    value: int
    body: bytes

    @classmethod
    def unpack(cls, content: bytes) -> "Report":
        _, sequence, expected, status, taken, bad, dropped, index, value = HEADER.unpack_from(content)
        body = content[HEADER.size :]
        flags = Flag(status & 15)
        if Flag.IDENTITY not in flags and len(body) % (3 if Flag.INJECTING in flags else 2):
            raise LinkError("the board sent a report that ends within a word. Build and flash it again.")
        return cls(sequence, expected, flags, status >> 4, taken, bad, dropped, index, value, body)

    def words(self) -> Integers:
        """Unsigned. While injecting, bit 16 marks a word of the monitor."""
        if Flag.IDENTITY in self.flags:
            return np.zeros(0, np.int64)
        if Flag.INJECTING not in self.flags:
            return np.frombuffer(self.body, "<u2").astype(np.int64)
        entries = np.frombuffer(self.body, [("word", "<u2"), ("monitor", "u1")])
        return entries["word"] | (entries["monitor"] != 0).astype(np.int64) << 16


@dataclass(frozen=True)
class Command:
    action: Action
    address: int = 0
    words: Sequence[int] = (0, 0)  # a register's value, low half first, or codes to inject

    def pack(self, sequence: int) -> bytes:
        return struct.pack(f"<{len(self.words)}H3B", *self.words, self.address, self.action, sequence % 256)


def frame(content: bytes) -> bytes:
    """The content and its CRC, stuffed, and the zero that ends them."""
    stuffed = bytearray()
    for run in (content + struct.pack("<I", zlib.crc32(content))).split(b"\0"):
        for start in range(0, len(run) + 1, 254):
            piece = run[start : start + 254]
            stuffed += bytes([len(piece) + 1]) + piece
    return bytes(stuffed) + b"\0"


class Parser:
    """Finds frames in bytes that come in any pieces. `bad_frames` counts those that it refused."""

    def __init__(self) -> None:
        self.bad_frames = 0
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The content of each good frame that `data` completes."""
        *whole, rest = (self._rest + data).split(b"\0")
        self._rest = rest[: _LONGEST_FRAME + 1]
        contents = [_content(stuffed) for stuffed in whole if stuffed]
        self.bad_frames += contents.count(None)
        return [content for content in contents if content is not None]


def _content(stuffed: bytes) -> bytes | None:
    plain, at = bytearray(), 0
    while at < len(stuffed):
        code = stuffed[at]
        plain += stuffed[at + 1 : at + code]
        at += code
        if code < 255 and at < len(stuffed):
            plain.append(0)
    if at != len(stuffed) or at > _LONGEST_FRAME or len(plain) <= 4:
        return None
    return bytes(plain[:-4]) if zlib.crc32(plain[:-4]) == int.from_bytes(plain[-4:], "little") else None
