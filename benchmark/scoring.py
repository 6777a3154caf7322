"""From one config's scored pieces to its entry in a result."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import compress
from operator import call
from typing import Any

from ..builders.sources.source import Edition
from ..notation.tokens.grammar import LINE_BREAK
from ..support.workers import in_threads
from . import metrics
from .bootstrap import Estimate, Works, caution, resampled_metrics
from .breakdowns import break_down, by_edition_and_genre, group_summary
from .results import METRICS
from .scored import ScoredPiece, plain, pooled
from .tracks import RANGES


def score_config(
    pieces: Sequence[ScoredPiece],
    validation: Sequence[ScoredPiece],
    resamples: int,
    seed: int,
    editions: Mapping[str, Edition] | None = None,
) -> dict[str, Any]:
    """Thresholds come from `validation`. `editions` are by a row's source, in a config that has several."""
    labels, scores = pooled([piece.tokens for piece in pieces])
    tuning = pooled([piece.tokens for piece in validation])
    works = Works.of(pieces).count
    jobs = partial(resampled_metrics, pieces, resamples, seed), partial(break_down, pieces)
    resampled, breakdowns = in_threads(call, jobs)
    calibrated = metrics.at_threshold(labels, scores, metrics.threshold_for_recall(*tuning, metrics.WORKING_RECALL))
    measured = {name: values[0] for name, values in resampled.items()} | {
        "mcc": metrics.at_threshold(labels, scores, metrics.best_mcc_threshold(*tuning))["mcc"],
        "calibrated_precision": calibrated["precision"],
        "calibrated_recall": calibrated["recall"],
    }
    estimates = {name: Estimate.of(values, pieces) for name, values in resampled.items()}
    notes = [
        caution(len(pieces), works),
        None if labels.any() else "This split has no errors, so most metrics are not defined.",
        None
        if tuning[0].any()
        else "No validation errors were scored, so mcc and the calibrated metrics are not defined.",
    ]
    return {
        "pieces": len(pieces),
        "works": works,
        "tokens": len(labels),
        "errors": int(labels.sum()),
        "metrics": {name: plain(measured[name]) for name in METRICS} | _by_clicks(pieces),
        "intervals": {name: estimate and estimate.interval(*RANGES[name]) for name, estimate in estimates.items()},
        "notes": [note for note in notes if note],
        **breakdowns,
        **by_edition_and_genre(pieces, [piece.row.get("source") for piece in pieces], editions or {}, group_summary),
    }


def _by_clicks(pieces: Sequence[ScoredPiece]) -> dict[str, float | None]:
    """For square notation alone."""
    if not any(LINE_BREAK in piece.row["tokens"][-1:] for piece in pieces):
        return {}
    tokens = (token for piece in pieces for token in compress(piece.row["tokens"], piece.scored))
    weights = [metrics.OBLIQUE_WEIGHT if token.startswith("neume.oblique.") else 1.0 for token in tokens]
    return {
        "ap_by_clicks": plain(metrics.weighted_average_precision(*pooled([each.tokens for each in pieces]), weights))
    }
