"""Music repeats, so a measure that is nearly another one is suspect where it differs. After Meuleman (2021)."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...benchmark.metrics import Floats
from ...notation.tokens.layout import Layout, StaffMeasure, parse_tokens
from ...support.jit import kernel
from .medoids import cluster

_MEASURES_AT_ONCE, _MEASURES_PER_GROUP, _TWINS, _LONGEST = 2500, 12, 3, 32
_UNIQUE_MEASURE_SCORE = 0.15

# A measure whatever its pitch or staff: each symbol's kind, value and beam, and a note's step from the last note.
Pattern = tuple[tuple[Any, ...], ...]


class RepetitionDetector:
    """Symbols that differ from their measure's near twins, in any staff."""

    training_data: Sequence[str] = ()
    parameter_count = 0

    def predict(self, tokens: Sequence[str]) -> Floats:
        layout = parse_tokens(tokens)
        scores = np.zeros(len(tokens))
        copies = defaultdict(list)
        for measure in layout.measures:
            copies[_pattern(layout, measure)].append(measure)
        distinct = list(copies)
        for first in range(0, len(distinct), _MEASURES_AT_ONCE):
            patterns = distinct[first : first + _MEASURES_AT_ONCE]
            distances = _distances(layout, [copies[pattern][0] for pattern in patterns])
            groups = cluster(distances, 1 + len(patterns) // _MEASURES_PER_GROUP)
            for index, pattern in enumerate(patterns):
                group = np.flatnonzero((groups == groups[index]) & (np.arange(len(groups)) != index))
                twins = group[np.argsort(distances[index, group], kind="stable")[:_TWINS]]
                votes = [
                    (patterns[twin], len(copies[patterns[twin]]) * np.exp(-distances[index, twin])) for twin in twins
                ]
                suspicion = _dissent(pattern, len(copies[pattern]), votes)
                for measure in copies[pattern]:
                    scores[measure.start : measure.start + len(pattern)] = suspicion
        return scores


def _pattern(layout: Layout, measure: StaffMeasure) -> Pattern:
    symbols, last = [], None
    for token in layout.tokens[measure.start : measure.stop]:
        step = (token.position or 0) - last if token.kind == "note" and last is not None else 0
        last = token.position if token.kind == "note" else last
        if token.kind != "return":
            symbols.append((token.kind, token.value, token.beam, step))
    return tuple(symbols)


def _dissent(pattern: Pattern, copies: int, twins: list[tuple[Pattern, float]]) -> Floats:
    """For each symbol, the share of the vote that is against it. The measure's own copies vote for it."""
    against = np.zeros(len(pattern))
    for twin, weight in twins:
        differs = np.zeros(len(pattern), bool)
        for operation, start, stop, _, _ in SequenceMatcher(None, pattern, twin, autojunk=False).get_opcodes():
            if operation != "equal":
                differs[max(start - 1, 0) if start == stop else start : max(stop, 1)] = True
        against += weight * differs
    return (against / (copies + sum(weight for _, weight in twins)) + _UNIQUE_MEASURE_SCORE / copies) / (
        1 + _UNIQUE_MEASURE_SCORE
    )


def _distances(layout: Layout, measures: list[StaffMeasure]) -> NDArray[np.float32]:
    """Each moment is its length in octaves of duration, its direction from the last note, and whether it is a rest."""
    series, lengths = np.zeros((len(measures), _LONGEST, 3), np.float32), np.ones(len(measures), np.int64)
    for index, measure in enumerate(measures):
        last = None
        for at, moment in enumerate(measure.moments[:_LONGEST]):
            position = layout.tokens[moment.notes[-1]].position
            contour = 0 if position is None or last is None else np.sign(position - last) / 2
            series[index, at] = round(8 * np.log2(max(moment.duration, 1 / 32))) / 8, contour, position is None
            last, lengths[index] = last if position is None else position, at + 1
    return warping_distances(series, lengths)


@kernel
def warping_distances(series: NDArray[np.float32], lengths: NDArray[np.int64]) -> NDArray[np.float32]:
    """Dynamic time warping between all pairs. A step that is not diagonal costs a half, so length counts."""
    distances = np.zeros((len(series), len(series)), np.float32)
    costs = np.full((series.shape[1] + 1, series.shape[1] + 1), np.inf, np.float32)
    costs[0, 0] = 0
    for a in range(len(series)):
        for b in range(a):
            for i in range(lengths[a]):
                for j in range(lengths[b]):
                    local = np.float32(0)
                    for column in range(3):
                        local += abs(series[a, i, column] - series[b, j, column])
                    costs[i + 1, j + 1] = local + min(
                        costs[i, j], min(costs[i, j + 1], costs[i + 1, j]) + np.float32(0.5)
                    )
            distances[a, b] = distances[b, a] = costs[lengths[a], lengths[b]]
    return distances
