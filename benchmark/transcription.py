"""The transcription track: scores an OMR engine's own files, which it made from the pages alone.

An engine is a function, or an object with `transcribe`, from the paths of one piece's pages to its score.
"""

import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from ..builders.rows import Row
from ..builders.store import StoredConfig
from ..notation.score_file import ScoreFile
from ..support.errors import DetectorError, InputError, OmrbenchError
from .correction.handed_in import HandedIn, Submission
from .correction.judging import RunOnFiles, handed_in
from .correction.scoring import COLUMNS
from .detectors import TRANSCRIBES, Detector, blaming
from .running import ModelLoop, Speed, provenance
from .tracks import TRANSCRIPTION

_PROTOCOL = "Return the path of a score file, its MusicXML, MEI or Humdrum, or a list of those to be joined."


@dataclass(frozen=True)
class Engine(Detector):
    method: ClassVar[str] = TRANSCRIBES

    @property
    def takes_pages(self) -> bool:
        return True

    @property
    def needs_pages(self) -> bool:
        return True

    def transcribe(self, pictures: Sequence[bytes], piece: str) -> Submission:
        """`piece` only names it in errors: the engine gets PNG files in a folder of their own, and no more."""
        with tempfile.TemporaryDirectory() as folder:
            pages = [Path(folder, f"page-{number:03}.png") for number in range(1, len(pictures) + 1)]
            for page, picture in zip(pages, pictures, strict=True):
                page.write_bytes(picture)
            with blaming(f"{self.name} failed on {piece}"):
                output = self.function(pages)
            outputs = output if isinstance(output, list | tuple) and output else [output]
            return Submission.of([_score_file(each, f"{self.name} on {piece}") for each in outputs])


def _score_file(output: Any, whose: str) -> ScoreFile:
    if isinstance(output, str) and (output.lstrip("\ufeff \t\r\n").startswith("<") or "\n" in output):
        output = output.encode()
    if isinstance(output, bytes):
        is_humdrum = b"**kern" in output and not output.lstrip().startswith((b"<", b"PK"))
        file = ScoreFile(f"{whose}{'.krn' if is_humdrum else '.xml'}", output)
        return file if is_humdrum else ScoreFile.of([file.document()])
    if isinstance(output, str | os.PathLike):
        return ScoreFile.read(Path(output))
    raise DetectorError(f"{whose}: gave {'nothing' if not output else f'a {type(output).__name__}'}. {_PROTOCOL}")


@dataclass
class TranscriptionRun(RunOnFiles):
    track = TRANSCRIPTION
    scorer: Engine | HandedIn

    def score(self, name: str, stored: StoredConfig) -> dict[str, Any]:
        rows: Sequence[Row] = list(stored.read(self.split, COLUMNS))
        row_files, speed = stored.score_files(self.split), None
        if isinstance(self.scorer, Engine):
            given, notes, speed = self._transcribe(self.scorer, name, stored)
        else:
            rows, given, notes = handed_in(self.scorer, name, rows, self.split)
        if self.with_sound and any(each.file is None and piece in row_files for piece, each in given.items()):
            raise InputError(
                f"For {name}, only tokens were handed in, and they do not say how a piece sounds. Give a folder of "
                "score files, or score the tokens alone with --no-sound."
            )
        scored = self.judge(name, rows, row_files, given, notes)
        return provenance(stored, speed, used_pages=True, reader=None) | scored

    def _transcribe(
        self, engine: Engine, name: str, stored: StoredConfig
    ) -> tuple[dict[str, Submission], list[str], Speed]:
        """Engines crash at times, so a piece on which it fails counts as missing, unless it fails on all."""
        failures: list[OmrbenchError] = []

        def transcribe(row: Row, piece: str) -> Submission | None:
            try:
                return engine.transcribe([page["bytes"] for page in row["pages"]], piece)
            except OmrbenchError as error:
                failures.append(error)
                return None

        loop = ModelLoop(engine, name, stored, with_pages=True)
        loop.fit(self.seed)
        answers = loop.answers(self.split, ["id"], self.seed, transcribe)
        given = {row["id"]: submission for row, submission in answers if submission is not None}
        if not given:
            raise failures[0]
        tokens = sum(len(submission.tokens) for submission in given.values())
        return given, list(map(str, failures)), loop.speed(tokens)
