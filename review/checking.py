"""`omrbench check`: where the errors in a score probably are."""

import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from ..benchmark.correctors import Corrector, load_corrector
from ..benchmark.detectors import Detector, find_model
from ..benchmark.sensitivity import prepare_thresholds
from ..notation.changes.change import LIKELY
from ..notation.formats.convert import SCORE_SUFFIXES, find_scores
from ..notation.judging import judged_indices, unpitched_staves
from ..notation.score import Score, read_scores
from ..scans.choosing_pages import PageNumbers
from ..support.errors import InputError, NothingRead, OmrbenchError
from ..support.plugins import kept
from ..support.progress import track
from .decisions.location import decisions_on, followed_note
from .marking import Marking
from .outputs import Outputs, PathLike, refuse_overwriting
from .wording import listed

if TYPE_CHECKING:
    from ..scans.scan import Scan
    from .beside import Beside
    from .compared import Compared
    from .decisions.record import Decision

FORMAT_VERSION = 1
DEFAULT_DETECTOR = "proofreader-2"
CHANT_DETECTOR, SCAN_DETECTOR, CHANT_SCAN_DETECTOR = "chant", "mender-2", "chant-collator"
HANDWRITING_DETECTOR = "collator-2"  # which does better than SCAN_DETECTOR beside handwriting
HANDWRITING_CORRECTOR = "mender"  # and so does this, in `fix`
SCAN_READER = "recogniser-3"  # whose habits the model that checks and fixes has learned
_PROOFREADERS = ("proofreader-3", "proofreader-2", "proofreader", "proofreader-synthetic")
_TRAINED_ON_ONE_NOTATION = (CHANT_DETECTOR, *_PROOFREADERS, "lstm", "lstut")
DEFAULT_SENSITIVITY = 0.7


class Checker:
    """Loads its detector only once a file has been read, so that bad input fails at once."""

    def __init__(self, detector: Any, sensitivity: float | None) -> None:
        if sensitivity is not None and not 0.005 < sensitivity <= 1:
            raise InputError(f"The sensitivity is the share of errors to catch, from 0.01 to 1, not {sensitivity:g}.")
        self._given, self._sensitivity = detector, sensitivity

    @property
    def percent(self) -> int:
        return round(100 * (self._sensitivity or getattr(self.ready[0].target, "sensitivity", DEFAULT_SENSITIVITY)))

    @property
    def collates(self) -> bool:
        """Whether its detector settles structure in the tokens, as `collator-2` does."""
        return self._given != CHANT_SCAN_DETECTOR and hasattr(self.ready[0].target, "collate")

    @property
    def weigher(self) -> Corrector | None:
        """Its model, if that weighs changes."""
        model = None if self._given == CHANT_SCAN_DETECTOR else self.ready[0]
        return model if isinstance(model, Corrector) else None

    @cached_property
    def ready(self) -> tuple[Detector, list[float]]:
        found = self._given if isinstance(self._given, Detector) else Detector(*find_model(self._given))
        if hasattr(found.target, "weigh_changes"):
            thresholds = getattr(found.target, "thresholds", [LIKELY] * 101)
            return Corrector(found.name, found.target, found.spec), list(thresholds)
        return found.checked(), prepare_thresholds(found)

    def mark(self, score: Score, beside: "Beside | None" = None) -> Marking:
        detector, thresholds = self.ready
        judged, scores = judged_indices(score), np.zeros(len(score.tokens))
        raw, piece = None, str(score.document.path)
        if isinstance(detector, Corrector):
            if beside is None or score.is_chant:
                raise InputError(f"{piece}: {detector.name} compares modern notation with its pages. Give --scan.")
            scores[judged] = cast("Compared", beside).scores()[judged]
            scores = np.maximum(scores, _scores_without_the_page(cast("Compared", beside)))
        elif beside and self.collates:
            raw, collated = scores.copy(), cast(Any, beside)
            collated.collation = detector.target.collate(score.tokens, beside.scan)
            raw[judged], scores[judged] = collated.collation.scores[judged], collated.shown()[judged]
        elif judged:
            scores[judged] = detector.predict_for_review(
                [score.tokens[at] for at in judged], piece, beside and beside.scan
            )
            if beside and detector.takes_pages:
                scores[judged] = beside.refocused(scores[judged])
        values: list[float] = scores.tolist()
        marking = Marking(score, values, thresholds, self.percent, unjudged=frozenset(range(len(values))) - set(judged))
        if beside:
            marking.beside, marking.raw_scores = beside, None if raw is None else raw.tolist()
            marking.notices += beside.notice()
        if unpitched := [score.staff_names[staff] for staff in unpitched_staves(score)]:
            marking.notices.append(f"Percussion and tablature get only the checks of rhythm: {listed(unpitched)}.")
        if score.is_chant != (detector.name == CHANT_DETECTOR) and detector.spec in _TRAINED_ON_ONE_NOTATION:
            marking.notices.append(f"{detector.name} was not trained on this kind of notation. Leave out --detector.")
        marking.scores_are_probabilities = getattr(detector.target, "gives_probabilities", False)
        return marking


