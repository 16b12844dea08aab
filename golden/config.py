"""Config files: a design's settings in TOML."""

import codecs
import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .errors import InputError

CONFIG_FORMAT = 1


def read_config(path: str | Path, kind: str = "config") -> dict[str, Any]:
    """The settings in a file, with `preset` if it names one. A file with no `format` key is format 1."""
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the {kind} {path}: {error.strerror}.") from None
    encoding = "utf-16" if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        settings = tomllib.loads(raw.decode(encoding))
    except UnicodeDecodeError:
        raise InputError(f"the {kind} {path} is not UTF-8 or UTF-16 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"the {kind} {path} is not valid TOML: {error}.") from None
    version = settings.pop("format", CONFIG_FORMAT)
    if version != CONFIG_FORMAT:
        raise InputError(f"the {kind} {path} has format {version!r}; this biotwin reads format {CONFIG_FORMAT}.")
    return settings


def config_text(settings: Mapping[str, Any], heading: str, reasons: Mapping[str, str] | None = None) -> str:
    """A file that `read_config` reads. The heading and the reason for a setting are comments."""
    lines = [*(f"# {line}" for line in heading.splitlines()), f"format = {CONFIG_FORMAT}"]
    for name, value in settings.items():
        lines.append(f"{name} = {json.dumps(value)}" + (f"  # {reasons[name]}" if reasons and name in reasons else ""))
    return "\n".join(lines) + "\n"
