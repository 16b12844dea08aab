"""`result.json`, whose format every command shares."""

import json
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

RESULT_FORMAT = 1


def write_result(folder: Path, content: Mapping[str, Any]) -> None:
    stored = {"format": RESULT_FORMAT, "biotwin": version("biotwin"), **content}
    (folder / "result.json").write_text(json.dumps(stored, indent=2, allow_nan=False) + "\n", encoding="utf-8")
