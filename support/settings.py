"""Environment variables, read on each use so that programs and tests can change them."""

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    chosen = os.environ.get("OMRBENCH_CACHE")
    return Path(chosen).expanduser().absolute() if chosen else platformdirs.user_cache_path("omrbench")


def page_cache_bytes() -> int:
    chosen = os.environ.get("OMRBENCH_PAGE_CACHE_MB", "")
    return (int(chosen) if chosen.isdecimal() else 200) * 10**6


def mirror() -> str | None:
    return os.environ.get("OMRBENCH_MIRROR") or None


def offline_variable() -> str | None:
    """The name of the variable that forbids remote requests, if one does."""
    for name in ("OMRBENCH_OFFLINE", "HF_HUB_OFFLINE"):
        if os.environ.get(name, "").lower() in ("1", "true", "yes", "on"):
            return name
    return None


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    """For networks. It heeds the variable that PyTorch does."""
    return _count_in("OMP_NUM_THREADS")


def worker_count() -> int:
    return _count_in("OMRBENCH_WORKERS")


def _count_in(variable: str) -> int:
    chosen = os.environ.get(variable, "")
    return int(chosen) if chosen.isdecimal() and int(chosen) > 0 else core_count()
