"""`omrbench fix`: from files to files."""

import os
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ...benchmark.correctors import Corrector, load_corrector
from ...legacy.fixing.fixer import Fixer
from ...legacy.fixing.report import FORMAT_VERSION, Fixed
from ...legacy.fixing.writing import SUFFIXES, check_room, write_fixed
from ...notation.editing.version import Version
from ...notation.formats.convert import SCORE_SUFFIXES
from ...notation.score import Score, read_scores
from ...notation.score_file import musicxml_copy
from ...scans.choosing_pages import PageNumbers, as_text
from ...scans.pages import SCAN_SUFFIXES, is_scan_of, natural_key
from ...support.errors import InputError, OmrbenchError
from ...support.progress import say, track
from ..checking import beside_pages, expand, refuse_options_of_scans
from ..outputs import PathLike, identity, place_of

SCAN_CORRECTOR, PLAIN_CORRECTOR = "mender", "guesser"
_WITHOUT_PAGES = (
    "With no scan, only a few errors in a hundred can be mended. Give the pages with --scan to mend most of them."
)
_FORMAT_NAMES = {"humdrum": "Humdrum", "abc": "ABC"}
_ENGINE_ENDING = re.compile(r"(\.[a-z]\w*|[-_ ]omr)$")


def fix(
    paths: PathLike | Iterable[PathLike],
    corrector: Any = None,
    *,
    scan: PathLike | Iterable[PathLike] | None = None,
    out: PathLike | None = None,
    html: PathLike | None = None,
    min_confidence: float | None = None,
    skip: Iterable[str] = (),
    mark: bool = False,
    reader: PathLike | None = None,
    pages: PageNumbers | None = None,
) -> list[dict[str, Any]]:
    """A report for each movement of each file, and of each score in a folder. A file that fails has its `error` set.

    `scan` is the pages of the one score given, or a folder of scans that are named as the scores are. With no
    `corrector`, it is SCAN_CORRECTOR, or PLAIN_CORRECTOR with no `scan`. `skip` has the ids of changes to leave out.
    `pages` chooses among the scan's, as in `read_scan`.
    """
    given, scans = _paths(paths), None if scan is None else _paths(scan)
    several = len(given) > 1 or any(path.is_dir() for path in given)
    skipped = [
        name for each in ([skip] if isinstance(skip, str) else skip) for name in re.findall(r"[^\s,]+", each.lower())
    ]
    if min_confidence is not None and not 0 <= min_confidence <= 1:
        raise InputError(f"The least confidence is a probability, from 0 to 1, not {min_confidence:g}.")
    files = dict(expand(given, out))
    if several and (skipped or out is None) and files and all(path.is_dir() for path in files):
        raise _no_scores(next(iter(files)))
    many = f"{given[0]} is a folder" if len(given) == 1 else "There are several scores"
    if several and skipped:
        raise InputError(f"{many}, and --skip names changes in one score. Fix that one alone.")
    if several and out is None:
        raise InputError(f"{many}. Give --out a folder for the corrected scores.")
    if several and pages is not None:
        raise InputError(f"{many}, and --pages chooses among the pages of one. Fix that one alone.")
    if scan is None:
        refuse_options_of_scans(reader, pages)
    scan_of = _scans_by_score(files, scans) if scans and several else dict.fromkeys(files, scans)
    run = _Run(corrector, scan is not None, min_confidence, skipped, mark, reader, pages)
    targets = {path: _Targets.of(path, name, out, html, several) for path, name in files.items()}
    _refuse_overwriting(targets, [each for own in scan_of.values() for each in own or ()], out)
    reports: list[dict[str, Any]] = []
    for path in track(files, "Fixing") if several else files:
        try:
            reports += run.fix(path, scan_of[path], targets[path])
        except OmrbenchError as error:
            reports.append(
                {
                    "format_version": FORMAT_VERSION,
                    "path": str(path),
                    "movement": None,
                    "error": str(error),
                    "changes": [],
                    "written": [],
                }
            )
    return reports


def _no_scores(folder: Path) -> InputError:
    return InputError(f"{folder}: holds no score files ({', '.join(SCORE_SUFFIXES)}). Give another folder.")


def _paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(each) for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def _scans_by_score(files: dict[Path, Path], scans: list[Path]) -> dict[Path, list[Path] | None]:
    """A score's name may have an ending of its engine's, as `sonata.audiveris.mxl` and `sonata_omr.xml` do."""
    if lacking := [each for each in scans if not each.exists()]:
        raise InputError(f"{lacking[0]}: does not exist. Give the folder of the scans.")
    found = {
        path: (path.relative_to(folder) if folder.is_dir() else Path(path.name)).with_suffix("").as_posix().casefold()
        for folder in scans
        for path in (sorted(folder.rglob("*"), key=natural_key) if folder.is_dir() else [folder])
        if path.suffix.lower() in SCAN_SUFFIXES and not path.name.startswith(".")
    }
    stems = {path: name.with_suffix("").as_posix().casefold() for path, name in files.items()}
    names = {path: (stem, _ENGINE_ENDING.sub("", stem)) for path, stem in stems.items()}
    pages: dict[Path, list[Path]] = {path: [] for path in files}
    for scan, scanned in found.items():
        fits = {
            path: max((len(each) for each in own if is_scan_of(scanned, each)), default=0)
            for path, own in names.items()
        }
        for path in (path for path, fit in fits.items() if fit == max(fits.values()) > 0):
            pages[path].append(scan)
    return dict(pages)


