"""The detection track: runs a detector over a config, or takes its scores from a file, and scores them."""

from dataclasses import dataclass
from typing import Any

from ..builders.configs import editions_of
from ..builders.pages import reader_for, scan_of
from ..builders.rows import Row
from ..builders.store import StoredConfig
from .detectors import Detector
from .metrics import Floats
from .predictions import Predictions
from .running import ModelLoop, Run, Speed, provenance
from .scored import COLUMNS, ScoredPiece
from .scoring import score_config

PiecesBySplit = dict[str, list[ScoredPiece]]


def stored_scores(stored_predictions: Predictions, name: str, stored: StoredConfig, split: str) -> list[ScoredPiece]:
    rows = list(stored.read(split, COLUMNS))
    tokens = {row["id"]: row["tokens"] for row in rows}
    scores = stored_predictions.scores(name, split, {piece: len(each) for piece, each in tokens.items()}, tokens)
    return [ScoredPiece.of(row, each) for row, each in zip(rows, scores, strict=True)]


@dataclass
class DetectionRun(Run):
    scorer: Detector | Predictions

    @property
    def splits(self) -> list[str]:
        """The calibrated metrics take their threshold from the validation split."""
        return [self.split] if self.split == "validation" else [self.split, "validation"]

    def score(self, name: str, stored: StoredConfig) -> dict[str, Any]:
        if isinstance(self.scorer, Detector):
            used_pages = stored.has_pages and self.scorer.takes_pages
            reader = reader_for(self.scorer.reader, config=name) if used_pages else None
            pieces, speed = self._predict(self.scorer, name, stored, reader)
        else:
            # Nothing shows whether a predictions file was made from the pages, so it is counted with those that were.
            used_pages, reader, speed = stored.has_pages, None, None
            pieces = self._read(self.scorer, name, stored)
        validation = pieces.get("validation", [])
        scored = score_config(pieces[self.split], validation, self.resamples, self.seed, editions_of(name))
        return provenance(stored, speed, used_pages, reader) | scored

    def _read(self, predictions: Predictions, name: str, stored: StoredConfig) -> PiecesBySplit:
        pieces = {}
        for split in self.splits:
            if split == self.split or (name, split) in predictions.table:
                pieces[split] = stored_scores(predictions, name, stored, split)
                self.table[name, split] = {piece.row["id"]: piece.scores for piece in pieces[split]}
        return pieces

    def _predict(
        self, detector: Detector, name: str, stored: StoredConfig, reader: str | None
    ) -> tuple[PiecesBySplit, Speed]:
        def predict(row: Row, piece: str) -> Floats:
            return detector.predict(row["tokens"], piece, scan_of(row, reader) if reader else None)

        loop = ModelLoop(detector, name, stored, with_pages=reader is not None)
        loop.fit(self.seed)
        pieces: PiecesBySplit = {}
        tokens = 0
        for split in self.splits:
            # Each split has a seed of its own, so it scores the same whichever was asked for.
            seed = self.seed + 1 if split == "validation" else self.seed
            for row, scores in loop.answers(split, COLUMNS, seed, predict):
                self.table.setdefault((name, split), {})[row["id"]] = scores
                pieces.setdefault(split, []).append(ScoredPiece.of(row, scores))
                tokens += len(scores)
        return pieces, loop.speed(tokens)
