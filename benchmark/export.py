"""Writes the inputs for a detector or a corrector that runs outside Python."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet as pq

from ..builders.catalogue import SPLITS
from ..builders.loading import DataSource
from ..builders.store import StoredConfig
from ..support.errors import InputError
from ..support.files import atomic_file, write_bytes, write_text
from ..support.tables import csv_table
from .predictions import KEYS
from .suite import RULE, choose_configs, reachable

_TRAINING_COLUMNS = ("labels", "scored", "reference")


def export_inputs(out: Path, configs: Sequence[str], splits: Sequence[str], data: str | None) -> dict[str, Any]:
    """Tokens alone for validation and test; train rows also have their labels and, except in CSV, references."""
    suffix = out.suffix.lower()
    if suffix not in (".jsonl", ".parquet", ".csv") or not set(splits) <= set(SPLITS):
        raise InputError(f"{out}: export writes .jsonl, .parquet or .csv files, of the splits {', '.join(SPLITS)}.")
    source = DataSource(data, needs_train="train" in splits)
    unavailable: dict[str, str] = {}
    extra = _TRAINING_COLUMNS[: 2 if suffix == ".csv" else None] if "train" in splits else ()
    chosen = dict(reachable(source, choose_configs(source, configs), None if configs else unavailable))
    works = {
        name: {work for split in splits if split != "train" for work in stored.read(split, ["work"])["work"]}
        for name, stored in chosen.items()
    }
    rows: list[dict[str, Any]] = [
        {"config": name, "split": split} | row | {column: row.get(column) for column in extra}
        for name, stored in chosen.items()
        for split in dict.fromkeys(splits)
        for row in stored.read(split, ["id", "tokens", *(extra if split == "train" else ())])
    ]
    pages = _write_pages(out, chosen, splits)
    for row in rows if pages else ():
        row["pages"] = pages.get((row["config"], row["id"]), [])
    related = [name for name, own in works.items() if any(own & works[other] for other in works if other != name)]
    if suffix == ".parquet":
        with atomic_file(out) as scratch:
            pq.write_table(pa.Table.from_pylist(rows), scratch)
    elif suffix == ".jsonl":
        write_text(out, "".join(json.dumps(row) + "\n" for row in rows))
    else:
        lines = (
            (*(row[key] for key in KEYS), index, token, *(int(row[name][index]) if row[name] else "" for name in extra))
            for row in rows
            for index, token in enumerate(row["tokens"])
        )
        write_text(out, csv_table((*KEYS, "index", "token", *("label", "scored")[: len(extra)]), lines))
    return {
        "path": str(out),
        "pieces": len(rows),
        "tokens": sum(len(row["tokens"]) for row in rows),
        "pages": sum(map(len, pages.values())),
        "not_exported": unavailable,
        "related_configs": related,
        "warnings": [f"{', '.join(related)} hold versions of the same music. {RULE}"] * bool(related),
    }


def _write_pages(
    out: Path, configs: dict[str, StoredConfig], splits: Sequence[str]
) -> dict[tuple[str, str], list[str]]:
    """Into a folder beside `out`. Returns each piece's paths, relative to the folder that holds `out`."""
    written = {}
    for name, stored in configs.items():
        for row in (
            row for split in dict.fromkeys(splits) if stored.has_pages for row in stored.read(split, ["id", "pages"])
        ):
            folder = f"{out.stem}-pages/{quote(name, safe='')}/{quote(row['id'], safe='').lstrip('.')}"
            written[name, row["id"]] = [f"{folder}/page-{number:03}.png" for number in range(1, len(row["pages"]) + 1)]
            for path, page in zip(written[name, row["id"]], row["pages"], strict=True):
                write_bytes(out.parent / path, page["bytes"])
    return written


def describe_export(exported: dict[str, Any]) -> str:
    lines = [f"Wrote {exported['pieces']} pieces, {exported['tokens']:,} tokens, to {exported['path']}"]
    if exported["pages"]:
        lines.append(f"Wrote {exported['pages']} pages to the folder {Path(exported['path']).stem}-pages beside it")
    lines += exported["warnings"]
    return "\n".join(lines + [f"{name}: not exported. {why}" for name, why in exported["not_exported"].items()])
