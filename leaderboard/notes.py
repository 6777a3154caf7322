"""What stands under the board's tables."""

from collections.abc import Sequence

from ..benchmark import published
from ..benchmark.bootstrap import FEW_PIECES, counted_pieces
from ..benchmark.editions import MARK, seen_editions_note
from ..benchmark.reports import BY_MEASURES_NOTE
from ..benchmark.results import CHANT_METRICS
from ..benchmark.tracks import CORRECTION, DETECTION, TRANSCRIPTION
from ..support.tables import decimal
from . import evidence
from .board import BY_PEOPLE, Standing

OF_CORRECTED_TOKENS = (
    "Brackets are 95% intervals. Doing nothing removes 0, and harm is negative. Time saved is an estimate."
)
# How to read the tables of each track.
LEGENDS = {
    DETECTION: (
        "Brackets are 95% intervals. Right measures flagged is at 90% of the wrong ones. Time saved is an estimate."
    ),
    CORRECTION: (
        f"{OF_CORRECTED_TOKENS} Wrong measures, the two figures of notes and measures harmed are of how the file "
        "sounds."
    ),
    TRANSCRIPTION: "Brackets are 95% intervals. Lower is better. A missing file is wholly wrong.",
}


def row_notes(rows: Sequence[Standing]) -> list[str]:
    """What the rows of one table rest on, and what its marks mean."""
    measured = [row for row in rows if row.pieces]
    notes = []
    if whole := max(measured, key=lambda row: (row.pieces, row.works or 0), default=None):
        few = (whole.works or whole.pieces or 0) < FEW_PIECES
        pieces = counted_pieces(whole.pieces or 0, whole.works)
        notes.append(f"It rests on {pieces}{', too few for an interval to mean much' if few else ''}.")
    if seen := sorted({edition for row in rows for edition in row.seen_editions}):
        notes.append(f"{MARK} {seen_editions_note(seen)}")
    if any(row.status == BY_PEOPLE for row in rows):
        notes.append("Human agreement is another transcription by people, on the pieces that it covers.")
    if older := [row.name for row in measured if row.works is None]:
        notes.append(f"The intervals of {', '.join(older)} resample movements and not works, and may be too narrow.")
    return notes


def closing_notes(rows: Sequence[Standing], track: str) -> list[str]:
    """What is said once, after all the tables that hold these rows."""
    notes = [LEGENDS[track]]
    if track == DETECTION:
        notes.append(BY_MEASURES_NOTE)
    by_clicks = [
        f"{row.name} {decimal(row.metrics[key])}" for row in rows for key in CHANT_METRICS if key in row.metrics
    ]
    if by_clicks:
        notes.append(f"AP on square notation, with obliques weighted by their clicks: {', '.join(by_clicks)}.")
    notes.append(evidence.NOTE)
    if any(row.status == "published" for row in rows):
        notes.append(published.NOTE)
    return notes
