"""The score files behind a config's rows. Tokens say what is printed, and only the files say how it sounds."""

import json
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..notation.comparing.sound import NO_OTHER_MUSIC, OtherMusic
from ..notation.score_file import ScoreFile
from ..support.errors import InputError

ARCHIVE = "scores.zip"
FORMAT_VERSION = 1
_INDEX = "index.json"
_SIDES = ("reference", "omr")


@dataclass(frozen=True)
class RowFiles:
    """A row with synthetic errors has no `omr` file. `other_music` is what its pages show besides the piece."""

    reference: ScoreFile
    omr: ScoreFile | None = None
    other_music: OtherMusic = NO_OTHER_MUSIC

    @classmethod
    def read(cls, reference: Path, omr: Path | None = None) -> "RowFiles":
        return cls(ScoreFile.read(reference), None if omr is None else ScoreFile.read(omr))


def write_archive(path: Path, rows: Iterable[tuple[str, str, RowFiles]]) -> None:
    """Each of `rows` is a split, an id and its files. The same rows give the same bytes."""
    index = []
    with zipfile.ZipFile(path, "w") as archive:

        def write(name: str, content: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)

        for number, (split, piece, files) in enumerate(rows, 1):
            entry: dict[str, Any] = {"split": split, "id": piece, "other_music": files.other_music}
            for side, file in zip(_SIDES, (files.reference, files.omr), strict=True):
                if file is not None:
                    entry[side] = f"{split}/{number}-{side}{file.suffix}"
                    write(entry[side], file.content)
            index.append(entry)
        write(_INDEX, json.dumps({"format_version": FORMAT_VERSION, "rows": index}, indent=1).encode())


def read_archive(path: Path, split: str) -> dict[str, RowFiles]:
    """By the id of the row."""
    try:
        with zipfile.ZipFile(path) as archive:
            index = json.loads(archive.read(_INDEX))
            if index["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path}: was written by a later omrbench. Upgrade omrbench.")
            return {entry["id"]: _files_of(archive, entry) for entry in index["rows"] if entry["split"] == split}
    except (OSError, zipfile.BadZipFile, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Build it again with `omrbench build`.") from error


def _files_of(archive: zipfile.ZipFile, entry: dict[str, Any]) -> RowFiles:
    def file_of(side: str) -> ScoreFile:
        return ScoreFile(f"{entry['id']}-{side}{Path(entry[side]).suffix}", archive.read(entry[side]))

    return RowFiles(file_of("reference"), file_of("omr") if "omr" in entry else None, OtherMusic(*entry["other_music"]))
