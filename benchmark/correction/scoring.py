"""From one config's corrected pieces to its entry in a result."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from rapidfuzz.distance import Levenshtein

from ...builders.rows import Row
from ...notation.tokens.classes import LADDER, without
from ...notation.tokens.grammar import parse_token
from ..bootstrap import Estimate, caution, resample_weights
from ..metrics import Floats, ratio
from ..scored import plain
from .metrics import RANGES, Counts, correction_metrics, counts_of, edit_distance, numbered, share_removed

COLUMNS = ["id", "tokens", "reference"]
_OPERATIONS = {"replace": "replace", "delete": "extra", "insert": "missing"}


@dataclass(frozen=True)
class CorrectedPiece:
    """Its three versions, without the classes that its config does not score."""

    id: str
    before: list[str]
    after: list[str]
    reference: list[str]
    counts: Counts

    @classmethod
    def of(cls, row: Row, corrected: Sequence[str], unscored: Collection[str]) -> "CorrectedPiece":
        before, after, reference = (without(each, unscored) for each in (row["tokens"], corrected, row["reference"]))
        return cls(row["id"], before, after, reference, counts_of(before, after, reference))


def resampled_metrics(pieces: Sequence[CorrectedPiece], resamples: int, seed: int) -> dict[str, Floats]:
    """Entry 0 of each array is the split as it is."""
    counts = resample_weights(len(pieces), resamples, seed) @ np.array([each.counts for each in pieces], float)
    return correction_metrics(Counts(*counts.T))


def sizes_of(pieces: Sequence[CorrectedPiece]) -> list[int]:
    return [len(each.reference) for each in pieces]


def score_config(pieces: Sequence[CorrectedPiece], resamples: int, seed: int) -> dict[str, Any]:
    resampled = resampled_metrics(pieces, resamples if len(pieces) > 1 else 0, seed)
    estimates = {name: Estimate.of_sizes(values, sizes_of(pieces)) for name, values in resampled.items()}
    errors = sum(each.counts.errors_before for each in pieces)
    notes = [caution(len(pieces)), None if errors else "This split has no errors, so none can be removed."]
    return {
        "pieces": len(pieces),
        "tokens": sum(len(each.before) for each in pieces),
        "errors": errors,
        "metrics": {name: plain(values[0]) for name, values in resampled.items()},
        "intervals": {name: each and each.interval(*RANGES[name]) for name, each in estimates.items()},
        "notes": [note for note in notes if note],
        "by_piece": {each.id: _piece_summary(each.counts) for each in pieces},
        **_by_kind_of_error(pieces),
        "ladder": {rung: _rung(pieces, dropped) for rung, dropped in LADDER.items()},
        "curve": {},
    }


def _summary(before: int, after: int) -> dict[str, Any]:
    return {"errors": before, "errors_left": after, "errors_removed": plain(share_removed(before, after))}


def _piece_summary(counts: Counts) -> dict[str, Any]:
    measured = {name: plain(value) for name, value in correction_metrics(counts).items()}
    return _summary(counts.errors_before, counts.errors_after) | measured


def _by_kind_of_error(pieces: Sequence[CorrectedPiece]) -> dict[str, Any]:
    """An error has the class of the reference's symbol, or of the one that is extra."""
    before, after = tallies = Counter[tuple[str, str]](), Counter[tuple[str, str]]()
    for piece in pieces:
        for tally, tokens in zip(tallies, (piece.before, piece.after), strict=True):
            for step in Levenshtein.editops(*numbered(tokens, piece.reference)):
                text = tokens[step.src_pos] if step.tag == "delete" else piece.reference[step.dest_pos]
                tally.update([("by_class", parse_token(text).symbol_class), ("by_operation", _OPERATIONS[step.tag])])
    return {
        breakdown: {key[1]: _summary(before[key], after[key]) for key in sorted(before | after) if key[0] == breakdown}
        for breakdown in ("by_class", "by_operation")
    }


def _rung(pieces: Sequence[CorrectedPiece], dropped: Collection[str]) -> dict[str, Any]:
    before = after = length = 0
    for piece in pieces:
        reference = without(piece.reference, dropped)
        before += edit_distance(without(piece.before, dropped), reference)
        after += edit_distance(without(piece.after, dropped), reference)
        length += len(reference)
    return _summary(before, after) | {"symbol_error_rate": plain(ratio(after, length))}
