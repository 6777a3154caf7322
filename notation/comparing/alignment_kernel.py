"""Exact affine global alignment in little memory.

With H the best score of a cell, E the best that ends in an extra OMR token and F the best that ends in a missing
one, the sweep keeps only differences between neighbours (Suzuki and Kasahara, 2018):

    down = H[i, j] - H[i-1, j]       missing = F[i, j+1] - H[i, j]      one per row (OMR token)
    across = H[i, j] - H[i, j-1]     extra = E[i+1, j] - H[i, j]        one per column (reference token)

They are bounded by the scores and not by the length, so they fit in a byte. Columns are stored reversed, which makes
an anti-diagonal a contiguous run of every array, updated in place, and the compiler vectorises it.

No traceback matrix is kept. The sweep saves its state every `block` diagonals; the traceback then recomputes, with
directions, only the triangle that the path can cross between two saved states.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...support.jit import kernel
from .operations import EXTRA, MATCH, MISSING, REPLACE

Array = NDArray[Any]

# Runs are rounded up to this many cells, so that no scalar remainder loop runs. The spare cells fall in padding,
# in finished columns, or in rows that are reset when they begin.
LANES = 128
_FROM_MISSING, _FROM_EXTRA, _EXTEND_MISSING, _EXTEND_EXTRA = 1, 2, 4, 8


@kernel
def _cell(
    same: bool, down: Any, missing: Any, across: Any, extra: Any, scores: tuple[Any, Any, Any, Any], narrow: Any
) -> tuple[Any, Any, Any, Any, Any]:
    """One cell's four new differences and its direction bits. `narrow` undoes numba's widening to 64 bits."""
    match, mismatch, opening, first_gap = scores
    zero = narrow(0)
    by_diagonal = match if same else mismatch
    by_missing = narrow(missing + down)
    by_extra = narrow(extra + across)
    without_extra = max(by_diagonal, by_missing)
    best = max(without_extra, by_extra)
    reopened = narrow(best - opening)
    missing_gain = max(narrow(by_missing - reopened), zero)
    extra_gain = max(narrow(by_extra - reopened), zero)
    bits = np.uint8(
        (by_missing > by_diagonal) * _FROM_MISSING
        | (by_extra > without_extra) * _FROM_EXTRA
        | (missing_gain > zero) * _EXTEND_MISSING
        | (extra_gain > zero) * _EXTEND_EXTRA
    )
    return (
        narrow(best - across),
        narrow(missing_gain - first_gap),
        narrow(best - down),
        narrow(extra_gain - first_gap),
        bits,
    )


@kernel
def _sweep(
    omr: Array,
    reversed_reference: Array,
    state: Array,
    scores: Array,
    diagonals: tuple[int, int],
    corner: tuple[int, int],
    directions: Array | None,
) -> None:
    """Advances `state` over a range of anti-diagonals, up to the row and column of `corner`."""
    down, missing, across, extra = state[0], state[1], state[2], state[3]
    narrow = state.dtype.type
    extension, first_gap = scores[3], narrow(scores[2] + scores[3])
    constants = (scores[0], scores[1], scores[2], first_gap)
    last_column = len(reversed_reference) - LANES - 1
    for diagonal in range(diagonals[0], diagonals[1]):
        if diagonal <= corner[0]:
            down[diagonal] = -extension if diagonal else -first_gap
            missing[diagonal] = -first_gap
        top = max(0, diagonal - corner[1])
        cells = (min(diagonal, corner[0]) - top + LANES) // LANES * LANES
        first_row, first_column = np.uint64(top), np.uint64(last_column - diagonal + top)
        for lane in range(np.uint64(cells)):
            i, j = first_row + lane, first_column + lane
            down[i], missing[i], across[j], extra[j], bits = _cell(
                omr[i] == reversed_reference[j], down[i], missing[i], across[j], extra[j], constants, narrow
            )
            if directions is not None:
                directions[np.uint64(diagonal - diagonals[0]), lane] = bits


@kernel
def trace(omr: Array, reversed_reference: Array, scores: Array, block: int) -> Array:
    """The optimal path as operation codes. Both sequences are non-empty and end in LANES cells of padding."""
    rows, columns = len(omr) - LANES, len(reversed_reference) - LANES
    blocks = (rows + columns - 2) // block + 1
    saved = np.zeros((blocks, 4, max(rows, columns) + LANES), scores.dtype)
    saved[0, 2] = -scores[3]
    saved[0, 3] = saved[0, 2, columns - 1] = -(scores[2] + scores[3])
    for index in range(1, blocks):
        for vector in range(4):
            for cell in range(saved.shape[2]):
                saved[index, vector, cell] = saved[index - 1, vector, cell]
        span = ((index - 1) * block, index * block)
        _sweep(omr, reversed_reference, saved[index], scores, span, (rows - 1, columns - 1), None)

    directions = np.empty((block, min(block, rows, columns) + LANES), np.uint8)
    path = np.empty(rows + columns, np.uint8)
    at, i, j, gap = len(path), rows - 1, columns - 1, MATCH
    while i >= 0 and j >= 0:
        index = (i + j) // block
        start, corner = index * block, (i, j)
        _sweep(omr, reversed_reference, saved[index], scores, (start, i + j + 1), corner, directions)
        while i >= 0 and j >= 0 and i + j >= start:
            bits = directions[i + j - start, i - max(0, i + j - corner[1])]
            if not bits & (_EXTEND_EXTRA if gap == EXTRA else _EXTEND_MISSING if gap == MISSING else 0):
                gap = EXTRA if bits & _FROM_EXTRA else MISSING if bits & _FROM_MISSING else MATCH
            at -= 1
            path[at] = REPLACE if gap == MATCH and omr[i] != reversed_reference[columns - 1 - j] else gap
            i -= gap != MISSING
            j -= gap != EXTRA
    leading = i + j + 2
    path[at - leading : at] = EXTRA if i >= 0 else MISSING
    return path[at - leading :]
