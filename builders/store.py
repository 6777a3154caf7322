"""One config on disk: a Parquet file per split, an archive of score files, and a manifest that vouches for them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ..support.errors import InputError
from ..support.files import atomic_folder, read_versioned_json, sha256_of, write_json
from .catalogue import SPLITS
from .rows import PAGE_COLUMNS, SCHEMA, SCHEMA_WITH_PAGES, Row, Split, content_digest, row_digest
from .score_files import ARCHIVE, RowFiles, read_archive, write_archive

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
_REBUILD = "Build it again with `omrbench build`."
_ROWS_PER_GROUP = 16


@dataclass(frozen=True)
class Manifest:
    """`splits` holds each split's `rows`, `tokens`, `scored` and `errors`; `files` each file's SHA-256."""

    name: str
    description: str
    license: str
    dataset_version: str
    digest: str = ""
    splits: dict[str, dict[str, int]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION


@dataclass(frozen=True)
class PackedRow:
    """A row as it travels from a worker: compact, and already counted."""

    split: str
    digest: str
    counts: dict[str, int]
    batch: pa.RecordBatch

    @classmethod
    def of(cls, split: str, row: Row) -> "PackedRow":
        counts = {"rows": 1, "tokens": len(row["tokens"]), "scored": sum(row["scored"]), "errors": sum(row["labels"])}
        return cls(
            split,
            row_digest(row),
            counts,
            pa.RecordBatch.from_pylist([row], SCHEMA_WITH_PAGES if "pages" in row else SCHEMA),
        )


@dataclass(frozen=True)
class StoredConfig:
    folder: Path
    manifest: Manifest

    @classmethod
    def open(cls, folder: Path) -> "StoredConfig":
        content = read_versioned_json(folder / MANIFEST, FORMAT_VERSION, _REBUILD)
        try:
            return cls(folder, Manifest(**content))
        except TypeError as error:
            raise InputError(f"{folder / MANIFEST}: is not a config's manifest ({error}). {_REBUILD}") from error

    def path(self, split: str) -> Path:
        return self.folder / f"{split}.parquet"

    @cached_property
    def has_pages(self) -> bool:
        try:
            return any("pages" in pq.read_schema(self.path(split)).names for split in self.manifest.splits)
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"{self.folder}: cannot be read ({str(error)[:200]}). {_REBUILD}") from error

    @property
    def columns(self) -> list[str]:
        """All of them. `read` leaves the pages out unless they are asked for."""
        return [*SCHEMA.names, *PAGE_COLUMNS * self.has_pages]

    def is_intact(self) -> bool:
        paths = [*map(self.path, self.manifest.splits)]
        if ARCHIVE in self.manifest.files:
            paths.append(self.folder / ARCHIVE)
        return all(map(self._is_as_built, paths))

    def _is_as_built(self, path: Path) -> bool:
        return path.is_file() and sha256_of(path) == self.manifest.files.get(path.name)

    def score_files(self, split: str) -> dict[str, RowFiles]:
        """By the id of the row. A config from before dataset 1.3 has none."""
        path = self.folder / ARCHIVE
        if ARCHIVE not in self.manifest.files or not path.exists():
            return {}
        if not self._is_as_built(path):  # the digest covers the rows alone
            raise InputError(f"{path}: has changed since it was built. {_REBUILD}")
        return read_archive(path, split)

    def digest(self) -> str:
        """Of the rows that are really there, should the files have been edited."""
        if self.is_intact():
            return self.manifest.digest
        return self.digest_of(self.manifest.splits)

    def digest_of(self, splits: Iterable[str]) -> str:
        columns = [name for name in self.columns if name != "pages"]
        return content_digest({split: list(map(row_digest, self.read(split, columns))) for split in splits})

    def read(self, split: str, columns: list[str] | None = None) -> Split:
        """A split that the config does not have is empty."""
        columns = columns or SCHEMA.names
        if split not in self.manifest.splits:
            return Split(SCHEMA_WITH_PAGES.empty_table().select(columns))
        try:
            return Split(pq.read_table(self.path(split), columns=columns))
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"{self.path(split)}: cannot be read ({str(error)[:200]}). {_REBUILD}") from error


def write_config(
    folder: Path, manifest: Manifest, rows: Iterable[PackedRow], score_files: Sequence[tuple[str, str, RowFiles]] = ()
) -> StoredConfig:
    """Each of `score_files` has a row's split and id."""
    by_split = defaultdict(list)
    for row in rows:
        by_split[row.split].append(row)
    splits, files = {}, {}
    with atomic_folder(folder) as scratch:
        for split in (split for split in SPLITS if split in by_split):
            packed, path = by_split[split], scratch / f"{split}.parquet"
            table = pa.Table.from_batches([row.batch for row in packed])
            pq.write_table(table, path, row_group_size=_ROWS_PER_GROUP, compression="zstd")
            splits[split] = {key: sum(row.counts[key] for row in packed) for key in packed[0].counts}
            files[path.name] = sha256_of(path)
        if score_files:
            write_archive(scratch / ARCHIVE, score_files)
            files[ARCHIVE] = sha256_of(scratch / ARCHIVE)
        digest = content_digest({split: [row.digest for row in packed] for split, packed in by_split.items()})
        manifest = replace(manifest, digest=digest, splits=splits, files=files)
        write_json(scratch / MANIFEST, asdict(manifest))
    return StoredConfig(folder, manifest)
