"""Runs a corrector over a config, or takes what was handed in, and scores it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...builders.pages import reader_for, scan_of
from ...builders.rows import Row
from ...builders.score_files import RowFiles
from ...builders.store import StoredConfig
from ...notation.score_file import ScoreFile
from ...scans.scan import Scan
from ...support.clock import working_time
from ...support.errors import InputError
from ...support.progress import track
from ..correctors import Corrector, checked_tokens, refuse_if_too_long
from ..detectors import seed_everything
from ..environment import speed_of
from ..tracks import CORRECTION
from .handed_in import HandedIn, Recorded, Submission
from .judging import RunOnFiles, scored_piece
from .scoring import COLUMNS, CorrectedPiece
from .written import weighed_file, written_file


def _checked(row: Row, output: Any, whose: str) -> list[str]:
    tokens = checked_tokens(output, row["tokens"], whose)
    refuse_if_too_long(tokens, len(row["tokens"]), max(len(row["tokens"]), len(row["reference"])), whose)
    return tokens


def handed_in(
    source: HandedIn, name: str, rows: Sequence[Row], split: str
) -> tuple[Sequence[Row], dict[str, Submission], list[str]]:
    """The rows that it is scored on, what it has for each, and notes."""
    given, notes = source.submissions(name, split, [row["id"] for row in rows])
    if isinstance(source, Recorded):
        return [row for row in rows if row["id"] in given or not source.by_people], given, notes
    if not given and not notes:
        raise InputError(f"{source.path}: has no piece of the {split} split of {name}. Choose another --config.")
    for row in rows:
        if (submission := given.get(row["id"])) and submission.file is None:
            tokens = _checked(row, submission.tokens, f"{source.path} on {name} {split} {row['id']}")
            given[row["id"]] = Submission(tokens)
    return rows, given, notes


def handed_in_pieces(
    source: HandedIn, name: str, stored: StoredConfig, split: str
) -> tuple[list[CorrectedPiece], dict[str, list[str]], list[str]]:
    """All the split's pieces, scored by their tokens; the tokens of those that were handed in; and notes."""
    rows, given, notes = handed_in(source, name, list(stored.read(split, COLUMNS)), split)
    files = stored.score_files(split)
    pieces = [scored_piece(name, row, given.get(row["id"]), files.get(row["id"])) for row in rows]
    return pieces, {piece: submission.tokens for piece, submission in given.items()}, notes


@dataclass
class CorrectionRun(RunOnFiles):
    track = CORRECTION
    scorer: Corrector | HandedIn

    def score(self, name: str, stored: StoredConfig) -> dict[str, Any]:
        rows: Sequence[Row] = list(stored.read(self.split, COLUMNS))
        row_files = stored.score_files(self.split)
        needs_files = self.with_sound or (isinstance(self.scorer, Corrector) and self.scorer.weighs_changes)
        writer = _Writer(row_files if needs_files else {})
        speed, reader, used_pages, notes = None, None, stored.has_pages, list[str]()
        if isinstance(self.scorer, Corrector):
            used_pages &= self.scorer.takes_pages
            reader = reader_for(self.scorer.reader, corrects=True, config=name) if used_pages else None
            given, speed = self._correct(self.scorer, name, stored, reader, writer)
        else:
            rows, given, notes = handed_in(self.scorer, name, rows, self.split)
            for row in track([row for row in rows if row["id"] in given], f"Writing the files of {name}"):
                given[row["id"]] = writer.with_file(row, given[row["id"]])
        scored = self.judge(name, rows, row_files, given)
        scored["notes"] += notes + writer.notes
        return {"data_digest": stored.digest(), "speed": speed, "used_pages": used_pages, "reader": reader} | scored

    def _correct(
        self, corrector: Corrector, name: str, stored: StoredConfig, reader: str | None, writer: "_Writer"
    ) -> tuple[dict[str, Submission], dict[str, float]]:
        seed_everything(self.seed)
        started = working_time()
        if corrector.can_fit:
            corrector.fit(stored.read("train", stored.columns if reader else None), name)
        fit_seconds, seconds, count, given = working_time() - started, 0.0, 0, {}
        seed_everything(self.seed)
        rows = stored.read(self.split, [*COLUMNS, "pages"] if reader else COLUMNS)
        for row in track(rows, f"{corrector.name} on {name} {self.split}"):
            started, piece = working_time(), f"piece {row['id']} ({name}, {self.split})"
            reads_text = corrector.weighs_changes and writer.has_file(row)
            scan = scan_of({"pages": row.pop("pages")}, reader, reads_text) if reader else None
            submission = writer.weighed(row, corrector, scan) or Submission(
                _checked(row, corrector.correct(row["tokens"], piece, scan), f"{corrector.name} on {piece}")
            )
            seconds, count = seconds + working_time() - started, count + len(row["tokens"])
            given[row["id"]] = writer.with_file(row, submission, corrector, scan)
        return given, speed_of(fit_seconds, seconds, count)


@dataclass
class _Writer:
    """Gives corrected tokens their file. `notes` say where `fix` would have written none."""

    row_files: Mapping[str, RowFiles]
    notes: list[str] = field(default_factory=list)

    def has_file(self, row: Row) -> bool:
        return row["id"] in self.row_files and self.row_files[row["id"]].omr is not None

    def weighed(self, row: Row, corrector: Corrector, scan: Scan | None) -> Submission | None:
        """None unless the corrector weighs changes, and the row has a file to make them in."""
        files = self.row_files.get(row["id"])
        if not (corrector.weighs_changes and scan and files and files.omr):
            return None
        file = self._noted(row, *weighed_file(files.omr, corrector, scan))
        return Submission(file.score().tokens, file)

    def _noted(self, row: Row, file: ScoreFile, refusal: str | None) -> ScoreFile:
        if refusal:
            self.notes.append(f"{row['id']} sounds as it did, since `fix` would write nothing: {refusal}.")
        return file

    def with_file(
        self, row: Row, submission: Submission, corrector: Corrector | None = None, scan: Scan | None = None
    ) -> Submission:
        files = self.row_files.get(row["id"])
        if submission.file or files is None or files.omr is None:
            return submission
        written = written_file(files.omr, row["tokens"], submission.tokens, corrector, scan)
        return replace(submission, file=self._noted(row, *written))
