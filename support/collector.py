"""Pauses Python's cycle collector."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes many small objects and no cycles, where scanning them would take a fifth of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def set_aside_what_stays() -> None:
    """For a long process that has just loaded much: later searches for cycles skip it, and so make no pause."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


def collect_seldom() -> None:
    """For a short process, such as a check: it need not look for cycles every few objects, or at all when it ends."""
    gc.set_threshold(1_500_000)
    atexit.register(gc.freeze)
