"""The metrics, as small pure functions of labels and scores.

Conventions:
- A label is 1 for an error. A higher score is more suspect. Tokens are pooled over a split.
- A threshold flags every score at or above it, so equal scores are flagged together.
- A metric that is not defined is NaN here and null in a result: all but `mcc` when there is no error, and
  `normalized_recall` also when there is nothing but errors. `mcc` is 0 where its denominator is.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..support.errors import InputError

Floats = NDArray[np.float64]
# Version 2 resamples works, and charges a corrector for extra measures but not for other music on the pages.
METRIC_VERSION = 2
RECALLS = (80, 90, 95, 99)
WORKING_RECALL = 90
# The share of correction time spent comparing, at the Keystroke-Level Model's two estimates.
COMPARING_SHARES = {"low": 0.24, "high": 0.59}
# In the editor Neon, entering an oblique takes 11 clicks and any other component 2 (Savage, 2020).
OBLIQUE_WEIGHT = 11 / 2


def validate(labels: ArrayLike, scores: ArrayLike) -> tuple[NDArray[np.bool_], Floats]:
    truth, values = np.asarray(labels), np.asarray(scores, dtype=np.float64)
    if truth.ndim != 1 or truth.shape != values.shape:
        raise InputError(f"Labels and scores must be flat and equally long, not {truth.shape} and {values.shape}.")
    if not (truth.dtype == bool or np.isin(truth, (0, 1)).all()) or not np.isfinite(values).all():
        raise InputError("Labels must be 0 or 1, and scores finite numbers.")
    return truth.astype(bool), values


def ratio(above: Any, below: Any) -> Any:
    """NaN for 0/0, without a warning."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide(above, below)


@dataclass(frozen=True)
class Curve:
    """Counts at each score that an error has, from the highest down, and last with everything flagged.

    The arrays may have leading axes, which is how the bootstrap scores many resamples at once.
    """

    hits: Floats
    false_alarms: Floats
    tied_false_alarms: Floats

    @classmethod
    def of(cls, labels: ArrayLike, scores: ArrayLike, thresholds: Floats | None = None) -> "Curve":
        """Any `thresholds` must fall."""
        truth, values = validate(labels, scores)
        if thresholds is None:
            thresholds = error_thresholds(truth, values)
        new_hits, _ = _first_flagged(values[truth], thresholds)
        new_false_alarms, tied = _first_flagged(values[~truth], thresholds)
        return cls(np.cumsum(new_hits, dtype=np.float64), np.cumsum(new_false_alarms, dtype=np.float64), tied)

    @property
    def errors(self) -> Any:
        return self.hits[..., -1]

    @property
    def correct(self) -> Any:
        return self.false_alarms[..., -1]

    @property
    def error_share(self) -> Any:
        return ratio(self.errors, self.errors + self.correct)

    def ranking(self) -> tuple[Any, Any]:
        """Average precision and normalized recall."""
        new_hits = np.diff(self.hits, prepend=0)
        flagged = self.hits + self.false_alarms
        precision = np.divide(self.hits, np.maximum(flagged, 1, out=flagged), out=flagged)  # in place, for speed
        outranked_by = _dot(new_hits, self.false_alarms) - _dot(new_hits, self.tied_false_alarms) / 2
        return ratio(_dot(new_hits, precision), self.errors), 1 - ratio(outranked_by, self.errors * self.correct)

    def at_recall(self, percent: float) -> tuple[Any, Any]:
        """Hits and false alarms at the highest threshold that catches this share of the errors."""
        index = np.apply_along_axis(lambda hits: np.searchsorted(hits, [percent * hits[-1] / 100]), -1, self.hits)
        hits, false_alarms = (np.take_along_axis(each, index, -1)[..., 0] for each in (self.hits, self.false_alarms))
        return np.where(self.errors > 0, hits, np.nan), np.where(self.errors > 0, false_alarms, np.nan)

    def precision_at(self, percent: float) -> Any:
        hits, false_alarms = self.at_recall(percent)
        return hits / (hits + false_alarms)


def _first_flagged(values: Floats, thresholds: Floats) -> tuple[NDArray[np.intp], Floats]:
    """How many values each threshold flags that the one before it does not, and how many of those equal it."""
    rising, values = thresholds[::-1], np.sort(values)  # which makes the search several times quicker
    reached = np.searchsorted(rising, values, side="right")
    flagged = np.bincount(reached, minlength=len(rising) + 1)
    tied = np.bincount(reached, rising[reached - 1] == values, minlength=len(rising) + 1)
    return flagged[:0:-1], tied[:0:-1].astype(np.float64)


