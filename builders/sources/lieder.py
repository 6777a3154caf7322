"""The OpenScore Lieder: correct songs with piano, split by composer in `data/lieder-composers.tsv`."""

import csv
from functools import cache
from pathlib import PurePosixPath

from ..catalogue import DATA
from .source import Source

SOURCE = Source(
    name="lieder",
    title="OpenScore Lieder",
    license="CC0-1.0",
    credit="Transcribed by OpenScore's contributors; curated by Mark Gotham and Peter Jonas.",
    citation="M. Gotham and P. Jonas. The OpenScore Lieder Corpus. Music Encoding Conference, 2021.",
    repository="OpenScore/Lieder",
    commit="bca122458de6da362abe62dd6aec62e25d7759b1",
)


@cache
def _composers() -> dict[str, dict[str, str]]:
    with (DATA / "lieder-composers.tsv").open(encoding="utf-8", newline="") as file:
        return {row["folder"]: row for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)}


def composer_of(path: str) -> dict[str, str]:
    """The `composer` and the `split` of a song."""
    return _composers()[PurePosixPath(path).parts[1]]


def paths_in(split: str) -> list[str]:
    return [path for path in SOURCE.checksums if composer_of(path)["split"] == split]
