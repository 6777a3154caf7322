"""Predictions files, through which a detector in any language takes part.

Parquet, JSON Lines or CSV, with `config`, `split` and `id`, and either a `scores` list or a row per token with
`index` and `score`. A corrector's file has no scores, and a `tokens` list or a row per token with `index` and `token`.
"""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from ..builders.catalogue import SPLITS
from ..support.errors import InputError
from ..support.files import atomic_file
from ..support.tables import spreadsheet_text
from .detectors import checked_scores
from .metrics import Floats
from .spreadsheet import Numbers, column_name, read_rows, read_text

FORMAT_VERSION = 1
KEYS = ("config", "split", "id")
SUFFIXES = (".parquet", ".jsonl", ".ndjson", ".json", ".csv", ".tsv", ".txt", ".xlsx", ".xls")
_VERSION_KEY = b"omrbench_format_version"
_SHAPE = "Each row needs config, split and id, and either scores or index and score (for a corrector, tokens)."

# By config and split, then by piece.
ScoreTable = dict[tuple[str, str], dict[str, Any]]


@dataclass(frozen=True)
class Predictions:
    path: Path
    table: ScoreTable
    holds_tokens: bool = False

    def configs(self, split: str) -> list[str]:
        return [config for config, each in self.table if each == split]

    def pieces(self, config: str, split: str, ids: Iterable[str]) -> dict[str, Any]:
        """By id. `ids` undo what `export` does to keep a spreadsheet from running one as a formula."""
        as_exported = {spreadsheet_text(piece): piece for piece in ids}
        return {as_exported.get(piece, piece): each for piece, each in self.table.get((config, split), {}).items()}

    def scores(self, config: str, split: str, lengths: Mapping[str, int]) -> list[Floats]:
        """In the order of `lengths`, which maps each piece of the split to its token count."""
        given = self.pieces(config, split, lengths)
        unknown = [piece for piece in given if piece not in lengths]
        missing = [piece for piece in lengths if piece not in given]
        if unknown or missing:
            faults = [
                f"{what} {named_pieces(ids)}"
                for what, ids in (("is missing", missing), ("has the unknown", unknown))
                if ids
            ]
            raise InputError(
                f"{self.path}: for the {split} split of {config}, it {' and '.join(faults)}. "
                "Score every piece that `omrbench export` lists, under the same id"
                + ("." if "".join(unknown).isascii() else ", and save the file as UTF-8.")
            )
        return [
            checked_scores(given[piece], lengths[piece], f"{self.path} on {config} {split} {piece}")
            for piece in lengths
        ]


def named_pieces(ids: Sequence[str]) -> str:
    return f"piece {ids[0]}" if len(ids) == 1 else f"{len(ids)} pieces {', '.join(ids[:5])}{', ...' * (len(ids) > 5)}"


def read_predictions(path: Path) -> Predictions:
    table: ScoreTable = defaultdict(dict)
    by_token: defaultdict[tuple[str, str, str], dict[int, Any]] = defaultdict(dict)
    rows = list(_rows(path))
    columns = {key for _, row in rows for key in row}
    holds_tokens = bool(columns & {"tokens", "token"}) and not columns & {"scores", "score"}
    many, one = ("tokens", "token") if holds_tokens else ("scores", "score")
    for place, row in rows:
        if any(row.get(key) in (None, "") for key in KEYS):
            raise InputError(f"{path}, {place}: has no {next(key for key in KEYS if not row.get(key))}. {_SHAPE}")
        config, split, piece = (unicodedata.normalize("NFC", str(row[key]).strip()) for key in KEYS)
        split = split.lower()
        if split not in SPLITS:
            raise InputError(f"{path}, {place}: the split {row['split']!r} is unknown. Use {', '.join(SPLITS)}.")
        pieces, index = table[config, split], row.get("index")
        if row.get(many) is not None:
            repeated = piece in pieces or (config, split, piece) in by_token
            pieces[piece] = row[many]
        elif isinstance(index, int | float) and index % 1 == 0 and row.get(one, "") != "":
            repeated = piece in pieces or index in by_token[config, split, piece]
            by_token[config, split, piece][int(index)] = row[one]
        else:
            raise InputError(f"{path}, {place}: has no {many} for {piece}. {_SHAPE}")
        if repeated:
            raise InputError(f"{path}, {place}: repeats {config} {split} {piece}. Give each piece and token once.")
    for (config, split, piece), scores in by_token.items():
        gap = next((index for index in range(len(scores)) if index not in scores), None)
        if gap is not None:
            raise InputError(
                f"{path}: {config} {split} {piece} has no {one} at index {gap}. "
                f"{'Number' if holds_tokens else 'Score'} every token, from 0."
            )
        table[config, split][piece] = [scores[index] for index in range(len(scores))]
    if not table:
        raise InputError(f"{path}: holds no predictions. {_SHAPE}")
    return Predictions(path, dict(table), holds_tokens)


