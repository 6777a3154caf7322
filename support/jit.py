"""numba compilation that is cached wherever a cache can be written."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from . import settings

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    # numba tries the install folder, then the user's own cache folder, and raises if both are read-only.
    with suppress(RuntimeError):
        return cast(F, numba.njit(cache=True, nogil=True)(function))
    chosen = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(settings.cache_folder() / "kernels")
    try:
        return cast(F, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:
        return cast(F, numba.njit(nogil=True)(function))
    finally:
        numba.config.CACHE_DIR = chosen
