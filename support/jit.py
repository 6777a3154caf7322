"""numba compilation, cached in the user's cache folder.

Left to itself numba caches beside the source. pip does not remove those files, and the folder that they keep alive
then hides the next editable install.
"""

import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

from . import clock, settings

_started = time.perf_counter()
import numba  # noqa: E402
from numba.core import event  # noqa: E402
from numba.core.caching import FunctionCache  # noqa: E402
from numba.core.runtime import rtsys  # noqa: E402
from numba.extending import register_jitable  # noqa: E402

clock.leave_out(time.perf_counter() - _started)

F = TypeVar("F", bound=Callable[..., Any])


class _Compiling(event.Listener):  # type: ignore[misc]
    """Takes the time for which any thread holds the compiler, or waits for it, off the clock."""

    def __init__(self) -> None:
        self._lock, self._depth, self._since = threading.Lock(), 0, 0.0

    def on_start(self, _: object) -> None:
        with self._lock:
            self._since = self._since if self._depth else time.perf_counter()
            self._depth += 1

    def on_end(self, _: object) -> None:
        with self._lock:
            self._depth -= 1
            if not self._depth:
                clock.leave_out(time.perf_counter() - self._since)


event.register("numba:compiler_lock", _Compiling())


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Before it loads a kernel, numba imports all that it would need to compile one, which takes half a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            with suppress(AttributeError, TypeError, OSError):  # these are no part of numba's promises
                rtsys.initialize(context)
                if loaded := self._load_overload(signature, context):
                    return loaded
            return super().load_overload(signature, context)
        except (EOFError, pickle.UnpicklingError, ValueError, LookupError):  # a file of the cache was cut short
            with suppress(OSError):
                self.flush()
            return None


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def inner_kernel(function: F) -> F:
    """One that is compiled only as a part of other kernels, which is quicker. Python calls it as it is written."""
    return cast(F, register_jitable(function))


def interpreted(compiled: F) -> F:
    """A kernel as plain Python, for work so small that compiling would take longer."""
    return cast(F, getattr(compiled, "py_func", compiled))


def kernel(function: F) -> F:
    chosen = numba.config.CACHE_DIR
    folder = Path(chosen) if chosen else settings.cache_folder() / "kernels"
    numba.config.CACHE_DIR = str(folder)
    try:
        compiled = numba.njit(cache=(is_kept := _is_writable(folder)), nogil=True, no_cfunc_wrapper=True)(function)
        if is_kept and type(getattr(compiled, "_cache", None)) is FunctionCache:
            compiled._cache = _QuickCache(function)
        return cast(F, compiled)
    finally:
        numba.config.CACHE_DIR = chosen
