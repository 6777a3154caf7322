"""Builds a config once, and keeps it in the cache."""

import shutil
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from ..notation.comparing.alignment import align
from ..support import settings
from ..support.errors import InputError, UnavailableError
from ..support.files import make_folder
from ..support.progress import say
from ..support.workers import parallel_map
from .catalogue import HELD_OUT, SPLITS, Splits
from .configs import DATASET_VERSION, SEED, Config, find_config, pins
from .generators import corrupted_tokens
from .generators.stream import Stream
from .rows import make_row
from .score_files import ARCHIVE
from .sources.source import Edition, Piece
from .store import MANIFEST, Manifest, PackedRow, StoredConfig, write_config


def cache_path(config: Config) -> Path:
    """Named after the pinned digest, so that a release with other data never takes these rows for its own."""
    return settings.cache_folder() / "configs" / f"{config.name}-{(config.pinned_digest or 'unpinned')[:12]}"


def cached_config(config: Config) -> StoredConfig | None:
    return _intact(config, cache_path(config))


def _intact(config: Config, folder: Path) -> StoredConfig | None:
    try:
        stored = StoredConfig.open(folder) if (folder / MANIFEST).exists() else None
    except InputError:
        return None
    if stored is None or not stored.is_intact():
        return None
    # An earlier release cached the same rows without their score files.
    return None if config.has_score_files and ARCHIVE not in stored.manifest.files else stored


def _built_once(config: Config, folder: Path, splits: Splits = SPLITS) -> StoredConfig:
    if stored := _intact(config, folder):
        return stored
    with locked(folder.parent, folder.name):
        return _intact(config, folder) or build_config(config, folder, splits)


def get_config(name: str) -> StoredConfig:
    config = find_config(name)
    stored = _built_once(config, cache_path(config))
    if stored.manifest.digest != config.pinned_digest:
        say(
            f"Warning: {name} has the digest {stored.manifest.digest[:12]}, and omrbench pins "
            f"{(config.pinned_digest or 'none')[:12]}. Results on it are not comparable and will not be ranked. "
            f"Another version of music21 or MuseScore can cause this; delete {stored.folder} to build it again."
        )
    return stored


def get_held_out(name: str) -> StoredConfig:
    """At least the validation and test splits, which are all that scoring needs.

    If they are built alone, they bear the whole config's digest once their own is found to be the pinned one.
    """
    config = find_config(name)
    if not config.reads_by_split or (cache_path(config) / MANIFEST).exists():
        return get_config(name)
    folder = cache_path(config).with_name(f"{cache_path(config).name}-held-out")
    stored = _built_once(config, folder, HELD_OUT)
    if stored.manifest.digest != pins()[name]["held_out"]:
        return get_config(name)  # which says what is wrong
    return StoredConfig(folder, replace(stored.manifest, digest=pins()[name]["digest"]))


@contextmanager
def locked(parent: Path, name: str) -> Iterator[None]:
    """One writer at a time for `parent / name`. Clears away what a killed one left."""
    make_folder(parent)
    lock = FileLock(parent / f".{name}.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say(f"Waiting for another process that is building {name}")
        lock.acquire()
    try:
        for leftover in parent.glob(f".{name}.*.partial"):
            shutil.rmtree(leftover, ignore_errors=True)
        yield
    finally:
        lock.release()


def build_config(config: Config, folder: Path, splits: Splits = SPLITS) -> StoredConfig:
    try:
        with ThreadPoolExecutor(1) as pool:
            pool.submit(align, "a", "b")  # compiles the kernel meanwhile, or each worker would
            reading = config.read(splits=splits) if config.reads_by_split else config.read()
    except UnavailableError as error:
        raise UnavailableError(f"The {config.name} config is not available. {error}") from error
    say(f"Building {config.name}")
    manifest = Manifest(config.name, config.description, config.source.license, DATASET_VERSION, notes=reading.notes)
    pieces = [each for each in reading.pieces if each.split in splits]
    return label_and_write(folder, manifest, pieces, config.generator, config.unscored, config.editions)


def label_and_write(
    folder: Path,
    manifest: Manifest,
    pieces: list[Piece],
    generator: str | None,
    unscored: frozenset[str],
    editions: Mapping[str, Edition] | None = None,
) -> StoredConfig:
    """A piece from one of the `editions` has that one's unscored classes."""
    ordered = sorted(pieces, key=lambda piece: piece.id)
    jobs = [
        (replace(piece, files=None), editions[piece.source].unscored if editions else unscored) for piece in ordered
    ]
    rows = parallel_map(partial(_pack, generator), jobs, f"Labelling {manifest.name}")
    return write_config(folder, manifest, rows, [(each.split, each.id, each.files) for each in ordered if each.files])


def _pack(generator: str | None, job: tuple[Piece, frozenset[str]]) -> PackedRow:
    piece, unscored = job
    tokens = piece.omr
    if tokens is None:
        tokens = corrupted_tokens(piece.reference, generator or "", Stream(SEED, piece.id), piece.rate)
    return PackedRow.of(piece.split, make_row(piece, tokens, unscored))
