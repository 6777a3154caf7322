"""CTC over the grid: the probability of a token sequence, summed over every way to place it in the cells.

Cells are read as tokens are ordered: column by column, slot by slot, bottom to top. Each token takes exactly one.
"""

import numpy as np
from numpy.typing import NDArray

from ...support.jit import kernel

_TINY = 1e-30


def normalise(weights: NDArray[np.float32], bounds: NDArray[np.int64]) -> None:
    """Makes each group of channels sum to 1 in each cell, in place."""
    _normalise_rows(weights.reshape(-1, weights.shape[-1]), bounds)


@kernel
def _normalise_rows(cells: NDArray[np.float32], bounds: NDArray[np.int64]) -> None:
    for cell in range(len(cells)):
        for group in range(len(bounds) - 1):
            total = np.float32(0)
            for channel in range(bounds[group], bounds[group + 1]):
                total += cells[cell, channel]
            scale = np.float32(1) / total
            for channel in range(bounds[group], bounds[group + 1]):
                cells[cell, channel] *= scale


@kernel
def _odds(
    scores: NDArray[np.float32], blanks: NDArray[np.float32], token: NDArray[np.int32]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The places in reading order that a token may take, and its odds against a blank in each."""
    columns, rows, slots = blanks.shape
    slot = token[0]
    first, stop = (0, rows) if token[1] < 0 else (np.int64(token[1]), token[1] + 1)
    places = np.empty(columns * (stop - first), np.int64)
    odds = np.empty(len(places))
    at = 0
    for column in range(columns):
        for row in range(first, stop):
            product = 1 / (np.float64(blanks[column, row, slot]) + _TINY)
            for channel in token[2:]:
                if channel >= 0:
                    product *= scores[column, row, channel] + _TINY
            places[at] = (column * slots + slot) * rows + row
            odds[at] = product
            at += 1
    return places, odds


@kernel
def _reached(places: NDArray[np.int64], others: NDArray[np.int64], weights: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each place, the sum of the weights of the other places before it."""
    sums = np.empty(len(places))
    total, other = 0.0, 0
    for at in range(len(places)):
        while other < len(others) and others[other] < places[at]:
            total += weights[other]
            other += 1
        sums[at] = total
    return sums


@kernel
def likelihood(
    scores: NDArray[np.float32],
    blanks: NDArray[np.float32],
    tokens: NDArray[np.int32],
    chosen: NDArray[np.float32],
    filled: NDArray[np.float32],
) -> float:
    """The log-probability of encoded tokens; minus infinity if they do not fit in the grid.

    `scores` holds probabilities by column, row and channel, and `blanks` those of a blank by column, row and slot.
    How often each channel is expected to be chosen is added to `chosen`, and each slot to be filled to `filled`.
    """
    rows, slots = blanks.shape[1:]
    total = 0.0
    for blank in blanks.ravel():
        total += np.log(blank + _TINY)
    options = [_odds(scores, blanks, tokens[at]) for at in range(len(tokens))]
    forward = [odds.copy() for _, odds in options]
    for at in range(len(tokens)):
        if at:
            forward[at] *= _reached(options[at][0], options[at - 1][0], forward[at - 1])
        scale = forward[at].sum()
        if not scale > 0:
            return -np.inf
        forward[at] /= scale
        total += np.log(scale)
    backward = np.ones(len(forward[-1]) if len(tokens) else 0)
    for at in range(len(tokens) - 1, -1, -1):
        places, odds = options[at]
        shares = forward[at] * backward
        shares /= max(shares.sum(), 1e-300)
        for index in np.flatnonzero(shares > 1e-6):
            column, row = places[index] // (slots * rows), places[index] % rows
            filled[column, row, tokens[at, 0]] += shares[index]
            for channel in tokens[at, 2:]:
                if channel >= 0:
                    chosen[column, row, channel] += shares[index]
        if at:
            backward = _reached(-options[at - 1][0][::-1], -places[::-1], (odds * backward)[::-1].copy())[::-1].copy()
            backward /= max(backward.max(), 1e-300)
    return total
