"""A dataset row, its schema, and the digest of a config's content."""

import hashlib
import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, overload

import pyarrow as pa

from ..notation.tokens.classes import label_pair
from ..notation.tokens.layout import locate
from ..support.files import sha256_of
from .pages import page_images
from .sources.source import Piece

Row = dict[str, Any]

SCHEMA = pa.schema(
    [
        ("id", pa.string()),
        ("work", pa.string()),
        ("movement", pa.int32()),
        ("composer", pa.string()),
        ("source", pa.string()),
        ("license", pa.string()),
        ("tokens", pa.list_(pa.string())),
        ("labels", pa.list_(pa.int8())),
        ("scored", pa.list_(pa.bool_())),
        ("operations", pa.list_(pa.string())),
        ("reference", pa.list_(pa.string())),
        ("staff", pa.list_(pa.int32())),
        ("measure", pa.list_(pa.int32())),
    ]
)


# How `datasets` knows that the pages are images.
_IMAGES = {"info": {"features": {"pages": {"feature": {"_type": "Image"}, "_type": "List"}}}}
PAGE_COLUMNS = ("scan_sha256", "pages")
SCHEMA_WITH_PAGES = pa.schema(
    [
        *SCHEMA,
        ("scan_sha256", pa.string()),
        ("pages", pa.list_(pa.struct([("bytes", pa.binary()), ("path", pa.string())]))),
    ],
    {"huggingface": json.dumps(_IMAGES)},
)


def make_row(piece: Piece, tokens: list[str], unscored: Collection[str] = ()) -> Row:
    labelling = label_pair(tokens, piece.reference, unscored)
    staff, measure = locate(tokens)
    return {
        "id": piece.id,
        "work": piece.work,
        "movement": piece.movement,
        "composer": piece.composer,
        "source": piece.source,
        "license": piece.license,
        "tokens": tokens,
        "labels": labelling.labels,
        "scored": labelling.scored,
        "operations": labelling.operations,
        "reference": piece.reference,
        "staff": staff,
        "measure": measure,
    } | (
        {
            "scan_sha256": _checksum(piece.scan_made_from or piece.scan),
            "pages": page_images(piece.scan, piece.scan_pages),
        }
        if piece.scan
        else {}
    )


def _checksum(scan: Path | tuple[Path, ...]) -> str:
    """Of a file, or of several files' checksums."""
    first, *others = map(sha256_of, [scan] if isinstance(scan, Path) else scan)
    return hashlib.sha256("".join([first, *others]).encode()).hexdigest() if others else first


def row_digest(row: Mapping[str, Any]) -> str:
    """A scan counts by its source file's checksum, since rendered pixels differ between versions of PDFium."""
    canonical = json.dumps([row[name] for name in (*SCHEMA.names, "scan_sha256") if name in row], separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def content_digest(row_digests: Mapping[str, Sequence[str]]) -> str:
    """Covers every value of every row, its order and its split, and nothing about how they are stored."""
    filled = {split: list(digests) for split, digests in row_digests.items() if digests}
    return hashlib.sha256(json.dumps(filled, sort_keys=True).encode()).hexdigest()


class Split(Sequence[Row]):
    """Rows that read like a `datasets.Dataset`: iterate for dicts, or index by a column's name."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table

    @property
    def column_names(self) -> list[str]:
        return list(self.table.column_names)

    def __len__(self) -> int:
        return int(self.table.num_rows)

    def __iter__(self) -> Iterator[Row]:
        return (self[index] for index in range(len(self)))

    @overload
    def __getitem__(self, key: int) -> Row: ...
    @overload
    def __getitem__(self, key: slice | str) -> list[Any]: ...
    def __getitem__(self, key: int | slice | str) -> Row | list[Any]:
        if isinstance(key, str):
            return [_python_value(cell) for cell in self.table[key]]
        if isinstance(key, slice):
            return [self[index] for index in range(len(self))[key]]
        index = range(len(self))[key]
        return {name: _python_value(self.table[name][index]) for name in self.table.column_names}


def _python_value(cell: Any) -> Any:
    """As `as_py`, but many times faster on long lists, and with one string object per distinct token."""
    if (
        not isinstance(cell, pa.ListScalar)
        or not cell.is_valid
        or cell.values.null_count
        or pa.types.is_struct(cell.values.type)
    ):
        return cell.as_py()
    if pa.types.is_string(cell.values.type):
        encoded = cell.values.dictionary_encode()
        return encoded.dictionary.to_numpy(zero_copy_only=False)[encoded.indices.to_numpy()].tolist()
    return cell.values.to_numpy(zero_copy_only=False).tolist()
