"""The OpenScore Lieder: correct songs with piano, split by composer in `data/lieder-composers.tsv`."""

import csv
import sys
from functools import cache
from pathlib import Path, PurePosixPath

from ...notation.score import tokenize
from ...support.workers import parallel_map
from ..catalogue import DATA, SPLITS
from ..generators.stream import Stream
from .source import Piece, Reading, Source

SOURCE = Source(
    name="lieder",
    title="OpenScore Lieder",
    license="CC0-1.0",
    credit="Transcribed by OpenScore's contributors; curated by Mark Gotham and Peter Jonas.",
    citation="M. Gotham and P. Jonas. The OpenScore Lieder Corpus. Music Encoding Conference, 2021.",
    repository="OpenScore/Lieder",
    commit="bca122458de6da362abe62dd6aec62e25d7759b1",
)

SONGS_PER_CLEAN_ONE = 4
LOWEST_RATE = 0.1


@cache
def _composers() -> dict[str, dict[str, str]]:
    with (DATA / "lieder-composers.tsv").open(encoding="utf-8", newline="") as file:
        return {row["folder"]: row for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE)}


def composer_of(path: str) -> dict[str, str]:
    """The `composer` and the `split` of a song."""
    return _composers()[PurePosixPath(path).parts[1]]


def paths_in(split: str) -> list[str]:
    return [path for path in SOURCE.checksums if composer_of(path)["split"] == split]


def _rates(names: list[str]) -> dict[str, float]:
    """Every fourth song, in a seeded order, has no errors. The others draw a rate up to the usual one."""
    streams = {name: Stream(0, f"rate/{name}") for name in names}
    ordered = sorted(names, key=lambda name: streams[name].uniform())
    return {
        name: LOWEST_RATE + (1 - LOWEST_RATE) * streams[name].uniform() if at % SONGS_PER_CLEAN_ONE else 0.0
        for at, name in enumerate(ordered)
    }


def _tokens(file: Path) -> list[str]:
    return list(map(sys.intern, tokenize(file)))  # one string per distinct token in a song


def read() -> Reading:
    reading = Reading()
    for split in SPLITS:
        paths = paths_in(split)
        names = [f"lieder-{PurePosixPath(path).stem}" for path in paths]
        rates = _rates(names)
        songs = parallel_map(_tokens, SOURCE.fetch(paths), f"Reading the {split} songs")
        reading.pieces += [
            Piece(
                name,
                name,
                None,
                composer_of(path)["composer"],
                SOURCE.name,
                SOURCE.license,
                split,
                tokens,
                None,
                rates[name],
            )
            for name, path, tokens in zip(names, paths, songs, strict=True)
        ]
    return reading
