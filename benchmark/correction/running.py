"""Runs a corrector over a config, or takes what was handed in, and scores it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...builders.configs import CONFIGS
from ...builders.pages import reader_for, scan_of
from ...builders.rows import Row
from ...builders.store import StoredConfig
from ...support.clock import working_time
from ...support.errors import InputError
from ...support.progress import track
from ..correctors import Corrector, checked_tokens
from ..detectors import seed_everything
from ..predictions import ScoreTable, named_pieces
from .handed_in import HandedIn
from .scoring import COLUMNS, CorrectedPiece, score_config

_TIMES_TOO_LONG = 4  # of the input or the reference, whichever is longer


def _piece(config: str, row: Row, output: Any, whose: str) -> tuple[CorrectedPiece, list[str]]:
    tokens, longest = checked_tokens(output, row["tokens"], whose), max(len(row["tokens"]), len(row["reference"]))
    if len(tokens) > _TIMES_TOO_LONG * longest:
        raise InputError(
            f"{whose}: gave {len(tokens):,} tokens for {len(row['tokens']):,}, which is many times too long. "
            "Give the corrected piece once."
        )
    return CorrectedPiece.of(row, tokens, CONFIGS[config].unscored if config in CONFIGS else ()), tokens


def handed_in_pieces(
    source: HandedIn, name: str, stored: StoredConfig, split: str
) -> tuple[list[CorrectedPiece], dict[str, list[str]], list[str]]:
    """All the split's pieces, the tokens of those that were handed in, and notes."""
    rows = list(stored.read(split, COLUMNS))
    given, notes = source.corrections(name, split, [row["id"] for row in rows])
    if not given:
        raise InputError(f"{source.path}: has no piece of the {split} split of {name}. Choose another --config.")
    read = [
        _piece(name, row, given.get(row["id"], row["tokens"]), f"{source.path} on {name} {split} {row['id']}")
        for row in track(rows, f"Scoring {name}")
    ]
    return [piece for piece, _ in read], {piece.id: own for piece, own in read if piece.id in given}, notes


@dataclass
class CorrectionRun:
    scorer: Corrector | HandedIn
    split: str
    seed: int
    resamples: int
    table: ScoreTable = field(default_factory=dict)

    def score(self, name: str, stored: StoredConfig) -> dict[str, Any]:
        speed, reader, used_pages, notes = None, None, stored.has_pages, list[str]()
        if isinstance(self.scorer, Corrector):
            used_pages &= self.scorer.takes_pages
            reader = reader_for(self.scorer.reader, corrects=True, config=name) if used_pages else None
            pieces, speed = self._correct(self.scorer, name, stored, reader)
        else:
            pieces, self.table[name, self.split], notes = handed_in_pieces(self.scorer, name, stored, self.split)
        missing = [each.id for each in pieces if each.id not in self.table[name, self.split]]
        scored = score_config(pieces, self.resamples, self.seed)
        scored["notes"] += [f"Missing, and counted as left unchanged: {named_pieces(missing)}."] if missing else []
        scored["notes"] += notes
        described = {"data_digest": stored.digest(), "speed": speed, "used_pages": used_pages, "reader": reader}
        return described | scored | {"missing_pieces": missing}

    def _correct(
        self, corrector: Corrector, name: str, stored: StoredConfig, reader: str | None
    ) -> tuple[Sequence[CorrectedPiece], dict[str, float]]:
        seed_everything(self.seed)
        started = working_time()
        if corrector.can_fit:
            corrector.fit(stored.read("train", stored.columns if reader else None), name)
        fit_seconds, seconds, count, pieces = working_time() - started, 0.0, 0, []
        seed_everything(self.seed)
        rows = stored.read(self.split, COLUMNS + ["pages"] * bool(reader))
        for row in track(rows, f"{corrector.name} on {name} {self.split}"):
            started, piece = working_time(), f"piece {row['id']} ({name}, {self.split})"
            scan = scan_of({"pages": row.pop("pages")}, reader) if reader else None
            output = corrector.correct(row["tokens"], piece, scan)
            seconds, count = seconds + working_time() - started, count + len(row["tokens"])
            corrected, tokens = _piece(name, row, output, f"{corrector.name} on {piece}")
            self.table.setdefault((name, self.split), {})[row["id"]] = tokens
            pieces.append(corrected)
        speed = {
            "fit_seconds": fit_seconds,
            "predict_seconds": seconds,
            "tokens_per_second": count / max(seconds, 1e-9),
        }
        return pieces, {key: round(value, 2) for key, value in speed.items()}