@dataclass(frozen=True)
class _Targets:
    score: Path
    page: Path | None

    @classmethod
    def of(cls, path: Path, name: Path, out: PathLike | None, html: PathLike | None, several: bool) -> "_Targets":
        suffix = path.suffix if path.suffix.lower() in SUFFIXES else SUFFIXES[0]
        score = place_of(out, "--out", SUFFIXES, name, several) or path.with_name(f"{path.stem}.fixed{suffix}")
        return cls(score, place_of(html, "--html", (".html", ".htm"), name, several))


def _refuse_overwriting(targets: dict[Path, _Targets], scans: list[Path], out: PathLike | None) -> None:
    """Only an input that `--out` itself names is written over."""
    taken = dict.fromkeys(
        map(identity, [*targets, *scans]), "is an input. Give --out another folder, or this very file."
    )
    for path, each in targets.items():
        if out is None and each.score.exists():
            raise InputError(f"{each.score}: is there already. Name it with --out to replace it, or give another name.")
        for target in filter(None, (each.score, each.page)):
            is_named = out is not None and identity(Path(out)) == identity(path) == identity(target)
            if identity(target) in taken and not is_named:
                raise InputError(f"{target}: {taken[identity(target)]}")
            taken[identity(target)] = (
                "would be written for two scores of the same name. Fix their common folder instead."
            )


def _in_musicxml(score: Score) -> Score:
    if score.is_chant:
        raise InputError(f"{score.document.path}: is square notation, which cannot be fixed. Use `omrbench check`.")
    return musicxml_copy(score) if score.document.is_mei else score


@dataclass
class _Run:
    given: Any
    has_pages: bool
    min_confidence: float | None
    skip: list[str]
    mark: bool
    reader: PathLike | None
    chosen_pages: PageNumbers | None

    @cached_property
    def corrector(self) -> Corrector:
        """Loaded only once a file has been read, so that bad input fails at once."""
        return load_corrector(
            (SCAN_CORRECTOR if self.has_pages else PLAIN_CORRECTOR) if self.given is None else self.given
        )

    def fix(self, path: Path, pages: list[Path] | None, targets: _Targets) -> list[dict[str, Any]]:
        if path.is_dir():
            raise _no_scores(path)
        scores = list(map(_in_musicxml, read_scores(path)))
        check_room(len(scores), path, targets.score)
        if pages == []:
            raise InputError(f"{path}: no scan is named after it. Name its scan {path.stem}.pdf, or fix it alone.")
        wanted = None if self.given is None else self.corrector.reader
        besides = beside_pages(scores, pages, self.reader, True, wanted, self.chosen_pages) if pages else []
        movements = []
        for at, score in enumerate(scores):
            notices = [
                *score.document.warnings,
                *(besides[at].notice() if besides else [_WITHOUT_PAGES] * (self.given is None)),
            ]
            if name := score.document.converted_from:
                kept = "" if name == "MuseScore" else ", with its notes, the marks that have tokens, and its lyrics"
                notices.append(f"The {_FORMAT_NAMES.get(name, name)} file comes out as MusicXML{kept}.")
            say(f"Correcting {path.name}" + f", movement {score.movement}" * bool(score.movement))
            prefix = f"mvt{score.movement}-" * bool(score.movement)
            fixer = Fixer(
                Version(score),
                self.corrector,
                besides[at].scan if besides else None,
                self.min_confidence,
                self.skip,
                prefix,
            )
            movements.append(Fixed(fixer, fixer.original, fixer.run(), notices))
        if unknown := [each for each in self.skip if not any(each in one.fixer.skipped for one in movements)]:
            movements[0].notices.append(f"There was no change {', '.join(unknown)} to leave out.")
        return self._written(movements, path, pages or [], targets)

    def _written(
        self, movements: Sequence[Fixed], path: Path, pages: list[Path], targets: _Targets
    ) -> list[dict[str, Any]]:
        written = [str(each) for each in (targets.score, targets.page) if each]
        reports = [each.report(written) for each in movements]
        if targets.page:
            from ...legacy.fixing.page import write_page

            write_page(movements, reports, self._command(path, pages, targets.score), targets.page)
        write_fixed(movements, path, targets.score, self.mark)
        return reports

    def _command(self, path: Path, pages: list[Path], out: Path) -> str | None:
        """None if the input is written over, since its changes can then not be left out."""
        options = [
            *(("--scan", each) for each in pages),
            ("--out", out),
            ("--reader", self.reader),
            ("--pages", as_text(self.chosen_pages)),
            ("--min-confidence", self.min_confidence),
        ]
        options += [
            ("--corrector", None if self.given is None else self.corrector.spec),
            *(("--skip", each) for each in self.skip),
        ]
        words = [str(word) for option in options if option[1] is not None for word in option] + ["--mark"] * self.mark
        source = f"./{path}" if str(path).startswith("-") else str(path)
        return None if identity(path) == identity(out) else shlex.join(["omrbench", "fix", source, *words])
