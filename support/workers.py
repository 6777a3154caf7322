"""Work in other processes and threads, with the results in order."""

import os
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, nullcontext, suppress
from contextvars import ContextVar
from queue import Queue
from typing import Any, TypeVar

from . import settings
from .errors import OmrbenchError
from .progress import track

T = TypeVar("T")
R = TypeVar("R")
_SHARED: ContextVar["_Workers | None"] = ContextVar("shared workers", default=None)


def parallel_map(
    function: Callable[[T], R], items: Sequence[T], description: str, isolated: bool = False
) -> Iterator[R]:
    """Work that is `isolated` gets processes of its own, even if one is enough."""
    workers = min(settings.worker_count(), len(items))
    if workers < (1 if isolated else 2):
        yield from track(map(function, items), description, len(items))
        return
    shared = None if isolated else _SHARED.get()
    with nullcontext(shared) if shared else closing(_Workers()) as processes:
        yield from track(processes.pool(workers).map(function, items), description, len(items))


class _Workers:
    def __init__(self) -> None:
        self._pool: Any = None
        self._count = 0

    def pool(self, count: int) -> Any:
        if count > self._count:
            # Unlike multiprocessing, loky neither forks a threaded process nor runs the caller's script again.
            from loky import ProcessPoolExecutor

            self.close()
            warnings.filterwarnings("ignore", "A worker was restarted")  # it had grown, and loses no work
            self._pool = ProcessPoolExecutor(count, initializer=_exit_with_parent, initargs=(os.getpid(),))
            self._count = count
        return self._pool

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)


@contextmanager
def shared_workers() -> Iterator[None]:
    """Within it, one `parallel_map` after another uses the same processes, which take a second to start."""
    with closing(_Workers()) as workers:
        token = _SHARED.set(workers)
        try:
            yield
        finally:
            _SHARED.reset(token)


def in_threads(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """For work that is mostly done outside Python."""
    threads = min(settings.thread_count(), len(items))
    if threads < 2:
        return list(map(function, items))
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(cancel_futures=True)


def made_ahead(make: Callable[[], Iterator[T]], depth: int) -> Generator[T, None, None]:
    """The items of `make()`, from another process that keeps up to `depth` ready."""
    from loky.backend import get_context

    # Not a pool, which would replace its worker as that grows, and so lose the iterator.
    context = get_context("loky")
    receiver, sender = context.Pipe(duplex=False)
    worker = context.Process(target=_send_items, args=(sender, make, depth, os.getpid()), daemon=True)
    worker.start()
    sender.close()  # so that the worker's death ends the pipe, even in the middle of an item
    try:
        while wrapped := receiver.recv():
            yield wrapped[0]
    except (EOFError, OSError) as error:
        raise OmrbenchError("A worker process failed. Set OMRBENCH_WORKERS=1 to do without it.") from error
    finally:
        worker.terminate()
        worker.join()
        receiver.close()


def _send_items(sender: Any, make: Callable[[], Iterator[Any]], depth: int, parent: int) -> None:
    _exit_with_parent(parent)
    ready: Queue[tuple[Any, ...]] = Queue(depth)

    def send() -> None:
        while wrapped := ready.get():
            sender.send(wrapped)
        sender.send(())

    sending = threading.Thread(target=send, daemon=True)
    sending.start()
    for item in make():
        ready.put((item,))
    ready.put(())
    sending.join()


def _exit_with_parent(parent: int) -> None:
    """A killed build must not leave workers behind."""
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            while psutil.Process(parent).status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
