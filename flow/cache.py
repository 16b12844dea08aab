"""Build products, kept under a hash of all that they depend on."""

import hashlib
import shutil
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from ..golden.cache import cache_root
from ..golden.errors import ToolError


def location(kind: str, key: Iterable[str]) -> Path:
    """Where a product is, or will be."""
    text = "\0".join(key).encode(errors="surrogateescape")
    return cache_root() / kind / hashlib.sha256(text).hexdigest()[:24]


def cached(kind: str, key: Iterable[str], build: Callable[[Path], object]) -> Path:
    """The folder that `build` filled. It appears whole or not at all, so commands can share the cache."""
    folder = location(kind, key)
    if folder.exists():
        return folder
    try:
        cache_root().mkdir(0o700, parents=True, exist_ok=True)  # what it holds is loaded as code
        folder.parent.mkdir(exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder.parent))
    except OSError as error:
        remedy = "Set BIOTWIN_CACHE to another folder."
        raise ToolError(f"cannot write to the cache {cache_root()}: {error.strerror}. {remedy}") from None
    try:
        build(scratch)
        try:
            scratch.rename(folder)
        except OSError:
            if not folder.exists():  # otherwise another command got there first
                raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    return folder
