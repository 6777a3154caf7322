"""The correction track: runs a corrector over a config, or takes what was handed in, and scores it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...builders.pages import reader_for, scan_of
from ...builders.rows import Row
from ...builders.score_files import RowFiles
from ...builders.store import StoredConfig
from ...notation.score_file import ScoreFile
from ...scans.scan import Scan
from ...support.progress import track
from ..correctors import Corrector
from ..running import ModelLoop, Speed, provenance
from ..tracks import CORRECTION
from .handed_in import HandedIn, Submission
from .judging import RunOnFiles, checked_correction, handed_in
from .scoring import COLUMNS
from .written import weighed_file, written_file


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
        scored = self.judge(name, rows, row_files, given, notes + writer.notes)
        return provenance(stored, speed, used_pages, reader) | scored

    def _correct(
        self, corrector: Corrector, name: str, stored: StoredConfig, reader: str | None, writer: "_Writer"
    ) -> tuple[dict[str, Submission], Speed]:
        def correct(row: Row, piece: str) -> tuple[Submission, Scan | None]:
            reads_text = corrector.weighs_changes and writer.has_file(row)
            scan = scan_of(row, reader, reads_text) if reader else None
            if weighed := writer.weighed(row, corrector, scan):
                return weighed, scan
            output = corrector.correct(row["tokens"], piece, scan)
            return Submission(checked_correction(row, output, f"{corrector.name} on {piece}")), scan

        loop = ModelLoop(corrector, name, stored, with_pages=reader is not None)
        loop.fit(self.seed)
        given, tokens = {}, 0
        for row, (submission, scan) in loop.answers(self.split, COLUMNS, self.seed, correct):
            given[row["id"]] = writer.with_file(row, submission, corrector, scan)
            tokens += len(row["tokens"])
        return given, loop.speed(tokens)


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
