"""The misreadings of the corpora's music, kept in the cache."""

import hashlib
import json
import sys
import zlib
from dataclasses import asdict
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...support import settings
from ...support.blob_cache import BlobCache
from ...support.errors import InputError
from ...support.files import sha256_of
from ...support.workers import parallel_map
from ..catalogue import SPLITS
from ..sources import lieder, ossq
from .generator import Misreading, misread
from .readers import SHARES, reader_named

# Raise it when the same file and seed would give other misreadings.
VERSION = 1
_PAGES, _STRETCHES_OF_A_QUARTET = 2, 4
_MOST_BYTES = 10**9


def misread_scores(split: str = "train", *, seed: int = 0, every: int = 1) -> list[Misreading]:
    """Of one stretch of each song in a split and four of each quartet, or of `every` nth of those, on two pages each.

    The first call takes some seconds for each stretch, and one that is stopped goes on where it was.
    """
    if split not in SPLITS:
        raise InputError(f"There is no split {split!r}. Choose from: {', '.join(SPLITS)}.")
    if every < 1:
        raise InputError(f"every must be 1 or more, not {every}.")
    jobs: list[tuple[Path, int]] = []
    for source, stretches in ((lieder, 1), (ossq, _STRETCHES_OF_A_QUARTET)):
        wanted = [(path, seed * stretches + number) for path in source.paths_in(split) for number in range(stretches)]
        files = source.SOURCE.fetch([path for path, _ in wanted[::every]])
        jobs += zip(files, (own_seed for _, own_seed in wanted[::every]), strict=True)
    return [_restored(fields) for kept in parallel_map(_kept, jobs, "Misreading") for fields in json.loads(kept)]


def digest_of(misreadings: list[Misreading]) -> str:
    return hashlib.sha256(repr([each.tokens for each in misreadings]).encode()).hexdigest()


@cache
def _makers() -> str:
    return json.dumps([VERSION, version("verovio"), [reader_named(name).digest for name in SHARES]])


def _kept(job: tuple[Path, int]) -> bytes:
    """A file's misreadings with one seed, as JSON."""
    path, seed = job
    blobs, key = (
        BlobCache(settings.cache_folder() / "misreadings", _MOST_BYTES),
        f"{sha256_of(path)} {seed} {_makers()}",
    )
    if stored := blobs.get(key):
        return zlib.decompress(stored)
    content = json.dumps(list(map(asdict, misread(path, seed, pages=_PAGES)))).encode()
    blobs.put(key, zlib.compress(content))
    return content


def _restored(fields: dict[str, Any]) -> Misreading:
    """With one string for each distinct token."""
    for name in ("tokens", "operations", "reference"):
        fields[name] = list(map(sys.intern, fields[name]))
    return Misreading(**fields)
