"""What `mender-2` learns from: pages, their right scores, and files of them from nearly right to very wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from ...builders.cache import get_config
from ...builders.pages import scan_of
from ...builders.rows import Row
from ...builders.score_files import RowFiles
from ...builders.sources import lieder
from ...notation.comparing.sound import NO_OTHER_MUSIC, OtherMusic
from ...notation.score import Score
from ...notation.score_file import ScoreFile
from ...scans.scan import Scan
from ...scans.transcribing.score import page_scores
from ...support.workers import parallel_map
from .faults import random_faults, with_faults, without
from .model import READER
from .pages import engraved_song, ink_of, read_worn

CONFIGS = ("msqd-scans", "audiveris")
_FREE_TO_LEARN_FROM = ("mendelssohn", "beethoven")  # the others' encodings are non-commercial
_SONGS = 240
_SONG_WEAR, _SCAN_WEAR = 1.7, 1.0
_WEAKER_READER = "recogniser"  # its transcriptions stand for an engine's
# The shares of the single-staff measures that a made-up file has wrong.
_FAULT_RATES = (0.006, 0.03, 0.1, 0.35)


@dataclass
class Lesson:
    """A `scan` with its `reference`, and what `engines` made of the same music."""

    name: str
    scan: Scan
    reference: ScoreFile
    engines: list[ScoreFile] = field(default_factory=list)
    other_music: OtherMusic = NO_OTHER_MUSIC
    fault_rates: tuple[float, ...] = _FAULT_RATES

    def files(self, random: np.random.Generator) -> Iterator[Score]:
        yield from (engine.as_musicxml().score() for engine in self.engines)
        right = self.reference.as_musicxml().score()
        for rate in self.fault_rates:
            count = 1 + random.poisson(rate * sum(len(staff.bars) for staff in right.staves))
            file = with_faults(right, random_faults(count, random), random)[0]
            for path, share in (
                (".//slur", 0.1),
                (".//articulations", 0.05),
                (".//time-modification/../notations/tuplet", 0.1),
            ):
                file = without(file, path) if rate > _FAULT_RATES[0] and random.random() < share else file
            yield file


def _of_song(seed: int, entry: tuple[int, Path]) -> list[Lesson]:
    random = np.random.default_rng([seed, entry[0]])
    engraved = engraved_song(entry[1], random)
    scan = engraved and read_worn([engraved[1]], READER, _SONG_WEAR, random)
    if not engraved or not scan:
        return []
    weak = read_worn([engraved[1]], _WEAKER_READER, _SONG_WEAR, random)
    engines = [ScoreFile("engine.musicxml", piece.content) for piece in (page_scores(weak, "") if weak else [])[:1]]
    return [Lesson(entry[1].stem, scan, ScoreFile("right.musicxml", engraved[0]), engines)]


def _of_row(seed: int, is_worn: bool, entry: tuple[int, Row, RowFiles]) -> list[Lesson]:
    number, row, files = entry
    random = np.random.default_rng([seed, number])
    scan = read_worn(ink_of(row), READER, _SCAN_WEAR, random) if is_worn else scan_of(row, READER)
    engines = [files.omr] if files.omr else []
    rates = _FAULT_RATES[1:2] if is_worn else _FAULT_RATES[:1]
    return [Lesson(row["id"], scan, files.reference, engines, files.other_music, rates)] if scan else []


def _rows(split: str) -> list[tuple[int, Row, RowFiles]]:
    found = []
    for stored in map(get_config, CONFIGS):
        files = stored.score_files(split)
        found += [(row, files[row["id"]]) for row in stored.read(split, ["id", "pages"])]
    allowed = [entry for entry in found if split != "train" or entry[0]["id"].startswith(_FREE_TO_LEARN_FROM)]
    return [(number, *entry) for number, entry in enumerate(allowed)]


def train_lessons(seed: int) -> list[Lesson]:
    paths, rows = lieder.paths_in("train"), _rows("train")
    songs = lieder.SOURCE.fetch(paths[1 :: len(paths) // _SONGS][:_SONGS])
    found = [
        *parallel_map(partial(_of_row, seed, False), rows, "Reading scans"),
        *parallel_map(partial(_of_row, seed, True), rows, "Reading worn scans"),
        *parallel_map(partial(_of_song, seed), list(enumerate(songs)), "Engraving and reading songs"),
    ]
    return [lesson for own in found for lesson in own]


def validation_lessons(seed: int) -> list[Lesson]:
    found = parallel_map(partial(_of_row, seed, False), _rows("validation"), "Reading validation scans")
    return [lesson for own in found for lesson in own]