def _scores_without_the_page(beside: "Compared") -> NDArray[np.float64]:
    """Of the tokens that the default detector would mark, in the measures that were compared with nothing."""
    score, scores = beside.score, np.zeros(len(beside.score.tokens))
    if unseen := [at for at in beside.judged if not beside.is_compared(score.staff[at], score.measure[at])]:
        marking = Checker(DEFAULT_DETECTOR, None).mark(score)
        for at in set(unseen).intersection(marking.verdicts) - marking.certain:
            scores[at] = (marking.scores or scores)[at]
    return scores


def _spare_what_was_looked_at(marking: Marking, decisions: "Sequence[Decision]") -> None:
    """In a measure that a person has looked at, only what the page is likely to have otherwise stays marked."""
    from .decisions.standing import measures_looked_at

    score, beside = marking.score, marking.beside
    scan, places, suggested = (beside.scan, beside.places, beside.suggestions) if beside else (None, {}, {})
    marking.looked = measures_looked_at(score, decisions, scan, places)
    disputed = {at for at in suggested if marking.scores and marking.scores[at] >= LIKELY}
    marking.unjudged |= {at for at, measure in enumerate(score.measure) if measure in marking.looked} - disputed
    if count := len(marking.looked) + (beside.decisions_followed() if beside else 0):
        marking.notices.append(followed_note(count, score.document.path))


def report_of(marking: Marking, detector_name: str | None, outputs: Outputs) -> dict[str, Any]:
    """Writes the outputs too."""
    return _report(marking, detector_name, outputs.write(marking, detector_name))


def _report(marking: Marking, detector_name: str | None, written: list[str]) -> dict[str, Any]:
    score = marking.score
    return {
        "format_version": FORMAT_VERSION,
        "path": str(score.document.path),
        "movement": score.movement,
        "error": None,
        "detector": detector_name,
        "sensitivity": marking.percent / 100 if detector_name else None,
        "threshold": marking.threshold,
        "derived": score.derived,
        "unit": score.unit,
        "warnings": [*score.document.warnings, *marking.notices],
        "tokens": score.tokens,
        "scores": marking.raw_scores or marking.scores,
        "findings": marking.findings(),
        "not_compared": marking.beside.not_compared() if marking.beside else ["the page, since no scan was given"],
        "written": written,
    } | ({"not_on_page": marking.beside.unplaced(), "reader": marking.beside.scan.reader} if marking.beside else {})


