"""numba compilation, cached in the user's cache folder.

Left to itself numba caches beside the source. pip does not remove those files, and the folder that they keep alive
then hides the next editable install.
"""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar, cast

import numba

from . import settings

F = TypeVar("F", bound=Callable[..., Any])


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def kernel(function: F) -> F:
    chosen = numba.config.CACHE_DIR
    folder = Path(chosen) if chosen else settings.cache_folder() / "kernels"
    numba.config.CACHE_DIR = str(folder)
    try:
        return cast(F, numba.njit(cache=_is_writable(folder), nogil=True)(function))
    finally:
        numba.config.CACHE_DIR = chosen
