"""Fixes one file: reads it and what it is compared with, makes the changes, and writes the results."""

import os
import re
import shlex
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ...benchmark.correction.fixing import is_named, propose
from ...benchmark.correctors import Corrector, load_corrector
from ...collation.collating import Collation, locate
from ...collation.ids import movement_prefix
from ...collation.readings import Reading, reading_of_file, reading_of_pages
from ...notation.formats.convert import read_content
from ...notation.score import Score
from ...scans.choosing_pages import PageNumbers, as_text
from ...scans.scan import Scan
from ...support.errors import InputError
from ...support.progress import say
from ..checking import SCAN_DETECTOR, another_piece, fallback_model, read_pages_of
from ..decisions.location import decisions_on
from ..outputs import PathLike, identity
from .fixed import Fixed
from .packing import packed
from .source import Source
from .targets import Targets

PLAIN_CORRECTOR = "guesser"
_WITHOUT_PAGES = (
    "With no scan, only a few errors in a hundred can be mended. Give the pages with --scan to mend most of them."
)
_NO_MAJORITY = (
    "Two files make no majority, so a measure was mended only if the other file's alone adds up. "
    "Give a third with --also, or the pages with --scan."
)
_FORMAT_NAMES = {"humdrum": "Humdrum", "abc": "ABC"}


@dataclass
class Run:
    """The options of one command. `given` is its corrector, if it names one."""

    given: Any
    has_pages: bool
    also: list[Path]
    min_confidence: float | None
    skip: list[str]
    mark: bool
    reader: PathLike | None
    chosen_pages: PageNumbers | None
    only_notes: bool

    @cached_property
    def corrector(self) -> Corrector:
        """Loaded only once a file has been read, so that bad input fails at once."""
        default = SCAN_DETECTOR if self.has_pages or self.also else PLAIN_CORRECTOR
        return load_corrector(default if self.given is None else self.given)

    def fix(self, path: Path, pages: list[Path] | None, targets: Targets) -> list[dict[str, Any]]:
        source, decisions = Source.read(path), decisions_on(path)
        if pages == []:
            raise InputError(f"{path}: no scan is named after it. Name its scan {path.stem}.pdf, or fix it alone.")
        others = self.other_readings(path)
        movements = self.compare(source, self.read_pages(source, pages), others)
        for movement in movements:
            movement.standing.follow(decisions)
        files = packed(movements, source, targets, self.mark)
        written = [*map(str, files), *[str(targets.page)] * bool(targets.page)]
        reports = [each.report(written) for each in movements]
        is_in_place = identity(path) == identity(targets.score)
        if targets.page:
            from .changes_page import write_page

            write_page(movements, reports, None if is_in_place else self._command(path, pages, targets), targets.page)
        if is_in_place and read_content(path) != source.content:
            raise InputError(f"{path}: was saved again while it was being fixed, and was left as it is. Run fix again.")
        targets.write(files)
        return reports

    def read_pages(self, source: Source, pages: list[Path] | None) -> Scan | None:
        if not pages:
            return None
        text = self.corrector.weighs_changes and not self.only_notes
        return read_pages_of(source.scores[0], pages, self.reader, self.corrector.reader, self.chosen_pages, text)

    def compare(self, source: Source, scan: Scan | None, others: list[Reading]) -> list[Fixed]:
        """For each movement. No change is made yet."""
        older = fallback_model(self.given, scan, corrects=True)
        run = replace(self, given=older) if older and not others else self  # it takes no other opinions
        return run._fixed(source.scores, scan, others)

    def other_readings(self, path: Path) -> list[Reading]:
        if self.also and not self.corrector.weighs_changes:
            raise InputError(f"{self.corrector.name} takes no other opinions. Leave out --corrector or --also.")
        if self.corrector.weighs_changes and not (self.also or self.has_pages):
            raise InputError(
                f"{self.corrector.name} needs something to compare {path.name} with. Give --scan or --also."
            )
        seen = {identity(path)}
        for other in self.also:
            if identity(other) in seen:
                raise InputError(f"{other}: is given twice, and has only one vote. Give --also another engine's file.")
            seen.add(identity(other))
        return [reading_of_file(str(other), Source.read(other).scores) for other in self.also]

    def _fixed(self, scores: list[Score], scan: Scan | None, others: list[Reading]) -> list[Fixed]:
        collations = [self._collation(score, scan, others) for score in scores]
        besides = collations
        if scan and not self.corrector.weighs_changes:
            besides = [locate(score, reading_of_pages(scan)) for score in scores]
        if scan and not any(each.comparison_with(reading_of_pages(scan)) for each in besides):
            raise another_piece(scores[0], scan)
        for reading in others:
            if not any(each.comparison_with(reading) for each in collations):
                raise InputError(
                    f"{reading.name}: seems to be another piece, since too few of its notes agree with "
                    f"{scores[0].document.path.name}. Give --also another engine's file of the same music."
                )
        options = self.min_confidence, self.skip
        movements = [
            Fixed(collation, self.corrector, scan, beside, *options, self._notices(collation), self.only_notes)
            for collation, beside in zip(collations, besides, strict=True)
        ]
        changes = [change for each in collations for change in each.differences]
        if unknown := [name for name in self.skip if not any(is_named(change, name) for change in changes)]:
            movements[0].notices.append(f"There was no change {', '.join(unknown)} to leave out.")
        return movements

    def _collation(self, score: Score, scan: Scan | None, others: list[Reading]) -> Collation:
        say(f"Correcting {score.document.path.name}" + f", movement {score.movement}" * bool(score.movement))
        return propose(score, self.corrector, scan, others, movement_prefix(score), self.min_confidence)

    def _notices(self, collation: Collation) -> list[str]:
        document = collation.score.document
        notices = list(document.warnings)
        if not self.has_pages and self.given is None and len(self.also) < 2:
            notices.append(_NO_MAJORITY if self.also else _WITHOUT_PAGES)
        if name := document.converted_from:
            kept = "" if name == "MuseScore" else ", with its notes, the marks that have tokens, and its lyrics"
            notices.append(f"The {_FORMAT_NAMES.get(name, name)} file comes out as MusicXML{kept}.")
        return notices

    def _command(self, path: Path, pages: list[Path] | None, targets: Targets) -> str:
        """That makes the same changes again, in this system's shell."""
        options = [
            *(("--scan", each) for each in pages or ()),
            *(("--also", each) for each in self.also),
            ("--out", targets.score),
            ("--reader", self.reader),
            ("--pages", as_text(self.chosen_pages)),
            ("--only", "notes" if self.only_notes else None),
            ("--min-confidence", self.min_confidence),
            ("--corrector", None if self.given is None else self.corrector.spec),
            *(("--skip", each) for each in self.skip),
        ]
        words = [str(word) for option in options if option[1] is not None for word in option] + ["--mark"] * self.mark
        source = os.path.join(os.curdir, path) if str(path).startswith("-") else str(path)
        return shell_command(["omrbench", "fix", source, *words])


def shell_command(words: list[str], is_windows: bool = os.name == "nt") -> str:
    """A file's name on Windows cannot hold a double quote, and those keep `&` and spaces as text in both its shells."""
    if not is_windows:
        return shlex.join(words)
    return " ".join(word if re.fullmatch(r"[\w.:\\/-]+", word) else f'"{word}"' for word in words)
