"""Writes each row's OMR file and pages, for a model or an engine that does not speak our tokens."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..builders.catalogue import SPLITS
from ..builders.configs import CONFIGS
from ..builders.loading import DataSource
from ..builders.store import StoredConfig
from ..notation.score_file import ScoreFile
from ..support.errors import InputError
from ..support.files import make_folder, write_bytes
from ..support.progress import track
from .correction.handed_in import OMR, REFERENCE


def export_files(out: Path, configs: Sequence[str], splits: Sequence[str], data: str | None) -> dict[str, Any]:
    """A folder for each row, within one for each config if there are several. Test rows get no reference."""
    if unknown := [split for split in splits if split not in SPLITS]:
        raise InputError(f"There is no split {unknown[0]!r}. Choose from: {', '.join(SPLITS)}.")
    source = DataSource(data, needs_train="train" in splits)
    names = list(dict.fromkeys(configs)) or source.names()
    if not configs and len(names) > 1:
        usable = [name for name in names if _may_have_files(name)]
        raise InputError(f"Say with --config whose files to write. Choose from: {', '.join(usable)}.")
    for name in names:
        source.check_name(name)
        if not _may_have_files(name):
            raise InputError(f"{name} has only tokens, and neither score files nor pages. Export it with --out.")
    make_folder(out)
    counts, folders, warnings = Counter[str](), set(), []
    for name in names:
        before = counts[OMR]
        for path, content in _files(source.get(name), splits, out / name if len(names) > 1 else out):
            _write_unless_there(path, content)
            counts[path.stem.partition("-")[0]] += 1
            folders.add(path.parent)
        if counts[OMR] == before:
            is_synthetic = name in CONFIGS and CONFIGS[name].generator
            cause = "its errors are synthetic" if is_synthetic else "build it again with `omrbench build` to get them"
            warnings.append(f"{name} has no OMR files in these splits: {cause}.")
    written = {"omr_files": counts[OMR], "references": counts[REFERENCE], "pages": counts["page"]}
    return {"path": str(out), "pieces": len(folders), **written, "warnings": warnings}


def _may_have_files(name: str) -> bool:
    return name not in CONFIGS or CONFIGS[name].has_score_files or CONFIGS[name].has_pages


def _files(stored: StoredConfig, splits: Sequence[str], out: Path) -> Iterator[tuple[Path, bytes]]:
    for split in dict.fromkeys(splits):
        score_files = stored.score_files(split)
        rows = stored.read(split, ["id", "pages"] if stored.has_pages else ["id"])
        for row in track(rows, f"Exporting {stored.manifest.name} {split}"):
            folder, files = out / quote(row["id"], safe="").lstrip("."), score_files.get(row["id"])
            for number, page in enumerate(row.get("pages", ()), 1):
                yield folder / f"page-{number:03}.png", page["bytes"]
            if files and files.omr:
                yield _score(folder / OMR, files.omr)
            if files and split != "test":
                yield _score(folder / REFERENCE, files.reference)


def _score(stem: Path, file: ScoreFile) -> tuple[Path, bytes]:
    """As MusicXML, unless it is square notation."""
    written = file if file.suffix == ".musicxml" or file.is_chant() else file.as_musicxml()
    return stem.with_suffix(written.suffix), written.content


def _write_unless_there(path: Path, content: bytes) -> None:
    if not path.exists():
        write_bytes(path, content)
    elif not path.is_file() or path.read_bytes() != content:
        raise InputError(f"{path}: is there already, and may hold your own work. Move it, or choose another --files.")


def describe_files(exported: dict[str, Any]) -> str:
    counts = f"{exported['omr_files']} OMR files, {exported['references']} references and {exported['pages']} pages"
    return "\n".join(
        [f"Wrote {exported['pieces']} folders to {exported['path']}, with {counts}", *exported["warnings"]]
    )
