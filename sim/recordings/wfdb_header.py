"""WFDB headers, parsed by wfdb after the checks that it leaves out.

wfdb is only ever shown files in a scratch folder, under fixed names. It opens paths through fsspec, which
takes `://` and `::` for URLs and `*` or `[` for patterns.
"""

import re
from pathlib import Path
from typing import Any

from ...golden.errors import InputError
from ...golden.text import decode
from .source import cut_short

_SIZE_LIMIT = 1 << 24
_SIGNAL_FIELDS = 9

# wfdb stops at the first character that it does not expect, and takes defaults for the rest of the line.
_RECORD = re.compile(r"\S+?(/\d+)?\s+(\d+)(\s+(\d+\.?\d*|\.\d+)(/\S+)?(\s+\d+(\s.*)?)?)?")
_SEGMENT = re.compile(r"([-\w]+|~)\s+\d+")
_SIGNAL = re.compile(
    r"[^\s/\\]+\s+\d+(x[1-9]\d*)?(:\d+)?(\+\d+)?"
    r"(\s+-?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?(\(-?\d+\))?(/\S*)?(\s.*)?)?"
)


def header_named(record: Path) -> Path | None:
    return next((header for suffix in (".hea", ".HEA") if (header := Path(f"{record}{suffix}")).is_file()), None)


def record_files(path: Path) -> list[Path]:
    """The file at `path` and, if it is part of a record, each file that the record's headers name."""
    given = path.is_file()
    header = path if given and path.suffix.lower() == ".hea" else header_named(path.with_suffix("") if given else path)
    files, waiting = {path} if given else set(), [header] if header else []
    while waiting:
        files.add(header := waiting.pop())
        with header.open("rb") as file:
            names = re.findall(r"^\s*([^\s#/\\]+)", decode(file.read(_SIZE_LIMIT)), re.MULTILINE)[1:]
        files |= {named for name in names if (named := header.parent / name).is_file()}
        waiting += {header_named(header.parent / name) or header for name in names} - files
    return sorted(files)


def read_header(path: Path, scratch: Path) -> Any:
    """A `wfdb.Record` or `wfdb.MultiRecord` with no samples."""
    import wfdb

    if not path.is_file():
        raise InputError(f"the WFDB header {path} is missing. Keep all of a record's files in one folder.")
    with path.open("rb") as file:
        text = decode(file.read(_SIZE_LIMIT))
    text = re.sub("[\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]", "u", text)
    lines = _checked_lines(path, text)
    record_line = re.sub(r"^[^\s/]+", "record", " ".join(lines[0].split()[:4]))  # wfdb refuses many real dates
    segmented = "/" in record_line.split()[0]
    # wfdb drops what is not ASCII from units and names, which would turn microvolts into volts.
    signals = [] if segmented else [line.split(None, _SIGNAL_FIELDS - 1) for line in lines[1:]]
    bare = [" ".join(["record.dat", *(cell.partition("/")[0] for cell in cells[1:8])]) for cells in signals]
    rest = bare or lines[1:]
    (scratch / "header.hea").write_text("\n".join([record_line, *rest, ""]), encoding="utf-8")
    try:
        header = wfdb.rdheader(str(scratch / "header"))
    except (ValueError, IndexError, TypeError) as error:
        raise damaged(path, str(error)) from None
    if not header.fs > 0:
        raise damaged(path, "its sample rate is 0")
    if not segmented:
        header.file_name = [cells[0] for cells in signals]
        header.units = ["".join(cells[2:3]).partition("/")[2] or "mV" for cells in signals]
        header.sig_name = ["".join(cells[8:]) for cells in signals]
    return header


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path.name} is not a valid WFDB header: {cause}. Mend it, or copy the record again.")


def _checked_lines(path: Path, text: str) -> list[str]:
    stripped = [line.strip() for line in re.split(r"\r\n|\r|\n", text)]
    numbered = [(n, line) for n, line in enumerate(stripped, 1) if line and not line.startswith("#")]
    if not numbered:
        raise cut_short(path, "it has no record line")
    (number, first), *rest = numbered
    if not (record := _RECORD.fullmatch(first)):
        raise damaged(path, f"line {number} is {first[:60]!r}")
    kind, due = ("segments", int(record[1][1:])) if record[1] else ("signals", int(record[2]))
    if due == 0:
        raise InputError(f"{path.name} describes no {kind}. Choose another record.")
    if len(rest) < due:
        raise cut_short(path, f"it describes {len(rest)} of its {due} {kind}")
    if len(rest) > due:
        raise damaged(path, f"it announces {due} {kind} and describes {len(rest)}")
    number, last = rest[-1]
    # Fields are optional, so only the missing line break shows that a gain of 200 was cut to 20.
    if kind == "signals" and number == len(stripped) and len(last.split()) < _SIGNAL_FIELDS:
        raise InputError(
            f"{path.name} looks truncated: it ends in the middle of line {number}. "
            "Copy the file again or, if the line is whole, end it with a line break."
        )
    for number, line in rest:
        if not (_SIGNAL if kind == "signals" else _SEGMENT).fullmatch(line):
            raise damaged(path, f"line {number} is {line[:60]!r}")
    return [line for _, line in numbered]
