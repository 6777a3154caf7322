"""What the runs of correctors and of engines share: from a split's submissions to its entry in a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from ...builders.configs import CONFIGS, editions_of
from ...builders.rows import Row
from ...builders.score_files import RowFiles
from ...notation.comparing.sound import NO_OTHER_MUSIC
from ...support.progress import track
from ..predictions import ScoreTable, named_pieces
from ..tracks import CORRECTION
from .handed_in import Submission
from .hearing import Hearing, hear
from .scoring import CorrectedPiece, score_config


@dataclass
class RunOnFiles:
    """`table` and `files` gather the tokens and score files that were scored, for the run's predictions."""

    track: ClassVar[str]
    scorer: object
    split: str
    seed: int
    resamples: int
    table: ScoreTable = field(default_factory=dict)
    files: ScoreTable = field(default_factory=dict)
    with_sound: bool = True
    with_omr_ned: bool = False

    def judge(
        self, config: str, rows: Sequence[Row], row_files: Mapping[str, RowFiles], given: Mapping[str, Submission]
    ) -> dict[str, Any]:
        """A piece that is not `given` is left unchanged by a corrector, and is wholly wrong from an engine."""
        self.table[config, self.split] = {piece: each.tokens for piece, each in given.items()}
        self.files[config, self.split] = {piece: each.file for piece, each in given.items() if each.file}
        if self.track != CORRECTION:  # an engine has no input
            rows = [row | {"tokens": []} for row in rows]
            row_files = {piece: replace(files, omr=None) for piece, files in row_files.items()}
        pieces = [
            scored_piece(config, row, given.get(row["id"]), row_files.get(row["id"]))
            for row in track(rows, f"Scoring {config}")
        ]
        heard, notes = hear(self._hearings(rows, row_files, given), self.with_omr_ned)
        pieces = [replace(piece, other_counts=piece.other_counts | heard.get(piece.id, {})) for piece in pieces]
        scored = score_config(pieces, self.resamples, self.seed, self.track, editions_of(config))
        missing = [row["id"] for row in rows if row["id"] not in given]
        if self.with_sound and not heard:
            notes.append(self._why_unheard(config, row_files))
        if missing:
            fate = "left unchanged" if self.track == CORRECTION else "wholly wrong"
            notes.append(f"Missing, and counted as {fate}: {named_pieces(missing)}.")
        return scored | {"notes": scored["notes"] + notes, "missing_pieces": missing}

    def _hearings(
        self, rows: Sequence[Row], row_files: Mapping[str, RowFiles], given: Mapping[str, Submission]
    ) -> dict[str, Hearing]:
        hearings = {}
        for piece, edition in ((row["id"], row.get("source")) for row in rows if self.with_sound):
            files = row_files.get(piece)
            if files and (files.omr or self.track != CORRECTION):
                hearings[piece] = Hearing(files, given[piece].file if piece in given else files.omr, edition)
        return hearings

    def _why_unheard(self, config: str, row_files: Mapping[str, RowFiles]) -> str:
        if config in CONFIGS and not CONFIGS[config].has_score_files:
            cause = "its references are tokens, and no score files."
        elif config in CONFIGS and CONFIGS[config].generator and not any(each.omr for each in row_files.values()):
            cause = "its errors are synthetic, so there is no OMR file to correct."
        elif row_files:
            cause = "square notation has no rhythm."
        else:
            cause = "this dataset folder lacks the score files. Build it again with `omrbench build`."
        return f"How it sounds is not scored: {cause}"


def scored_piece(config: str, row: Row, given: Submission | None, files: RowFiles | None) -> CorrectedPiece:
    """By its tokens."""
    unscored = CONFIGS[config].unscored_in(row["source"]) if config in CONFIGS else frozenset()
    other_music = files.other_music if files else NO_OTHER_MUSIC
    return CorrectedPiece.of(row, given.tokens if given else row["tokens"], unscored, other_music)
