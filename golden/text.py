"""Text as users save it: in any encoding, and with any spelling of a number or of micro."""

import codecs
import re
import stat
import unicodedata
from pathlib import Path

from .errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
# Digits are the same in every code page, so all that matters is where one keeps the prefixes of its units.
_CODE_PAGES = [
    (rb"\xc2\xb5|\xce\xbc", "utf-8"),  # with a stray byte elsewhere
    (rb"\x83\xca[VvsSAa]", "cp932"),
    (rb"\xa6\xcc[VvsSAa]", "cp936"),
    (rb"\xa5\xec[VvsSAa]", "cp949"),
    (rb"\xa3g[VvsSAa]", "cp950"),
    (rb"\xec\xea?\xc2", "cp1251"),
    (rb"[\W_]\xec[VvsSAa]\b", "cp1253"),
    (rb"\xe6[VvsSAa]\b", "cp850"),
]
# The last two are its UTF-8, after a program has read that as Windows text and saved it again.
_MICRO = re.compile("\u03bc|&(micro|mu);|\\$?\\\\mu\\$? ?|\u00e2\u03bc|\u00ee1\u20444")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+")


class SavedText(str):
    """A value from a file, whose comma may mark decimals. On a command line it more likely parts two values."""


def encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((head[1:512:2], "utf-16-le"), (head[0:512:2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and head[:512].count(0) < 1.2 * len(zeros):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return next((encoding for pattern, encoding in _CODE_PAGES if re.search(pattern, head)), "cp1252")
    return "utf-8"


def decode(content: bytes) -> str:
    return content.decode(encoding_of(content), errors="replace")


def read_small(path: str | Path, kind: str, most_bytes: int) -> bytes:
    """A file that is to be held whole. A pipe will do."""
    try:
        status = Path(path).stat()
        with Path(path).open("rb") as file:
            content = b"" if stat.S_ISREG(status.st_mode) and status.st_size > most_bytes else file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read the {kind} {path}: {error.strerror}. Check the path.") from None
    if max(status.st_size, len(content)) > most_bytes:
        raise InputError(f"the {kind} {path} is over {most_bytes >> 20:,} MiB, which is the limit. Check the path.")
    return content


def folded(word: str) -> str:
    """In lower case, and with `u` for micro."""
    return _MICRO.sub("u", unicodedata.normalize("NFKC", word).strip().casefold())


def may_be_grouped(number: str) -> bool:
    """Whether its commas could as well part thousands as mark decimals."""
    return _GROUPED.fullmatch(number) is not None


def to_float(number: str) -> float:
    return float(number.replace(",", ".").replace("\N{MINUS SIGN}", "-"))


def printable(text: str) -> str:
    """With escapes for what would steer a terminal or reorder a line."""
    return "".join(each if each.isprintable() or each == "\xa0" else ascii(each)[1:-1] for each in text)
