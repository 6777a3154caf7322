"""What `benchmark.correction.running` offered."""

from ..benchmark.correction.correcting import CorrectionRun as CorrectionRun
from ..benchmark.correction.handed_in import HandedIn
from ..benchmark.correction.judging import handed_in, scored_piece
from ..benchmark.correction.scoring import COLUMNS, CorrectedPiece
from ..builders.store import StoredConfig


def handed_in_pieces(
    source: HandedIn, name: str, stored: StoredConfig, split: str
) -> tuple[list[CorrectedPiece], dict[str, list[str]], list[str]]:
    """All the split's pieces, scored by their tokens; the tokens of those that were handed in; and notes."""
    rows, given, notes = handed_in(source, name, list(stored.read(split, COLUMNS)), split)
    files = stored.score_files(split)
    pieces = [scored_piece(name, row, given.get(row["id"]), files.get(row["id"])) for row in rows]
    return pieces, {piece: submission.tokens for piece, submission in given.items()}, notes
