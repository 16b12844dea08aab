"""Running points on dask.distributed."""

import logging
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack
from typing import Any

from ...golden.errors import BiotwinError, InputError, ToolError
from .point import Point, measure

_CONNECT_S = 10


def measured(
    points: Sequence[Point], scheduler: str | None, workers: int, notify: Callable[[str], None]
) -> Generator[tuple[Point, dict[str, Any]], None, None]:
    """Each point as it ends. One whose worker dies is run again on another."""
    try:
        import distributed
    except ImportError:
        raise ToolError("sweeps need dask.distributed. Run `pip install distributed`.") from None

    with ExitStack() as stack:
        if scheduler is None:
            local = distributed.LocalCluster(
                n_workers=min(workers, len(points)),
                threads_per_worker=1,
                memory_limit=0,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                silence_logs=logging.CRITICAL,
            )
            client = distributed.Client(stack.enter_context(local), set_as_default=False)
        else:
            try:
                client = distributed.Client(scheduler, timeout=_CONNECT_S, set_as_default=False)
            except (OSError, ValueError) as error:
                raise InputError(f"no scheduler answers at {scheduler}: {error}. Start `dask scheduler`.") from None
        stack.enter_context(client)
        if not client.nthreads():
            notify(f"The scheduler has no worker yet. Start some with `dask worker {scheduler} --nthreads 1`.")
        waiting = dict(zip(client.map(measure, points, key=[f"biotwin-{p.key}" for p in points]), points, strict=True))
        for future in distributed.as_completed(waiting, loop=client.loop):
            point = waiting.pop(future)
            try:
                outcome = future.result()
            except BiotwinError as error:
                raise type(error)(f"at {point}: {error}") from None
            except distributed.KilledWorker:
                raise ToolError(f"at {point}: every worker that tried it died. Give the workers more memory.") from None
            except (distributed.CancelledError, OSError) as error:
                raise ToolError(f"the sweep was cut off: {error}. Run the same command to resume it.") from None
            future.release()
            yield point, outcome
