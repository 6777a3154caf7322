"""Work in other processes, with the results in order."""

import os
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from queue import Empty
from typing import Any, TypeVar

from . import settings
from .errors import OmrbenchError
from .progress import track

T = TypeVar("T")
R = TypeVar("R")


def parallel_map(function: Callable[[T], R], items: Sequence[T], description: str) -> Iterator[R]:
    workers = min(settings.worker_count(), len(items))
    if workers < 2:
        yield from track(map(function, items), description, len(items))
        return
    # Unlike multiprocessing, loky neither forks a threaded process nor runs the caller's script again.
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_exit_with_parent, initargs=(os.getpid(),))
    try:
        yield from track(pool.map(function, items), description, len(items))
    finally:
        pool.shutdown(kill_workers=True)


def made_ahead(make: Callable[[], Iterator[T]], depth: int) -> Generator[T, None, None]:
    """The items of `make()`, from another process that keeps up to `depth` ready."""
    from loky.backend import get_context

    # Not a pool, which would replace its worker as that grows, and so lose the iterator.
    context = get_context("loky")
    ready = context.Queue(depth)
    worker = context.Process(target=_fill, args=(ready, make, os.getpid()), daemon=True)
    worker.start()
    try:
        while worker.is_alive():
            with suppress(Empty):
                if not (wrapped := ready.get(timeout=1)):
                    return
                yield wrapped[0]
        raise OmrbenchError(f"A worker process failed (code {worker.exitcode}). Set OMRBENCH_WORKERS=1 to do without.")
    finally:
        worker.terminate()
        worker.join()


def _fill(ready: Any, make: Callable[[], Iterator[Any]], parent: int) -> None:
    _exit_with_parent(parent)
    ready.cancel_join_thread()  # or a failure would wait for a reader
    for item in make():
        ready.put((item,))
    ready.put(())
    threading.Event().wait()


def _exit_with_parent(parent: int) -> None:
    """A killed build must not leave workers behind."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            while psutil.Process(parent).status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
