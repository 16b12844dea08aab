"""Config files: a design's settings in TOML, or as near to it as editors and spreadsheets leave them."""

import json
import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from .errors import InputError, unknown_name
from .text import SavedText, decode, folded, read_small

CONFIG_FORMAT = 1
MOST_CONFIG_BYTES = 4 << 20

_TYPOGRAPHY = str.maketrans("\u201c\u201d\u201e\u2018\u2019\u2212\u2013", '"""\'\'--', "\u200b\ufeff\x1a")
_COMMENT = re.compile(r"""("[^"]*"|'[^']*')|(?:#|(?:^|(?<=\s))//|^\s*[;%]|(?<=\s);(?!\s*[-+.\d])|^sep=.$).*""")
_IN_ONE_CELL = re.compile(r'"([#%;/].*|[^"]*=(?:[^"]|"")*)"[,;\s]*')
_SETTING = re.compile(r"""["']?([^\s"'=:,;\[\]]+)["']?(?:\s*([=:,;])\s*|\s+)(.+)""")


def read_config(
    path: str | Path, kind: str = "config", known: Collection[str] = (), heading: str = ""
) -> dict[str, Any]:
    """The settings in a file, with `preset` if it names one. A file with no `format` key is format 1.

    Keys come back in lower case. With the `known` keys, a title can be told from a setting, and any other key is
    refused. The settings may stand under a `heading` in brackets.
    """
    text = decode(read_small(path, kind, MOST_CONFIG_BYTES))
    if "\0" in text or not text:
        raise InputError(f"the {kind} {path} is {'not text' if text else 'empty'}. Give a TOML file.")
    try:
        try:
            settings = _folded_keys(tomllib.loads(text))
        except tomllib.TOMLDecodeError:
            if not (settings := _folded_keys(tomllib.loads(_mended(text, known)))):
                raise ValueError("it holds no setting") from None
    except (ValueError, RecursionError) as error:
        remedy = "Write each setting once, as key = value, and start a comment with #."
        raise InputError(f"the {kind} {path} is not valid TOML: {error}. {remedy}") from None
    if isinstance(under := settings.get(heading), dict):
        if twice := set(under) & set(settings):
            raise InputError(f"the {kind} {path} sets {min(twice)} twice. Remove one.")
        settings |= settings.pop(heading)
    for key in settings if known else ():
        if key not in (names := [*known, "preset", "format"]):
            raise InputError(f"in the {kind} {path}: {unknown_name('parameter', key, names)}")
    version = settings.pop("format", CONFIG_FORMAT)
    if str(version) not in (f"{CONFIG_FORMAT}", f"{CONFIG_FORMAT}.0"):
        raise InputError(f"the {kind} {path} has format {version!r}; this biotwin reads format {CONFIG_FORMAT}.")
    return settings


def _folded_keys(value: Any) -> Any:
    if isinstance(value, list):
        return [_folded_keys(item) for item in value]
    if not isinstance(value, dict):
        return SavedText(value) if isinstance(value, str) else value
    keys = [folded(key).replace("-", "_") for key in value]
    if len(set(keys)) < len(keys):
        raise ValueError(f"it sets {next(key for n, key in enumerate(keys) if key in keys[:n])} twice")
    return dict(zip(keys, map(_folded_keys, value.values()), strict=True))


def _mended(text: str, known: Collection[str]) -> str:
    """Each line keeps its number. A value that TOML would refuse becomes text, for its parameter to judge."""
    lines, open_brackets, may_be_title = list[str](), 0, bool(known)
    # Wide letters and spaces become plain ones. A superscript must not become a digit.
    text = "".join(each if unicodedata.category(each) == "No" else unicodedata.normalize("NFKC", each) for each in text)
    for line in re.split(r"\r\n|\r|\n", text.translate(_TYPOGRAPHY)):
        if quoted := _IN_ONE_CELL.fullmatch(line):
            line = quoted[1].replace('""', '"')
        line = _COMMENT.sub(lambda found: found[1] or "", line).strip()
        if line.strip(",;") and not open_brackets:
            line, may_be_title = "" if may_be_title and _is_title(line, known) else _mended_line(line), False
        elif not open_brackets:
            line = ""
        open_brackets += line.count("[") - line.count("]")
        lines.append(line)
    return "\n".join([*lines, ""])


def _mended_line(line: str) -> str:
    if line.count("[") > line.count("]"):  # the first line of a long list
        setting = _SETTING.fullmatch(line)
        return f"{json.dumps(setting[1])} = {setting[3]}" if setting else line
    line = line.rstrip(",; \t")
    if not (setting := _SETTING.fullmatch(line)):
        return line.casefold()
    key, value = json.dumps(setting[1]), setting[3]
    if setting[2] == "," and re.fullmatch(r"[^\"\[]*,.*", value):  # more cells, and so no decimal comma
        value = f"[{value}]"
    try:
        tomllib.loads(f"{key} = {value}")
    except tomllib.TOMLDecodeError:
        value = json.dumps(value)
    return f"{key} = {value}"


def _is_title(line: str, known: Collection[str]) -> bool:
    first = re.split(r"[\s=:,;]", folded(line))[0].strip("\"'")
    looks_like_a_key = "_" in first or get_close_matches(first, [*known, "format", "preset"], cutoff=0.75)
    has_a_value = re.search(r"\S\s*[:,;\t]\s*\S|\s([-+.,\d]+|true|false|auto)(\s|$)", line.rstrip(",;"), re.IGNORECASE)
    is_short = len(line.split()) < 4 and (has_a_value or line.islower())
    return not ("=" in line or line.startswith("[") or looks_like_a_key or is_short)


def config_text(settings: Mapping[str, Any], heading: str, reasons: Mapping[str, str] | None = None) -> str:
    """A file that `read_config` reads. The heading and the reason for a setting are comments."""
    lines = [*(f"# {line}" for line in heading.splitlines()), f"format = {CONFIG_FORMAT}"]
    for name, value in settings.items():
        lines.append(f"{name} = {json.dumps(value)}" + (f"  # {reasons[name]}" if reasons and name in reasons else ""))
    return "\n".join(lines) + "\n"
