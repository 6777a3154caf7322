"""Where a detector does well and badly. `recall` is at the threshold that gives the whole split 90% recall."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import numpy as np

from ..builders.sources.source import Edition
from ..notation.comparing.operations import OPERATIONS
from ..notation.tokens.classes import LADDER, kept_indices
from ..notation.tokens.grammar import parse_token
from . import metrics
from .metrics import WORKING_RECALL, Curve
from .scored import ScoredPiece, plain, pooled

T = TypeVar("T")
_CURVE_RECALLS = range(2, 101, 2)


def break_down(pieces: Sequence[ScoredPiece]) -> dict[str, Any]:
    labels, scores = pooled([piece.tokens for piece in pieces])
    threshold = metrics.threshold_for_recall(labels, scores, WORKING_RECALL)

    def summary(chosen: Any) -> dict[str, Any]:
        curve = Curve.of(labels[chosen], scores[chosen])
        ap, area = curve.ranking()
        recall = metrics.at_threshold(labels[chosen], scores[chosen], threshold)["recall"]
        return _counts(curve) | {"ap": plain(ap), "normalized_recall": plain(area), "recall": plain(recall)}

    def per_scored_token(values_of: Any) -> Any:
        return np.concatenate([np.asarray(values_of(piece.row))[piece.scored] for piece in pieces])

    classes = {text: parse_token(text).symbol_class for piece in pieces for text in set(piece.row["tokens"])}
    names = sorted(set(classes.values()))
    numbers = {text: names.index(name) for text, name in classes.items()}
    of_class = per_scored_token(lambda row: list(map(numbers.__getitem__, row["tokens"])))
    operations = per_scored_token(lambda row: np.array(row["operations"], object))
    rungs = {rung: per_scored_token(partial(_is_kept, dropped)) for rung, dropped in LADDER.items()}
    whole = Curve.of(labels, scores)
    return {
        "by_piece": {piece.row["id"]: group_summary([piece]) for piece in pieces},
        "by_class": {names[number]: summary(of_class == number) for number in np.unique(of_class)},
        "by_operation": {name: summary((operations == name) | ~labels) for name in OPERATIONS[1:]},
        "ladder": {rung: summary(kept) for rung, kept in rungs.items()},
        "curve": {
            "recall": [percent / 100 for percent in _CURVE_RECALLS],
            "precision": [plain(whole.precision_at(percent)) for percent in _CURVE_RECALLS],
        },
    }


def by_edition_and_genre(
    pieces: Sequence[T],
    sources: Sequence[str | None],
    editions: Mapping[str, Edition],
    summarise: Callable[[Sequence[T]], dict[str, Any]],
) -> dict[str, Any]:
    """Both are empty unless the config is made of `editions`. `sources` has each piece's."""
    groups: dict[str, dict[str, list[T]]] = {"by_edition": {}, "by_genre": {}}
    for name, edition in editions.items():
        for piece in (piece for piece, source in zip(pieces, sources, strict=True) if source == name):
            groups["by_edition"].setdefault(name, []).append(piece)
            groups["by_genre"].setdefault(edition.genre, []).append(piece)
    return {
        breakdown: {name: {"pieces": len(members)} | summarise(members) for name, members in named.items()}
        for breakdown, named in groups.items()
    }


def _is_kept(dropped: frozenset[str], row: dict[str, Any]) -> Any:
    is_kept = np.zeros(len(row["tokens"]), bool)
    is_kept[kept_indices(row["tokens"], dropped)] = True
    return is_kept


def _counts(curve: Curve) -> dict[str, Any]:
    return {
        "tokens": int(curve.errors + curve.correct),
        "errors": int(curve.errors),
        "error_rate": plain(curve.error_share),
    }


def group_summary(pieces: Sequence[ScoredPiece]) -> dict[str, Any]:
    """At the 90% recall of these pieces alone, as in the thesis's Table 6.7."""
    curve = Curve.of(*pooled([piece.tokens for piece in pieces]))
    by_measure = Curve.of(*pooled([piece.measures for piece in pieces]))
    measured = metrics.token_metrics(curve) | metrics.measure_metrics(by_measure)
    other_recalls = [f"precision_at_{percent}" for percent in metrics.RECALLS if percent != WORKING_RECALL]
    return _counts(curve) | {name: plain(value) for name, value in measured.items() if name not in other_recalls}
