"""What the runs of correctors and of engines share: from a split's submissions to its entry in a result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from ...builders.configs import CONFIGS, editions_of
from ...builders.rows import Row
from ...builders.score_files import RowFiles
from ...notation.comparing.sound import NO_OTHER_MUSIC
from ...support.errors import InputError
from ...support.progress import track
from ..correctors import checked_tokens, refuse_if_too_long
from ..predictions import named_pieces
from ..running import Run
from ..tracks import CORRECTION
from .handed_in import HandedIn, Recorded, Submission
from .hearing import Hearing, hear
from .scoring import CorrectedPiece, score_config


def checked_correction(row: Row, output: Any, whose: str) -> list[str]:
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
            tokens = checked_correction(row, submission.tokens, f"{source.path} on {name} {split} {row['id']}")
            given[row["id"]] = Submission(tokens)
    return rows, given, notes


@dataclass
class RunOnFiles(Run):
    track: ClassVar[str]
    with_sound: bool = True
    with_omr_ned: bool = False

    def judge(
        self,
        config: str,
        rows: Sequence[Row],
        row_files: Mapping[str, RowFiles],
        given: Mapping[str, Submission],
        last_notes: Sequence[str],
    ) -> dict[str, Any]:
        """A piece that is not `given` is left unchanged by a corrector, and is wholly wrong from an engine.

        `last_notes` are the caller's, and follow those on the figures.
        """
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
        return scored | {"notes": [*scored["notes"], *notes, *last_notes], "missing_pieces": missing}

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
