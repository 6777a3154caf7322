"""Maps a function over items on all cores, in order."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TypeVar

from . import settings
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


def _exit_with_parent(parent: int) -> None:
    """A killed build must not leave workers behind."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            while psutil.Process(parent).status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
