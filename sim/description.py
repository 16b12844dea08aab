"""What `biotwin list` says of a design."""

from typing import Any

from ..flow.export import manifest
from ..flow.tables import meanings
from ..hdl.design import Design, P
from .system import System


def heading(design: Design[P]) -> dict[str, str]:
    return {
        "name": design.name,
        "kind": "system" if isinstance(design, System) else "core",
        "summary": design.summary,
    }


def describe(design: Design[P], parameters: P) -> dict[str, Any]:
    """The export's manifest, less the coefficients, with the presets and each parameter's meaning."""
    details = heading(design) | manifest(design, parameters) | meanings(design)
    details.pop("coefficients", None)
    return details
