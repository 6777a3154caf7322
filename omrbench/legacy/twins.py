"""Measures that look alike on the page should have been read alike (after Meuleman, 2021)."""

from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from ..baselines.simple.medoids import cluster
from ..benchmark.metrics import Floats
from ..notation.comparing.alignment import align
from ..notation.tokens.layout import StaffMeasure
from ..scans.frame import CROP_SPACE, Ink
from ..scans.scan import Scan
from ..support.jit import kernel
from .collation.comparison import compare

_MEASURES_AT_ONCE = 1200
_MEASURES_PER_CLUSTER = 5
_TWINS_ASKED = 6
_UNLIKE = 10.0
# The distance at which a twin's word counts for 1/e.
_NEAR = 0.25


def _columns(crop: Ink) -> NDArray[np.float32]:
    """A column for each staff space, and a row for each position near the staff, without lines and margins."""
    inside = crop[3 * CROP_SPACE : -2 * CROP_SPACE, CROP_SPACE : -2 * CROP_SPACE]
    solid = cv2.morphologyEx(inside, cv2.MORPH_OPEN, np.ones((3, 1), np.uint8)) if inside.size else crop
    size = (max(1, solid.shape[1] // CROP_SPACE), 22)
    return np.ascontiguousarray(cv2.resize(solid, size, interpolation=cv2.INTER_AREA).T, np.float32) / np.float32(255)


@kernel
def warping_distances(columns: NDArray[np.float32], starts: NDArray[np.int64]) -> NDArray[np.float32]:
    """Dynamic time warping between every two sequences, relative to their ink. Sequence i is from `starts[i]`."""
    count = len(starts) - 1
    ink = np.array([np.square(columns[starts[at] : starts[at + 1]]).sum() for at in range(count)])
    distances = np.full((count, count), _UNLIKE, np.float32)
    costs = np.empty((2, np.diff(starts).max() + 1), np.float32)
    for first in range(count):
        distances[first, first] = 0
        for second in range(first):
            rows, width = starts[first + 1] - starts[first], starts[second + 1] - starts[second]
            if max(rows, width) > 2 * min(rows, width) or max(ink[first], ink[second]) > 1.6 * min(
                ink[first], ink[second]
            ):
                continue
            costs[:] = np.inf
            costs[0, 0] = 0
            for row in range(rows):
                before, now = costs[row % 2], costs[1 - row % 2]
                now[: width + 1] = np.inf
                middle = row * width // rows
                for column in range(max(0, middle - 3), min(width, middle + 4)):
                    cost = np.float32(0)
                    for level in range(columns.shape[1]):
                        cost += (columns[starts[first] + row, level] - columns[starts[second] + column, level]) ** 2
                    now[column + 1] = cost + min(before[column], before[column + 1], now[column])
            distance = min(costs[rows % 2, width] / (ink[first] + ink[second] + 0.1), _UNLIKE)
            distances[first, second] = distances[second, first] = distance
    return distances


class TwinsDetector:
    """Clusters the page's measures, and scores a token by how many of its measure's look-alikes were read otherwise."""

    training_data: Sequence[str] = ()
    parameter_count = 0

    def predict(self, tokens: Sequence[str], scan: Scan) -> Floats:
        comparison, scores = compare(tokens, scan), np.zeros(len(tokens))
        places = comparison.places()
        placed = sorted(
            ((place, each) for each in comparison.layout.measures if (place := places[each.staff, each.measure])),
            key=lambda entry: entry[0],
        )
        for start in range(0, len(placed), _MEASURES_AT_ONCE):
            block = placed[start : start + _MEASURES_AT_ONCE]
            pictures = [_columns(scan.crop(*place)) for place, _ in block]
            distances = warping_distances(np.concatenate(pictures), np.cumsum([0, *map(len, pictures)]))
            _score_block(tokens, [measure for _, measure in block], distances, scores)
        return scores


def _score_block(
    tokens: Sequence[str], measures: list[StaffMeasure], distances: NDArray[np.float32], scores: Floats
) -> None:
    count = max(1, len(measures) // _MEASURES_PER_CLUSTER)
    clusters = cluster(distances, count)
    readings = [
        [each for each in tokens[measure.start : measure.stop] if each != "barline.return-to-top"]
        for measure in measures
    ]
    for at, measure in enumerate(measures):
        twins = [
            each for each in np.argsort(distances[at], kind="stable") if each != at and clusters[each] == clusters[at]
        ]
        weights = np.exp(-distances[at, twins[:_TWINS_ASKED]] / _NEAR)
        if twins and readings[at]:
            votes = np.array([align(readings[at], readings[each]).labels for each in twins[:_TWINS_ASKED]])
            # With no twin near, nothing is known either way.
            scores[measure.start : measure.start + len(readings[at])] = (weights @ votes + 0.05) / (
                weights.sum() + 0.25
            )
        else:
            scores[measure.start : measure.stop] = 0.2