def _dot(first: Floats, second: Floats) -> Any:
    return np.einsum("...i,...i->...", first, second)


def error_thresholds(truth: NDArray[np.bool_], values: Floats) -> Floats:
    return np.append(np.unique(values[truth])[::-1], -np.inf)


def average_precision(labels: ArrayLike, scores: ArrayLike) -> float:
    return float(Curve.of(labels, scores).ranking()[0])


def weighted_average_precision(labels: ArrayLike, scores: ArrayLike, weights: ArrayLike) -> float:
    """Each token counts as many times as its weight says."""
    truth, values = validate(labels, scores)
    thresholds, weights = error_thresholds(truth, values), np.asarray(weights, np.float64)
    counts = sum(
        weight
        * np.array(list(vars(Curve.of(truth[weights == weight], values[weights == weight], thresholds)).values()))
        for weight in np.unique(weights)
    )
    return float(Curve(*counts).ranking()[0]) if len(truth) else np.nan  # type: ignore[misc]


def normalized_recall(labels: ArrayLike, scores: ArrayLike) -> float:
    """With mid-ranks for ties, which makes it the area under the ROC curve."""
    return float(Curve.of(labels, scores).ranking()[1])


def threshold_for_recall(labels: ArrayLike, scores: ArrayLike, percent: float) -> float:
    truth, values = validate(labels, scores)
    errors = np.sort(values[truth])[::-1]
    return float(errors[max(int(np.ceil(percent * len(errors) / 100)), 1) - 1]) if len(errors) else np.nan


def _matthews(hits: Any, false_alarms: Any, errors: Any, correct: Any) -> Any:
    flagged = hits + false_alarms
    spread = np.sqrt(flagged * (errors + correct - flagged) * errors * correct)
    return (hits * correct - false_alarms * errors) / np.maximum(spread, 1)


def best_mcc_threshold(labels: ArrayLike, scores: ArrayLike) -> float:
    """The highest threshold that maximises the Matthews correlation."""
    truth, values = validate(labels, scores)
    curve, thresholds = Curve.of(truth, values), error_thresholds(truth, values)
    correlations = _matthews(curve.hits, curve.false_alarms, curve.errors, curve.correct)[:-1]
    return float(thresholds[np.argmax(correlations)]) if len(correlations) else np.nan


def at_threshold(labels: ArrayLike, scores: ArrayLike, threshold: float) -> dict[str, float]:
    """`precision` (0 if nothing is flagged), `recall` and `mcc`."""
    if np.isnan(threshold):
        return dict.fromkeys(("precision", "recall", "mcc"), np.nan)
    curve = Curve.of(labels, scores, np.array([threshold, -np.inf]))
    hits, false_alarms = curve.hits[0], curve.false_alarms[0]
    return {
        "precision": float(hits / max(hits + false_alarms, 1)) if curve.errors else np.nan,
        "recall": float(ratio(hits, curve.errors)),
        "mcc": float(_matthews(hits, false_alarms, curve.errors, curve.correct)),
    }


def time_saved(error_share: Any, flagged_share: Any, comparing_share: float) -> Any:
    """The share of correction time saved under the Keystroke-Level Model (equation 3.6 of de Reuse, 2024)."""
    comparing = comparing_share * (1 - error_share)
    return 1 - (flagged_share * comparing + error_share) / (comparing + error_share)


def token_metrics(curve: Curve) -> dict[str, Any]:
    ap, area = curve.ranking()
    hits, false_alarms = curve.at_recall(WORKING_RECALL)
    marked = (hits + false_alarms) / (curve.errors + curve.correct)
    share = curve.error_share
    return (
        {"ap": ap, "normalized_recall": area}
        | {f"precision_at_{percent}": curve.precision_at(percent) for percent in RECALLS}
        | {"marked_at_90": marked}
        | {f"time_saved_{end}": time_saved(share, np.maximum(marked, share), p) for end, p in COMPARING_SHARES.items()}
    )


def measure_metrics(curve: Curve) -> dict[str, Any]:
    """Of a curve over single-staff measures."""
    flagged = curve.at_recall(WORKING_RECALL)[1] / np.maximum(curve.correct, 1)
    return {"measure_ap": curve.ranking()[0], "right_measures_flagged": flagged} | {
        f"measure_time_saved_{end}": time_saved(curve.error_share, flagged, p) for end, p in COMPARING_SHARES.items()
    }
