"""A design's reference tables, for `biotwin list`, datasheets and the docs."""

from collections.abc import Sequence
from typing import Any

from ..hdl.design import Design, P


def meanings(design: Design[P]) -> dict[str, Any]:
    """What `tables` needs beyond a manifest."""
    return {
        "presets": {name: dict(settings) for name, settings in design.presets.items()},
        "parameter_notes": {info.name: {"legal": info.legal, "doc": info.doc} for info in design.parameters.describe()},
    }


def markdown(rows: Sequence[Sequence[object]]) -> str:
    lines = ["| " + " | ".join(_text(cell).replace("|", "\\|") for cell in row) + " |\n" for row in rows]
    return lines[0] + "|---" * len(rows[0]) + "|\n" + "".join(lines[1:])


def tables(details: dict[str, Any]) -> dict[str, list[list[str]]]:
    """Tables of text by title, each with its header row."""
    notes = details["parameter_notes"]
    presets = [
        [
            name + " (default)" * (position == 0),
            ", ".join(f"{key}={_text(value)}" for key, value in settings.items()),
        ]
        for position, (name, settings) in enumerate(details["presets"].items())
    ]
    sections = {
        "Parameters": [
            ["Parameter", "Value", "Legal", "Meaning"],
            *([name, value, notes[name]["legal"], notes[name]["doc"]] for name, value in details["parameters"].items()),
        ],
        "Presets": [["Preset", "Sets"], *presets],
        "Ports": [
            ["Port", "Direction", "Bits"],
            *([p["name"], p["direction"], _bits(p)] for p in details["ports"]),
        ],
        "Registers": [
            ["Address", "Register", "Bits", "Access", "Reset", "Meaning"],
            *(
                [
                    r["address"],
                    r["name"],
                    r["width"],
                    "read, write" if r["writable"] else "read",
                    r["reset"],
                    r["doc"],
                ]
                for r in details["registers"]
            ),
        ],
    }
    return {title: [list(map(_text, row)) for row in rows] for title, rows in sections.items() if len(rows) > 1}


def _bits(port: dict[str, Any]) -> str:
    parts = [f"{port['width']}{', signed' * port['signed']}"]
    for field in reversed(port.get("fields", [])):
        low, high = field["offset"], field["offset"] + field["width"] - 1
        parts.append(f"{field['name']} [{high}:{low}]" if high > low else f"{field['name']} [{low}]")
    return "; ".join(parts)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple | list):
        return ",".join(map(_text, value))
    return f"{value:.10g}" if isinstance(value, float) else str(value)
