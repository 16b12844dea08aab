"""output.edf. edfio's writer needs the whole signal in memory.

An EDF file is a whole number of records, and its header gives each number eight characters. So the size of
a record is chosen last, to suit the length and the rate.
"""

import numpy as np

from ...golden.errors import InputError
from .signal_file import SignalFile, plain_ascii

_RECORD_BYTES = 61440
_MOST_RECORDS = 99_999_999
_SMALLER_UNIT = {"V": "mV", "mV": "uV", "uV": "nV"}


class EdfFile(SignalFile):
    names = ("output.edf",)
    widest = 16
    version, reserved = "0", ""

    def _begin(self) -> None:
        signal = self.signal
        # EDF has no invalid value. The digital minimum stands for one, and lies under every code if it can.
        limit = 1 << (signal.width - 1)
        self._limits = (max(-limit - signal.gaps, -1 << (self.widest - 1)), limit - 1)
        self._raised = 0
        self._unit, self._step = plain_ascii(signal.unit), signal.step
        tolerance = max(0.25, 5e-6 * limit)  # in steps; eight characters cannot hold 24 bits
        while any(abs(float(_number(n * self._step)) / self._step - n) > tolerance for n in self._limits):
            if self._unit not in _SMALLER_UNIT or self._step > 1:
                raise InputError(
                    f"an EDF header cannot state steps of {signal.step:g} {signal.unit}. Choose another --format."
                )
            self._unit, self._step = _SMALLER_UNIT[self._unit], self._step * 1000
        self._file.write(self._header(1, 0))
        self._data_start = self._file.tell()

    def _write(self, codes: np.ndarray, missing: np.ndarray) -> None:
        if self.signal.gaps:
            marker = self._limits[0]
            self._raised += int(np.count_nonzero((codes == marker) & ~missing))
            codes = np.where(missing, marker, np.maximum(codes, marker + 1))
        self._file.write(self._packed(codes))
        self._last = codes[-1:].copy()

    def _packed(self, codes: np.ndarray) -> bytes:
        return codes.astype("<i4").reshape(-1, 1).view(np.uint8)[:, : self.widest // 8].tobytes()

    def _finish(self) -> None:
        size, name, low = self._record_size(), self.names[0], self._limits[0]
        if padding := -self.length % size:
            self._file.write(self._packed(np.repeat(self._last, padding, axis=0)))
            self.notices.append(
                f"{name} repeats its last sample {padding} times, to fill a record at {self.signal.rate_hz:g} Hz."
            )
        if self._raised:
            self.notices.append(f"{name} holds {self._raised} codes of {low} as {low + 1}, since {low} marks a gap.")
        if len(self.signal.channels) > 1:
            self._group_by_channel(size)
        self._file.seek(0)
        self._file.write(self._header(size, (self.length + padding) // size))

    def _record_size(self) -> int:
        """By priority: the exact rate, the exact length, and the longest record up to a second."""
        rate_hz = self.signal.rate_hz

        def faults(size: int) -> tuple[float, int, bool, float]:
            stated_hz = size / (float(_number(size / rate_hz)) or np.inf)
            error = round(abs(stated_hz / rate_hz - 1), 12)
            return error, -self.length % size, stated_hz != rate_hz, size if size > rate_hz else -size

        smallest = self.length // _MOST_RECORDS + 1
        largest = max(smallest, _RECORD_BYTES // (self.widest // 8 * len(self.signal.channels)))
        return min(range(smallest, largest + 1), key=faults)

    def _group_by_channel(self, size: int) -> None:
        """Within each record, in place."""
        count, octets = len(self.signal.channels), self.widest // 8
        self._file.seek(position := self._data_start)
        while block := self._file.read(octets * size * count * max(1, (1 << 18) // (size * count))):
            records = np.frombuffer(block, f"V{octets}").reshape(-1, size, count)
            self._file.seek(position)
            position += self._file.write(records.transpose(0, 2, 1).tobytes())

    def _header(self, size: int, records: int) -> bytes:
        signal, count = self.signal, len(self.signal.channels)
        fields = [
            (self.version, 8),
            ("X X X X", 80),
            (f"Startdate X X X biotwin start_s={signal.start_s:.12g}" + " missing=digital_min" * signal.gaps, 80),
            ("01.01.85", 8),  # The date that stands for an unknown one.
            ("00.00.00", 8),
            (str(256 * (count + 1)), 8),
            (self.reserved, 44),
            (str(records), 8),
            (_number(size / signal.rate_hz), 8),
            (str(count), 4),
            *((plain_ascii(name), 16) for name in signal.channels),
        ]
        for field in [
            ("", 80),
            (self._unit, 8),
            *((_number(code * self._step), 8) for code in self._limits),
            *((str(code), 8) for code in self._limits),
            ("", 80),
            (str(size), 8),
            ("", 32),
        ]:
            fields += [field] * count
        return "".join(text[:room].ljust(room) for text, room in fields).encode("latin-1")


def _number(value: float) -> str:
    """The nearest that fits in eight characters."""
    text = next((t for n in range(6, 0, -1) if len(t := f"{value:.{n}f}") <= 8), None)
    return text.rstrip("0").rstrip(".") if text else f"{value:.0f}"[:8]