def check(
    paths: PathLike | Iterable[PathLike],
    detector: Any = None,
    *,
    sensitivity: float | None = None,
    out: PathLike | None = None,
    html: PathLike | None = None,
    scan: PathLike | Iterable[PathLike] | None = None,
    reader: PathLike | None = None,
    pages: PageNumbers | None = None,
) -> list[dict[str, Any]]:
    """A report for each movement of each file, and of each score in a folder.

    A file that fails has its `error` set and stops nothing.
    With no `detector`, it is DEFAULT_DETECTOR, or CHANT_DETECTOR for square notation. With a `scan`, it is
    SCAN_DETECTOR or CHANT_SCAN_DETECTOR. That is the pages of the one score given, as `read_scan` takes them with
    its `reader` and `pages`. `sensitivity` is the share of the validation data's errors to catch, to the nearest
    percent. The default is the detector's own `sensitivity`, or DEFAULT_SENSITIVITY.
    """
    checkers = (
        {
            is_chant: Checker(default, sensitivity)
            for is_chant, default in (
                (False, DEFAULT_DETECTOR if scan is None else SCAN_DETECTOR),
                (True, CHANT_DETECTOR if scan is None else CHANT_SCAN_DETECTOR),
            )
        }
        if detector is None
        else dict.fromkeys((False, True), Checker(detector, sensitivity))
    )
    given = [Path(each) for each in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    several = len(given) > 1 or any(path.is_dir() for path in given)
    files = {path: Outputs.of(out, html, name, several) for path, name in expand(given, out)}
    refuse_overwriting(files, files.values())
    if scan is not None and several:
        raise InputError(
            "--scan gives the pages of one score, and there are several. Check them one at a time. "
            "For several pages, put --scan before each, or give their folder."
        )
    if scan is None:
        refuse_options_of_scans(reader, pages)
    wanted = checkers[False].ready[0].reader if scan is not None and detector is not None else None
    reports = []
    for path, outputs in track(files.items(), "Checking"):
        try:
            if path.is_dir():
                raise InputError(f"{path}: holds no score files ({', '.join(SCORE_SUFFIXES)}). Give another folder.")
            scores, unread, decisions = read_scores(path), [], decisions_on(path)
            checker = checkers[scores[0].is_chant]
            besides: Sequence[Beside | None] = [None] * len(scores)
            try:
                if scan is not None:
                    weigher = checker.weigher
                    besides = beside_pages(scores, scan, reader, checker.collates, wanted, pages, weigher, decisions)
                    read = besides[0].scan if besides[0] else None
                    if older := fallback_model(detector, read):
                        checker = Checker(older, sensitivity)
                        besides = [kept("collated")(score, read, judged_indices(score)) for score in scores]
            except NothingRead as error:
                if not scores[0].is_chant or detector is not None:
                    raise
                checker = Checker(CHANT_DETECTOR, sensitivity)
                unread = [f"{error} So the file was checked without the scan."]
        except OmrbenchError as error:
            reports.append(_failure(path, error))
            continue
        name = checker.ready[0].name  # a detector that cannot be loaded ends the whole run
        try:
            markings = list(map(checker.mark, scores, besides))
            markings[0].notices += unread
            for marking in markings if decisions else ():
                _spare_what_was_looked_at(marking, decisions)
            written = outputs.write(markings[0], name, markings[1:])
            reports += [_report(marking, name, written) for marking in markings]
        except OmrbenchError as error:
            reports.append(_failure(path, error))
    return reports


def fallback_model(named: Any, scan: "Scan | None", corrects: bool = False) -> str | None:
    """The older model that takes the default's place beside handwriting. None for print, or if the user `named` one."""
    from .beside import is_handwritten

    if named is not None or scan is None or not is_handwritten(scan):
        return None
    return HANDWRITING_CORRECTOR if corrects else HANDWRITING_DETECTOR


def refuse_options_of_scans(reader: PathLike | None, pages: PageNumbers | None) -> None:
    """For a command that was given no scan."""
    if reader is not None:
        raise InputError("--reader says what reads the pages, and there are none. Give them with --scan.")
    if pages is not None:
        raise InputError("--pages chooses among the pages of a scan, and there is none. Give it with --scan.")


def beside_pages(
    scores: list[Score],
    paths: PathLike | Iterable[PathLike],
    reader: PathLike | None,
    collates: bool,
    wanted: str | None = None,
    pages: PageNumbers | None = None,
    weigher: Corrector | None = None,
    decisions: "Sequence[Decision]" = (),
) -> "Sequence[Beside]":
    """With no `weigher`, a detector marks the score, and SCAN_DETECTOR only makes suggestions."""
    from .beside_chant import BesideChant
    from .compared import Compared

    if scores[0].is_chant and (collates or weigher):
        path = scores[0].document.path
        raise InputError(f"{path}: is square notation, which this detector cannot compare. Leave out --detector.")
    scan = read_pages_of(scores[0], paths, reader, wanted, pages, text=bool(weigher))
    besides: list[Beside]
    if scores[0].is_chant or collates:
        kind = BesideChant if scores[0].is_chant else kept("collated")
        besides = [kind(score, scan, judged_indices(score)) for score in scores]
    else:
        model = weigher or load_corrector(SCAN_DETECTOR)
        besides = [Compared(score, scan, judged_indices(score), model, bool(weigher), decisions) for score in scores]
    if not any(each.is_same_piece for each in besides):
        raise another_piece(scores[0], scan)
    return besides


def read_pages_of(
    score: Score,
    paths: PathLike | Iterable[PathLike],
    reader: PathLike | None,
    wanted: str | None,
    pages: PageNumbers | None,
    text: bool,
) -> "Scan":
    """They must show its kind of notation."""
    from ..scans.reading import read_scan

    scan = read_scan(paths, reader=reader, preferred=wanted or SCAN_READER, pages=pages, text=text)
    if scan.is_chant == score.is_chant:
        return scan
    if scan.warnings:
        raise another_piece(score, scan)
    notations = ("square notation", "modern notation")[:: 1 if scan.is_chant else -1]
    raise InputError(
        f"{scan.pages[0].source.path}: shows {notations[0]}, and {score.document.path.name} is in {notations[1]}. "
        "Give that score's own pages, or leave out --scan."
    )


def another_piece(score: Score, scan: "Scan") -> InputError:
    name = score.document.path.name
    if scan.warnings:
        return NothingRead(f"{scan.warnings[0]} Too few of the notes that were read agree with {name}.")
    return InputError(
        f"{scan.pages[0].source.path}: seems to be a scan of another piece, since too few of its notes agree with "
        f"{name}. Give that score's own pages, or leave out --scan."
    )


def _failure(path: Path, error: OmrbenchError) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "path": str(path),
        "movement": None,
        "error": str(error),
        "tokens": [],
        "scores": [],
        "findings": [],
    }


def expand(given: list[Path], out: PathLike | None) -> Iterator[tuple[Path, Path]]:
    """Each score and its name within an output folder. Coloured copies from an earlier run are not scores to check."""
    earlier = None if out is None else Path(out).resolve()
    for path in given:
        found = find_scores(path) if path.is_dir() else []
        if earlier and path.resolve() in earlier.parents:
            found = [each for each in found if earlier not in each.resolve().parents]
        yield from [(each, each.relative_to(path)) for each in found] or [(path, Path(path.name or "score"))]
