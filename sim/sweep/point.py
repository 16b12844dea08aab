"""One run of a sweep: what decides it, and what is kept of it."""

import hashlib
import json
import os
import tempfile
import threading
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cache, cached_property
from numbers import Real
from pathlib import Path
from typing import Any

from ...golden.errors import InputError, ToolError
from ...hdl.design import Design
from .. import catalog
from ..recordings.wfdb_header import record_files
from ..run import Source, run

_ONE_AT_A_TIME = threading.Lock()  # neither Amaranth nor matplotlib is safe in threads
_DIGESTS: dict[tuple[Path, int, int, int], bytes] = {}


@dataclass(frozen=True)
class Point:
    """`system` is a name for one of the catalog's. The digests are of the client's code and input files."""

    system: str | Design
    parameters: dict[str, Any]
    varied: dict[str, Any]
    seed: int
    engine: str
    source: Source
    code_digest: str
    input_digest: str

    @cached_property
    def key(self) -> str:
        """Names the saved point. The input's place is no part of it, and a system of your own counts by its name."""
        name = self.system if isinstance(self.system, str) else self.system.name
        reading = asdict(self.source) | {"path": self.input_digest}
        text = json.dumps([name, self.parameters, self.seed, self.engine, reading, self.code_digest], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:24]

    def __str__(self) -> str:
        return ", ".join([*(f"{name}={value}" for name, value in self.varied.items()), f"seed {self.seed}"])


def measure(point: Point) -> dict[str, Any]:
    """Run it, on a worker."""
    if code_digest() != point.code_digest:
        raise ToolError("a worker has another version of biotwin. Install this one on every worker.")
    if input_digest(point.source) != point.input_digest:
        raise InputError(f"a worker finds other contents at {point.source.path}. Put it on a shared file system.")
    system = catalog.design(point.system) if isinstance(point.system, str) else point.system
    parameters = system.parameters.from_settings(point.parameters)
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(prefix="biotwin-") as out:
        result = run(system, parameters, out, point.source, engine=point.engine, seed=point.seed, format="npy")
    return {"input": result.input, "failure": result.failure, "metrics": dict(_numbers(result.metrics))}


def _numbers(metrics: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, float | None]]:
    """Tables become dotted names, a list of numbers gives its ends, and any other list is numbered.

    A flag is 0 or 1, and text is left out.
    """
    for name, value in metrics.items():
        if isinstance(value, list | tuple) and value and all(isinstance(item, Real) for item in value):
            value = {"min": min(value), "max": max(value)}
        elif isinstance(value, list | tuple):
            value = dict(enumerate(value))
        if isinstance(value, Mapping):
            yield from _numbers(value, f"{prefix}{name}.")
        elif value is None or isinstance(value, int | float):
            yield f"{prefix}{name}", value if value is None else value + 0


@cache
def code_digest() -> str:
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for folder in ("golden", "hdl", "sim"):
        for path in sorted((root / folder).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def input_digest(source: Source) -> str:
    """Of the file, and the others of a WFDB record."""
    if source.path is None:
        return ""
    files = record_files(Path(source.path))
    return hashlib.sha256(b"".join(_file_digest(file, file.stat()) for file in files)).hexdigest()[:16]


def _file_digest(path: Path, status: os.stat_result) -> bytes:
    """A worker reads a file once, and not for every point."""
    if (key := (path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)) not in _DIGESTS:
        with path.open("rb") as content:
            _DIGESTS[key] = hashlib.file_digest(content, "sha256").digest()
    return _DIGESTS[key]
