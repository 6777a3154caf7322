"""A piece with a detector's scores, reduced to what the metrics need."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..builders.rows import Row
from .metrics import Floats

COLUMNS = ["id", "work", "source", "tokens", "labels", "scored", "operations", "staff", "measure"]
Ranking = tuple[NDArray[np.bool_], Floats]


@dataclass(frozen=True)
class ScoredPiece:
    """`tokens` and `measures` are (labels, scores), of the scored tokens and of the single-staff measures with any."""

    row: Row
    scored: NDArray[np.bool_]
    tokens: Ranking
    measures: Ranking
    scores: Floats | None = None  # of all its tokens

    @classmethod
    def of(cls, row: Row, scores: Floats) -> "ScoredPiece":
        scored = np.array(row["scored"], bool)
        labels, kept = np.array(row["labels"], bool)[scored], scores[scored]
        places = (np.array(row["measure"], np.int64) << 32 | np.array(row["staff"], np.int64))[scored]
        distinct, measure = np.unique(places, return_inverse=True)
        highest = np.full(len(distinct), -np.inf)
        np.maximum.at(highest, measure, kept)
        return cls(row, scored, (labels, kept), (np.bincount(measure, labels, len(distinct)) > 0, highest), scores)


def pooled(rankings: Sequence[Ranking]) -> Ranking:
    empty: Ranking = (np.zeros(0, bool), np.zeros(0))
    labels, scores = zip(empty, *rankings, strict=True)
    return np.concatenate(labels), np.concatenate(scores)


def plain(value: Any) -> float | None:
    """For JSON, which has no NaN."""
    return None if np.isnan(value) else float(value)
