"""What the commands print. Results go to standard output; errors and progress to standard error."""

import json
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..golden.text import printable


def say(message: str) -> None:
    print(_plain(message), flush=True)


def tell(message: str) -> None:
    print(_plain(message), file=sys.stderr, flush=True)


def _plain(message: str) -> str:
    """A message may quote a user's file."""
    return "\n".join(printable(line.expandtabs()) for line in message.split("\n"))


def say_json(content: Any) -> None:
    say(json.dumps(content, indent=2))


def say_table(rows: Sequence[Sequence[object]], indent: str = "") -> None:
    texts = [[str(cell).lower() if isinstance(cell, bool) else str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        say(indent + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def say_checked(engine: str, count: int, mismatches: int = 0, what: str = "cycles") -> None:
    alone = "the model ran alone, so no cycles were compared"
    say(f"{engine}: {f'{count} {what} compared, {mismatches} mismatches' if count else alone}.")


def cells(resources: dict[str, int]) -> str:
    return ", ".join(f"{count} {kind.upper()}" for kind, count in resources.items())


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """On a terminal, a bar that pulses until it is given the fraction done."""
    if not sys.stderr.isatty():
        yield lambda fraction: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (TextColumn(label, markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(label, total=None)
        yield lambda fraction: bar.update(task, total=1, completed=fraction)
