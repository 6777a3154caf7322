"""Work in other processes, with the results in order."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from . import settings
from .progress import track

T = TypeVar("T")
R = TypeVar("R")
_in_this_worker: list[Iterator[Any]] = []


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
    """The items of `make()`, none of them None, made by another process that keeps up to `depth` ready."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(1, initializer=_exit_with_parent, initargs=(os.getpid(),))
    try:
        pool.submit(_begin, make).result()
        waiting = deque(pool.submit(_next_item) for _ in range(depth))
        while (item := waiting.popleft().result()) is not None:
            waiting.append(pool.submit(_next_item))
            yield item
    finally:
        pool.shutdown(kill_workers=True)


def _begin(make: Callable[[], Iterator[Any]]) -> None:
    _in_this_worker.append(make())


def _next_item() -> Any:
    return next(_in_this_worker[0], None)


def _exit_with_parent(parent: int) -> None:
    """A killed build must not leave workers behind."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            while psutil.Process(parent).status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
