"""The signal files of one single-segment WFDB record."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...golden.errors import InputError
from .sound_file import open_sound
from .source import CHUNK, Channel, Samples, cut_short
from .wfdb_header import damaged

_BYTES_PER_SAMPLE: dict[str, int | Fraction] = {
    **{"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4},
    **{"212": Fraction(3, 2), "310": Fraction(4, 3), "311": Fraction(4, 3)},
}
_FLAC_FORMATS = ("508", "516", "524")
_DIFFERENCES = "8"


def channels_of(header: Any) -> list[Channel]:
    return [Channel(name or f"ch{n}", header.units[n]) for n, name in enumerate(header.sig_name)]


@dataclass
class Segment:
    """One signal of the record whose header is at `path`."""

    path: Path
    header: Any
    signal: int

    @property
    def per_frame(self) -> int:
        return self.header.samps_per_frame[self.signal] or 1

    def count_frames(self, due: int | None) -> int:
        """The record's length, once every signal file is seen to be there and to be that long."""
        present = {name: self._frames_in(name) for name in self.header.file_name if name != "~"}
        frames = due or max(present.values(), default=0)
        for name, count in present.items():
            if count < frames:
                raise cut_short(self.path.with_name(name), f"it has {int(count)} of {int(frames)} frames")
        return int(frames)

    def _signals_in(self, name: str) -> list[int]:
        return [n for n, other in enumerate(self.header.file_name) if other == name]

    def _frames_in(self, name: str) -> int:
        header, file, signals = self.header, self.path.parent / name, self._signals_in(name)
        if not file.is_file():
            raise InputError(f"{self.path.name} needs {file}, which is missing. Put it beside the header.")
        format, offset = header.fmt[signals[0]], header.byte_offset[signals[0]] or 0
        widths = [header.samps_per_frame[n] or 1 for n in signals]
        if format in _FLAC_FORMATS:
            with open_sound(file) as sound:
                sound.seek(max(0, sound.frames - 1))  # This fails if the end is missing.
                sound.read(1)
                return (sound.frames - offset) // widths[0]
        if format not in _BYTES_PER_SAMPLE:
            raise damaged(self.path, f"signal format {format} is unknown")
        frames, spare = divmod(max(0, file.stat().st_size - offset), _BYTES_PER_SAMPLE[format] * sum(widths))
        # The packed formats may end in padding.
        if not header.sig_len and spare >= (1 if isinstance(_BYTES_PER_SAMPLE[format], int) else 3):
            raise cut_short(file, "it ends in the middle of a frame")
        return int(frames)

    def read(self, frames: int, first: int, stop: int) -> Iterator[Samples]:
        """Samples `first` to `stop` of a segment that is `frames` long."""
        import wfdb

        header, name = self.header, self.header.file_name[self.signal]
        signals = self._signals_in(name)
        # A file of differences makes sense only from its start, and wfdb starts afresh on each call.
        differences, carry = header.fmt[self.signal] == _DIFFERENCES, 0
        step = max(1, 16 * CHUNK // sum(header.samps_per_frame[n] or 1 for n in signals))
        end = -(-stop // self.per_frame)
        with TemporaryDirectory(prefix="biotwin-") as scratch:
            record = self._stand_in(Path(scratch), signals, frames)
            for frame in range(0 if differences else first // self.per_frame, end, step):
                try:
                    piece = wfdb.rdrecord(
                        record,
                        sampfrom=frame,
                        sampto=min(frame + step, end),
                        channels=[signals.index(self.signal)],
                        physical=not differences,
                        smooth_frames=False,
                    )
                except (ValueError, IndexError, RuntimeError) as error:
                    raise InputError(f"cannot decode {name}: {error}. Copy the record again.") from None
                if differences:
                    piece.e_d_signal[0] += carry
                    carry = piece.e_d_signal[0][-1] - (header.init_value[self.signal] or 0)
                    piece.dac(expanded=True, inplace=True)
                position = frame * self.per_frame
                samples = piece.e_p_signal[0][max(0, first - position) : stop - position]
                for done in range(0, len(samples), CHUNK):
                    yield samples[done : done + CHUNK]

    def _stand_in(self, scratch: Path, signals: list[int], frames: int) -> str:
        """A record for wfdb to read: with a harmless name, and with the length that it needs to seek."""
        h = self.header
        lines = [f"record {len(signals)} 1 {frames}"] + [
            f"record.dat {h.fmt[n]}x{h.samps_per_frame[n] or 1}:{h.skew[n] or 0}+{h.byte_offset[n] or 0} "
            f"{h.adc_gain[n]}({h.baseline[n]}) 0 0 {h.init_value[n] or 0}"
            for n in signals
        ]
        (scratch / "record.hea").write_text("\n".join([*lines, ""]), encoding="ascii")
        file = self.path.parent / h.file_name[self.signal]
        try:
            (scratch / "record.dat").symlink_to(file)
        except OSError:  # Windows lets few users make links.
            shutil.copyfile(file, scratch / "record.dat")
        return str(scratch / "record")
