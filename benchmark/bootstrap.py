"""Uncertainty, by a seeded bootstrap over works.

Errors cluster within a work, whose movements share an engraver and a scan, so works are what is resampled. With few of
them, percentile intervals are too narrow. The spread of the resamples is therefore used as a standard error, with
Student's t on the effective number of works (Kish's, from their sizes).
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import stdtr, stdtrit

from ..builders.generators.stream import Stream
from ..support.workers import in_threads
from .metrics import Curve, Floats, error_thresholds, measure_metrics, token_metrics
from .scored import Ranking, ScoredPiece, pooled

FEW_PIECES = 10
_SUMMED_AT_ONCE = 80  # resamples
_MEASURED_AT_ONCE = 100_000  # counts, which then stay in the processor's cache


def counted_pieces(pieces: int, works: int | None = None) -> str:
    """Such as `6 pieces of 4 works`. The works are left out if each piece is one."""
    text = "one piece" if pieces == 1 else f"{pieces:,} pieces"
    if works in (None, pieces):
        return text
    return f"{text} of one work" if works == 1 else f"{text} of {works:,} works"


def caution(count: int, works: int | None = None) -> str | None:
    independent = count if works is None else works
    if independent < 2:
        return f"This split has {counted_pieces(count, works)}: too few for an interval or a p-value."
    if independent < FEW_PIECES:
        return f"This split has {counted_pieces(count, works)}: too few for an interval to mean much."
    return None


def smallest_p_value(works: int) -> float:
    """The chance that one of two equally good models wins on every work. No test can claim more than that."""
    return float(2.0 ** (1 - works))


@dataclass(frozen=True)
class Works:
    """`of_piece` has the number of each piece's work, from 0."""

    of_piece: list[int]

    @classmethod
    def named(cls, names: Iterable[Hashable]) -> "Works":
        numbers: dict[Hashable, int] = {}
        return cls([numbers.setdefault(name, len(numbers)) for name in names])

    @classmethod
    def of(cls, pieces: Sequence[ScoredPiece]) -> "Works":
        """A row that names no work is one of its own."""
        return cls.named(piece.row.get("work") or index for index, piece in enumerate(pieces))

    @property
    def count(self) -> int:
        return len(set(self.of_piece))

    def weights(self, resamples: int, seed: int) -> Floats:
        """How often each piece is drawn, with its work. Row 0 is the split as it is, and all that one work gives."""
        return resample_weights(self.count, resamples if self.count > 1 else 0, seed)[:, self.of_piece]

    def sizes(self, piece_sizes: Sequence[float]) -> list[int]:
        return [round(size) for size in np.bincount(self.of_piece, piece_sizes)]


def resample_weights(count: int, resamples: int, seed: int) -> Floats:
    """How often each work is drawn. Row 0 is the split as it is. The same seed draws the same works in any run."""
    draws = (np.array(Stream(seed, "bootstrap").uniforms(resamples * count)) * count).astype(int).reshape(-1, count)
    return np.array([np.ones(count), *(np.bincount(row, minlength=count) for row in draws)])


def resampled_metrics(pieces: Sequence[ScoredPiece], resamples: int, seed: int) -> dict[str, Floats]:
    """Entry 0 of each array is the split as it is."""
    weights = Works.of(pieces).weights(resamples, seed)
    return _weighted([piece.tokens for piece in pieces], weights, token_metrics) | _weighted(
        [piece.measures for piece in pieces], weights, measure_metrics
    )


def _weighted(
    rankings: list[Ranking], weights: Floats, measure: Callable[[Curve], dict[str, Any]]
) -> dict[str, Floats]:
    """Counts add over pieces, so a resample's curve is a weighted sum of theirs and nothing is sorted again."""
    thresholds = error_thresholds(*pooled(rankings))
    # The time goes into reading these again and again, and float32 holds whole numbers exactly up to 2 ** 24.
    is_small = (weights @ [len(labels) for labels, _ in rankings]).max() < 2**24
    counts = np.empty((3, len(rankings), len(thresholds)), np.float32 if is_small else np.float64)

    def count(index: int) -> None:
        counts[:, index] = list(vars(Curve.of(*rankings[index], thresholds)).values())

    in_threads(count, range(len(rankings)))
    chunks, step = [], max(1, _MEASURED_AT_ONCE // len(thresholds))
    for block in np.split(weights.astype(counts.dtype), range(_SUMMED_AT_ONCE, len(weights), _SUMMED_AT_ONCE)):
        parts = np.split(block @ counts, range(step, len(block), step), 1)
        chunks += in_threads(lambda part: measure(Curve(*part.astype(np.float64))), parts)
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}


@dataclass(frozen=True)
class Estimate:
    value: float
    standard_error: float
    degrees_of_freedom: float
    least_p_value: float = 0.0
    highest_seen: float = np.inf

    @classmethod
    def of(cls, values: Floats, pieces: Sequence[ScoredPiece]) -> "Estimate | None":
        return cls.of_sizes(values, Works.of(pieces).sizes([len(piece.tokens[0]) for piece in pieces]))

    @classmethod
    def of_sizes(cls, values: Floats, lengths: Sequence[int]) -> "Estimate | None":
        """`lengths` are those of the works. None if the metric is undefined or there is nothing to resample."""
        resampled = values[1:][np.isfinite(values[1:])]
        if len(lengths) < 2 or len(resampled) < 2 or np.isnan(values[0]):
            return None
        sizes = np.array(lengths, float)
        effective = max(float(sizes.sum() ** 2 / (sizes**2).sum()), 2.0)
        standard_error = float(resampled.std(ddof=1) * (effective / (effective - 1)) ** 0.5)
        highest_seen = float(max(values[0], resampled.max()))
        return cls(float(values[0]), standard_error, effective - 1, smallest_p_value(len(lengths)), highest_seen)

    def interval(self, lowest: float, highest: float = 1.0) -> list[float]:
        """95%, kept between `lowest` and `highest`. A rate with no limit passes 1 only if some resample does."""
        if highest == np.inf and self.highest_seen <= 1:
            highest = 1.0
        reach = float(stdtrit(self.degrees_of_freedom, 0.975)) * self.standard_error
        return [max(self.value - reach, lowest), min(self.value + reach, highest)]

    def p_value(self) -> float:
        """Two-sided, against a true value of 0."""
        if self.standard_error < 1e-12:
            return 1.0 if abs(self.value) < 1e-12 else self.least_p_value
        by_students_t = float(2 * stdtr(self.degrees_of_freedom, -abs(self.value) / self.standard_error))
        return max(by_students_t, self.least_p_value)
