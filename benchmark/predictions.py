"""Predictions files, through which a detector in any language takes part.

Parquet, JSON Lines or CSV, with `config`, `split` and `id`, and either a `scores` list, a row per token with `index`
and `score`, or a row per measure with `measure`, `staff` and `score`. A corrector's file has no scores, and a `tokens`
list or a row per token with `index` and `token`. That of a run also holds each score `file` that was heard.
"""

import json
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeGuard

import pyarrow as pa
import pyarrow.parquet as pq

from ..builders.catalogue import SPLITS
from ..notation.score_file import ScoreFile
from ..support.errors import InputError
from ..support.files import atomic_file
from ..support.tables import spreadsheet_text
from .detectors import checked_scores
from .measure_scores import in_order_of_measures
from .metrics import Floats
from .spreadsheet import Numbers, column_name, read_rows, read_text
from .tracks import TRANSCRIPTION

FORMAT_VERSION = 1
KEYS = ("config", "split", "id")
SUFFIXES = (".parquet", ".jsonl", ".ndjson", ".json", ".csv", ".tsv", ".txt", ".xlsx", ".xls")
_VERSION_KEY, _TRACK_KEY = b"omrbench_format_version", b"omrbench_track"
_SHAPE = (
    "Each row needs config, split and id, and either scores or index and score (for a corrector, tokens). "
    "A row per measure has measure, staff and score."
)

# By config and split, then by piece.
ScoreTable = dict[tuple[str, str], dict[str, Any]]


@dataclass(frozen=True)
class Predictions:
    path: Path
    table: ScoreTable
    holds_tokens: bool = False
    files: ScoreTable = field(default_factory=dict)
    track: str | None = None  # that of the run which wrote it

    def configs(self, split: str) -> list[str]:
        return [config for config, each in self.table if each == split]

    def pieces(self, config: str, split: str, ids: Iterable[str]) -> dict[str, Any]:
        """By id. `ids` undo what `export` does to keep a spreadsheet from running one as a formula."""
        as_exported = {spreadsheet_text(piece): piece for piece in ids}
        return {as_exported.get(piece, piece): each for piece, each in self.table.get((config, split), {}).items()}

    def scores(
        self, config: str, split: str, lengths: Mapping[str, int], tokens: Mapping[str, Sequence[str]] | None = None
    ) -> list[Floats]:
        """In the order of `lengths`, which has each piece's token count. Scores by measure need its `tokens` too."""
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
        checked = []
        for piece, length in lengths.items():
            scores, piece_tokens = given[piece], tokens[piece] if tokens else None
            whose = f"{self.path} on {config} {split} {piece}"
            if isinstance(scores, _ByMeasure) and piece_tokens:
                scores = in_order_of_measures(scores, piece_tokens, whose)
            checked.append(checked_scores(scores, length, whose, piece_tokens))
        return checked


class _ByMeasure(dict[tuple[int, int | None], Any]):
    """One piece's scores, by measure and staff."""


def _is_whole(value: Any) -> TypeGuard[float]:
    return isinstance(value, int | float) and value % 1 == 0


def named_pieces(ids: Sequence[str]) -> str:
    return f"piece {ids[0]}" if len(ids) == 1 else f"{len(ids)} pieces {', '.join(ids[:5])}{', ...' * (len(ids) > 5)}"


def read_predictions(path: Path) -> Predictions:
    table: ScoreTable = defaultdict(dict)
    files: ScoreTable = defaultdict(dict)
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
        measure, staff, has_one = row.get("measure"), row.get("staff"), row.get(one, "") != ""
        if isinstance(row.get("file"), bytes):
            files[config, split][piece] = ScoreFile(f"{path}, {place}{row.get('file_suffix') or '.xml'}", row["file"])
        if row.get(many) is not None:
            repeated = piece in pieces or (config, split, piece) in by_token
            pieces[piece] = row[many]
        elif _is_whole(index) and has_one:
            repeated = piece in pieces or index in by_token[config, split, piece]
            by_token[config, split, piece][int(index)] = row[one]
        elif _is_whole(measure) and (staff is None or _is_whole(staff)) and has_one and not holds_tokens:
            so_far = pieces.setdefault(piece, _ByMeasure())
            where = int(measure), None if staff is None else int(staff)
            repeated = not isinstance(so_far, _ByMeasure) or where in so_far or (config, split, piece) in by_token
            if not repeated:
                so_far[where] = row[one]
        else:
            raise InputError(f"{path}, {place}: has no {many} for {piece}. {_SHAPE}")
        if repeated:
            raise InputError(f"{path}, {place}: repeats {config} {split} {piece}. Give each piece and score once.")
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
    return Predictions(path, dict(table), holds_tokens, dict(files), _track_of(path) if holds_tokens else None)


def _is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1" or path.suffix.lower() == ".parquet"


def _track_of(path: Path) -> str | None:
    """An engine's run says so, or its files would be taken for corrections."""
    metadata = (pq.read_schema(path).metadata or {}) if _is_parquet(path) else {}
    return TRANSCRIPTION if metadata.get(_TRACK_KEY) == TRANSCRIPTION.encode() else None


def _rows(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    try:
        is_parquet = _is_parquet(path)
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
        "measure": numbers.whole,
        "staff": numbers.whole,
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
                is_needed = column not in ("measure", "staff") or not (cells.get("index") or cells.get("scores"))
                if cells.get(column) and is_needed:
                    row[column] = read(cells[column])
            except ValueError as error:
                raise InputError(
                    f"{path}, line {line}: the {column} {cells[column][:40]!r} of {row['id']} cannot be read: {error}."
                ) from error
        yield f"line {line}", row


def write_predictions(
    path: Path, table: ScoreTable, holds_tokens: bool = False, files: ScoreTable | None = None, track: str = ""
) -> None:
    """`files` has the score files that go with the tokens."""
    name, kind = ("tokens", pa.string()) if holds_tokens else ("scores", pa.float64())
    columns = [*((key, pa.string()) for key in KEYS), (name, pa.list_(kind))]
    if files and any(files.values()):
        columns += [("file", pa.large_binary()), ("file_suffix", pa.string())]
    rows = []
    for (config, split), pieces in table.items():
        for piece, values in pieces.items():
            rows.append({"config": config, "split": split, "id": piece, name: values})
            if file := (files or {}).get((config, split), {}).get(piece):
                rows[-1] |= {"file": file.content, "file_suffix": file.suffix}
    schema = pa.schema(columns, {_VERSION_KEY: str(FORMAT_VERSION), _TRACK_KEY: track})
    with atomic_file(path) as scratch:
        pq.write_table(pa.Table.from_pylist(rows, schema), scratch, compression="zstd")
