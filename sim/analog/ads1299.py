"""An ADS1299 as its pins and its electrodes see it. `boards` has the model that checks a controller's timing."""

import numpy as np
from numpy.typing import NDArray

from ...golden.converters import ads1299_setup as chip
from ...golden.converters.ads1299_setup import CHANNELS, CONFIG1, CONFIG2, CONFIG3, CONFIG4, SAMPLE_BITS
from ...golden.fixed import Integers
from ...golden.kernel import Record, kernel, record

OVERSAMPLING = 15
FILTER_DELAY = (OVERSAMPLING - 1) // 2
"""Input samples from the centre of a conversion to the start of its period."""
TEST_VOLTS, TEST_HZ = chip.REFERENCE_VOLTS / 2400, chip.OSCILLATOR_HZ / 2**21
_SETTLING_PERIODS = 4
_GAINS = (*chip.GAINS, 0)
_FULL_SCALE = 2 ** (SAMPLE_BITS - 1)
_OPCODE, _COUNT, _DATA = range(3)


class Filters:
    """The third-order sinc filters. A row is each electrode's volts, the test signal's, and each channel's noise."""

    def __init__(self, rate_hz: float, noise_volts: float, rng: np.random.Generator) -> None:
        box = np.full(OVERSAMPLING, 1 / OVERSAMPLING)
        self._taps = np.convolve(np.convolve(box, box), box)
        self._rate_hz, self._noise, self._rng, self._done = rate_hz, noise_volts, rng, 0
        self._past: NDArray | None = None

    def rows(self, volts: NDArray) -> NDArray:
        cycles = (self._done + np.arange(len(volts))) * TEST_HZ / (OVERSAMPLING * self._rate_hz)
        inputs = np.column_stack((volts, np.where(cycles % 1 < 0.5, TEST_VOLTS, -TEST_VOLTS)))
        spare = len(self._taps) - OVERSAMPLING
        inputs = np.concatenate((np.repeat(inputs[:1], spare, axis=0) if self._past is None else self._past, inputs))
        self._past, self._done = inputs[-spare:], self._done + len(volts)
        # Tap by tap, so that the sums do not depend on the blocks.
        means = sum(tap * inputs[n : n + len(volts) : OVERSAMPLING] for n, tap in enumerate(self._taps))
        return np.column_stack((means, self._noise * self._rng.standard_normal((len(volts) // OVERSAMPLING, CHANNELS))))


def ads1299_state(clock_hz: float, oscillator_error: float, loose: int) -> Record:
    fastest = clock_hz / (chip.FASTEST_HZ * (1 + oscillator_error))
    serial = dict.fromkeys(("sclk", "bits", "byte", "phase", "writes", "address", "left", "sent", "dout"), 0)
    return record(
        **serial,
        registers=np.array(chip.RESET_VALUES),
        defaults=np.array(chip.RESET_VALUES),
        frame=np.zeros(1 + CHANNELS, np.int64),
        fastest_period=float(fastest),
        due=np.inf,
        loose=loose,
        streaming=1,
        drdy_n=1,
        converted=0,
    )


@kernel
def convert(s: Record, row: NDArray) -> None:
    """Fill `frame` with the status word and the codes, as the registers have it."""
    off = s.loose & s.registers[chip.LOFF_SENSP]
    s.frame[0] = 0xC00000 | (off << 12 if s.registers[CONFIG4] & 2 else 0)
    for channel in range(CHANNELS):
        setting = s.registers[chip.CH1SET + channel]
        volts = row[CHANNELS + 1 + channel]
        if setting & 7 == chip.ELECTRODES:
            # The sensing current drives an open input to the rail.
            volts += 5.0 if off >> channel & 1 else 0.0 if s.loose >> channel & 1 else row[channel]
        elif setting & 7 == chip.TEST_SIGNAL and s.registers[CONFIG2] & 0x10:
            volts += row[CHANNELS]
        code = np.rint(volts * _GAINS[setting >> 4 & 7] / chip.REFERENCE_VOLTS * (_FULL_SCALE - 1))
        powered = s.registers[CONFIG3] & 0x80 and not setting & 0x80
        s.frame[1 + channel] = int(min(_FULL_SCALE - 1, max(-_FULL_SCALE, code))) if powered else 0


@kernel
def ads1299_clock(s: Record, cs_n: int, sclk: int, din: int, reset_n: int, rows: NDArray) -> None:
    """Sets `dout` and `drdy_n` for this clock. Conversion n takes row n, and they stop at the last."""
    rise, fall, s.sclk = sclk > s.sclk, sclk < s.sclk, sclk
    if not reset_n:
        s.registers[:], s.streaming, s.due = s.defaults, 1, np.inf
    if cs_n:
        s.bits, s.phase, s.sent = 0, _OPCODE, 0
    elif rise and s.phase == _DATA and not s.writes:
        s.dout = s.registers[s.address % len(s.registers)] >> 7 - s.bits & 1
    elif rise:
        word, place = divmod(s.sent, SAMPLE_BITS)
        s.dout = s.frame[word] >> SAMPLE_BITS - 1 - place & 1 if s.streaming and word <= CHANNELS else 0
        s.sent += 1
    elif fall:
        s.byte, s.bits = (2 * s.byte + din) % 256, (s.bits + 1) % 8
        if s.bits == 0:
            take_byte(s, s.byte)
    s.due -= 1
    if fall or s.due < 4:
        s.drdy_n = 1
    if s.due <= 0:
        convert(s, rows[min(s.converted, len(rows) - 1)])
        s.due = np.inf if s.registers[CONFIG4] & 8 else s.due + _period(s)
        s.drdy_n, s.sent, s.converted = 0, 0, s.converted + 1


@kernel
def take_byte(s: Record, byte: int) -> None:
    if s.phase == _COUNT:
        s.left, s.phase = byte, _DATA
    elif s.phase == _DATA:
        if s.writes and 0 < s.address < len(s.registers):
            s.registers[s.address] = byte
        s.address, s.left, s.phase = s.address + 1, s.left - 1, _DATA if s.left else _OPCODE
    elif byte in (chip.START, chip.STOP):
        s.due = _SETTLING_PERIODS * _period(s) if byte == chip.START else np.inf
    elif byte in (chip.RDATAC, chip.SDATAC):
        s.streaming = byte == chip.RDATAC
    elif byte & 0xE0 in (chip.RREG, chip.WREG) and not s.streaming:
        s.phase, s.writes, s.address = _COUNT, byte & chip.WREG, byte & 0x1F


@kernel
def _period(s: Record) -> float:
    return s.fastest_period * 2 ** (s.registers[CONFIG1] & 7)


@kernel
def convert_all(s: Record, rows: NDArray) -> Integers:
    frames = np.empty((len(rows), 1 + CHANNELS), np.int64)
    for n in range(len(rows)):
        convert(s, rows[n])
        frames[n] = s.frame
    return frames
