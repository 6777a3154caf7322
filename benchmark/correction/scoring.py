"""From one config's corrected or transcribed pieces to its entry in a result."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...builders.rows import Row
from ...builders.sources.source import Edition
from ...notation.comparing.sound import NO_OTHER_MUSIC, OtherMusic
from ...notation.tokens.classes import LADDER, without
from ...notation.tokens.grammar import parse_token
from ..bootstrap import Estimate, Works, caution
from ..breakdowns import by_edition_and_genre
from ..metrics import Floats, ratio
from ..scored import plain
from ..tracks import CORRECTION, RANGES
from .metrics import Counts, all_counts, edit_distance, edit_steps, share_removed
from .other_music import without_other_music
from .tallies import Tally, pooled_metrics, resampled_tallies, sizes_of_works

COLUMNS = ["id", "work", "source", "tokens", "reference"]


@dataclass(frozen=True)
class CorrectedPiece:
    """Its three versions, without the classes that its config does not score. An engine's `before` is empty.

    `other_counts` are those of its extra measures, and of its files if they were heard.
    """

    id: str
    before: list[str]
    after: list[str]
    reference: list[str]
    counts: Counts
    other_counts: Tally = field(default_factory=dict)
    work: str | None = None
    source: str | None = None

    @classmethod
    def of(
        cls, row: Row, corrected: Sequence[str], unscored: Collection[str], other_music: OtherMusic = NO_OTHER_MUSIC
    ) -> "CorrectedPiece":
        reference = without(row["reference"], unscored)
        before, after = (
            without_other_music(without(tokens, unscored), reference, other_music)
            for tokens in (row["tokens"], corrected)
        )
        counts, extra = all_counts(before, after, reference)
        return cls(row["id"], before, after, reference, counts, extra._asdict(), row.get("work"), row.get("source"))


def _tallies(pieces: Sequence[CorrectedPiece]) -> list[Tally]:
    works = Works.named(piece.work or piece.id for piece in pieces)
    return [
        {"work": work} | piece.counts._asdict() | piece.other_counts
        for piece, work in zip(pieces, works.of_piece, strict=True)
    ]


def resampled_metrics(pieces: Sequence[CorrectedPiece], resamples: int, seed: int) -> dict[str, Floats]:
    """Entry 0 of each array is the split as it is."""
    return resampled_tallies(_tallies(pieces), CORRECTION, resamples, seed)


def sizes_of(pieces: Sequence[CorrectedPiece]) -> list[int]:
    """Of their works."""
    return sizes_of_works(_tallies(pieces))


def score_config(
    pieces: Sequence[CorrectedPiece],
    resamples: int,
    seed: int,
    track: str = CORRECTION,
    editions: Mapping[str, Edition] | None = None,
) -> dict[str, Any]:
    tallies, sizes = _tallies(pieces), sizes_of(pieces)
    resampled = resampled_tallies(tallies, track, resamples, seed)
    estimates = {name: Estimate.of_sizes(values, sizes) for name, values in resampled.items()}
    errors = sum(piece.counts.errors_before if track == CORRECTION else piece.counts.errors_after for piece in pieces)
    notes = [caution(len(pieces), len(sizes))]
    if track == CORRECTION and not errors:
        notes.append("This split has no errors, so none can be removed.")

    def summary(group: Sequence[Tally]) -> dict[str, Any]:
        before, after = (sum(tally[name] for tally in group) for name in ("errors_before", "errors_after"))
        measured = {name: plain(value) for name, value in pooled_metrics(group, track).items()}
        return _errors(before, after, track) | measured

    return {
        "pieces": len(pieces),
        "works": len(sizes),
        "tokens": sum(len(piece.before if track == CORRECTION else piece.after) for piece in pieces),
        "errors": errors,
        "metrics": {name: plain(values[0]) for name, values in resampled.items()},
        "intervals": {name: estimate and estimate.interval(*RANGES[name]) for name, estimate in estimates.items()},
        "notes": [note for note in notes if note],
        "by_piece": {piece.id: summary([tally]) for piece, tally in zip(pieces, tallies, strict=True)},
        **by_edition_and_genre(tallies, [piece.source for piece in pieces], editions or {}, summary),
        **_by_kind_of_error(pieces, track),
        "ladder": {rung: _rung(pieces, dropped, track) for rung, dropped in LADDER.items()},
        "counts": {piece.id: tally for piece, tally in zip(pieces, tallies, strict=True)},
        "curve": {},
    }


def _errors(before: int, after: int, track: str) -> dict[str, Any]:
    if track == CORRECTION:
        return {"errors": before, "errors_left": after, "errors_removed": plain(share_removed(before, after))}
    return {"errors": after}


def _by_kind_of_error(pieces: Sequence[CorrectedPiece], track: str) -> dict[str, Any]:
    """An error has the class of the reference's symbol, or of the one that is extra."""
    before, after = tallies = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for piece in pieces:
        for tally, tokens in zip(tallies, (piece.before, piece.after), strict=True):
            for operation, text in edit_steps(tokens, piece.reference):
                tally.update([("by_class", parse_token(text).symbol_class), ("by_operation", operation)])
    return {
        breakdown: {
            key[1]: _errors(before[key], after[key], track) for key in sorted(before | after) if key[0] == breakdown
        }
        for breakdown in ("by_class", "by_operation")
    }


def _rung(pieces: Sequence[CorrectedPiece], dropped: Collection[str], track: str) -> dict[str, Any]:
    before = after = length = 0
    for piece in pieces:
        reference = without(piece.reference, dropped)
        before += edit_distance(without(piece.before, dropped), reference)
        after += edit_distance(without(piece.after, dropped), reference)
        length += len(reference)
    return _errors(before, after, track) | {"symbol_error_rate": plain(ratio(after, length))}