def _rows(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    try:
        with path.open("rb") as file:
            is_parquet = file.read(4) == b"PAR1" or path.suffix.lower() == ".parquet"
        is_json = path.suffix.lower() in (".jsonl", ".ndjson", ".json")
        yield from _parquet_rows(path) if is_parquet else _json_rows(path) if is_json else _csv_rows(path)
    except (OSError, pa.ArrowException) as error:
        cause = getattr(error, "strerror", None) or str(error)[:200]
        raise InputError(f"{path}: cannot be read ({cause}). Give a Parquet, JSON Lines or CSV file.") from error


def _parquet_rows(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    # Read as plain Arrow: metadata that pandas or others stored is never interpreted.
    table = pq.read_table(path)
    version = (table.schema.metadata or {}).get(_VERSION_KEY, b"1")
    if not version.isdigit() or int(version) > FORMAT_VERSION:
        raise InputError(f"{path}: was written by a later omrbench. Upgrade omrbench.")
    table = table.rename_columns([column_name(name) for name in table.column_names])
    rows = (row for batch in table.to_batches(10_000) for row in batch.to_pylist())
    return ((f"row {number}", row) for number, row in enumerate(rows, 1))


def _json_rows(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    text = read_text(path)
    is_one_list = text.lstrip().startswith("[")
    for number, line in enumerate([text] if is_one_list else text.split("\n"), 1):
        try:
            rows = (json.loads(line) if is_one_list else [json.loads(line)]) if line.strip() else []
            yield from ((f"line {number}", {column_name(key): value for key, value in row.items()}) for row in rows)
        except (ValueError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{path}, line {number}: is not a JSON object ({error}). Write one object a line."
            ) from error


def _csv_rows(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    numbers = Numbers()

    def number_list(text: str) -> list[float]:
        inner = text.strip("[]() ")
        separator = r"\s*,\s*" if text.startswith(("[", "(")) and "," in inner and ";" not in inner else r",?[\s;]+"
        parts = re.split(separator, inner)
        return [numbers.decimal(part) for part in (parts if len(parts) > 1 else inner.split(",")) if part]

    def token_list(text: str) -> list[str]:
        return re.findall(r"""[^\s,'"\[\]]+""", text)

    readers: dict[str, Callable[[str], Any]] = {
        "index": numbers.whole,
        "score": numbers.decimal,
        "scores": number_list,
        "token": str,
        "tokens": token_list,
    }
    for line, cells in read_rows(path, KEYS):
        row: dict[str, Any] = {key: cells[key] for key in KEYS}
        row |= {"score": ""} if cells.keys() & {"score", "scores"} else {}  # even if empty, it marks a detector's file
        for column, read in readers.items():
            try:
                if cells.get(column):
                    row[column] = read(cells[column])
            except ValueError as error:
                raise InputError(
                    f"{path}, line {line}: the {column} {cells[column][:40]!r} of {row['id']} cannot be read: {error}."
                ) from error
        yield f"line {line}", row


def write_predictions(path: Path, table: ScoreTable, holds_tokens: bool = False) -> None:
    rows = [(*key, piece, scores) for key, pieces in table.items() for piece, scores in pieces.items()]
    values = ("tokens", pa.list_(pa.string())) if holds_tokens else ("scores", pa.list_(pa.float64()))
    schema = pa.schema([*((key, pa.string()) for key in KEYS), values], {_VERSION_KEY: str(FORMAT_VERSION)})
    with atomic_file(path) as scratch:
        pq.write_table(
            pa.table([list(column) for column in zip(*rows, strict=True)], schema=schema), scratch, compression="zstd"
        )
