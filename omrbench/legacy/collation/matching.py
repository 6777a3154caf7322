"""Matches a score's measures with a page's by their notes, with no help from system breaks."""

import zlib
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...collation.staffing import pairs_in_order
from ...notation.tokens.grammar import parse_token
from ...support.jit import kernel

_BUCKETS = 1024
# Unrelated measures in one key are about this alike.
_CHANCE = 0.3
_GAP_OPENING, _GAP_STEP = 0.45, 0.04
_BOTH_SILENT = 0.5


def note_counts(tokens: Sequence[str]) -> NDArray[np.float32]:
    """Of one staff's measure: its notes' places and values, and its steps from note to note, hashed."""
    notes = [(token.position, token.value) for token in map(parse_token, tokens) if token.kind == "note"]
    keys = [*notes, *((first[0], second[0], None) for first, second in pairwise([(None, None), *notes]))]
    buckets = [zlib.crc32(repr(key).encode()) % _BUCKETS for key in keys]
    return np.bincount(np.array(buckets, np.intp), minlength=_BUCKETS).astype(np.float32)


def likeness(ours: NDArray[np.float32], theirs: NDArray[np.float32]) -> NDArray[np.float32]:
    """From 0 to 1, for every pair of rows of counts. Two silences are half alike, since they say little."""
    units = [np.sqrt(each / np.maximum(each.sum(1, keepdims=True), 1)) for each in (ours, theirs)]
    alike = units[0] @ units[1].T
    alike[np.ix_(~ours.any(1), ~theirs.any(1))] = _BOTH_SILENT
    return np.asarray(alike, np.float32)


@kernel
def best_path(alike: NDArray[np.float32], is_silent: NDArray[np.bool_]) -> NDArray[np.int64]:
    """The column matched with each row, or -1: a local alignment whose long gaps cost little more than short ones.

    Silent rows may be skipped for nothing, as within a multi-measure rest.
    """
    rows, columns = alike.shape
    # For a match, a skipped row and a skipped column: the best total, and which of them came before (3 for none).
    before, now = np.full((3, columns + 1), -1e9), np.full((3, columns + 1), -1e9)
    origins = np.empty((3, rows, columns), np.int8)
    best, row_at, column_at = 0.0, -1, -1
    for row in range(rows):
        for column in range(columns):
            total, origin = 0.0, 3
            for state in range(3):
                if before[state, column] > total:
                    total, origin = before[state, column], state
            now[0, column + 1], origins[0, row, column] = total + alike[row, column] - _CHANCE, origin
            for gap in (1, 2):
                total, origin = -1e9, 0
                for state in range(3):
                    cost = 0.001 if gap == 1 and is_silent[row] else _GAP_STEP + _GAP_OPENING * (state != gap)
                    value = (before[state, column + 1] if gap == 1 else now[state, column]) - cost
                    if value > total:
                        total, origin = value, state
                now[gap, column + 1], origins[gap, row, column] = total, origin
            if now[0, column + 1] > best:
                best, row_at, column_at = now[0, column + 1], row, column
        before, now = now, before
    matched, state = np.full(rows, -1), 0
    while row_at >= 0 and column_at >= 0 and state != 3:
        if state == 0:
            matched[row_at] = column_at
        state, row_at, column_at = (
            int(origins[state, row_at, column_at]),
            row_at - (state != 2),
            column_at - (state != 1),
        )
    return matched


def paired_staves(alike: NDArray[np.float32]) -> list[int | None]:
    """For each row, a column or None, in the same order, so that the likeness is greatest."""
    rows, columns = alike.shape
    if rows == columns:
        return list(range(rows))
    paired = pairs_in_order(alike, bonus=1)  # the bonus pairs as many as can be paired
    return [paired.get(row) for row in range(rows)]
