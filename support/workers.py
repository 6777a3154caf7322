"""Work in other processes, with the results in order."""

import os
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from queue import Queue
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
