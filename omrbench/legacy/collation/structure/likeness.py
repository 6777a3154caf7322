"""How alike measures are, whatever clef or transposition either is written in."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ....notation.music.pitch import bottom_line_of
from ....notation.tokens.grammar import QUARTERS
from ..matching import likeness
from .bars import Bar

Matrix = NDArray[np.float32]
BY_POSITION, BY_PITCH, BY_INTERVAL = range(3)

_BUCKETS = 1021
_VALUES = {name: at for at, name in enumerate(QUARTERS)}
_TRANSPOSED_LEAD = 0.1
_KEYS: WeakKeyDictionary[Bar, list[list[int]]] = WeakKeyDictionary()


def _keys(bar: Bar) -> list[list[int]]:
    """For each view, the buckets of its notes and of its steps from note to note."""
    if bar in _KEYS:
        return _KEYS[bar]
    notes = [
        (each.token.position, bottom_line_of(clef), _VALUES[each.token.value or ""])
        for cell, clef in bar.with_clefs()
        for each in cell.sounding
        if each.token.position is not None
    ]
    positions, values = [each[0] for each in notes], [each[2] for each in notes]
    intervals = [second - first for first, second in pairwise([*positions[:1], *positions])]
    _KEYS[bar] = [
        [(173 * height + 31 * value + 500) % _BUCKETS for height, value in zip(heights, values, strict=True)]
        + [(67 * first + second) % _BUCKETS for first, second in pairwise([99, *heights])]
        for heights in (positions, [position + bottom for position, bottom, _ in notes], intervals)
    ]
    return _KEYS[bar]


def _counts(measures: Sequence[Sequence[Bar]], view: int) -> Matrix:
    cells = [at * _BUCKETS + key for at, bars in enumerate(measures) for bar in bars for key in _keys(bar)[view]]
    counts = np.bincount(np.array(cells, np.intp), minlength=len(measures) * _BUCKETS)
    return counts.reshape(len(measures), _BUCKETS).astype(np.float32)


def alike(ours: Sequence[Sequence[Bar]], theirs: Sequence[Sequence[Bar]], views: Sequence[int]) -> Matrix:
    """From 0 to 1, for every pair of measures, each given by its staves."""
    best = np.zeros((len(ours), len(theirs)), np.float32)
    for view in views:
        np.maximum(best, likeness(_counts(ours, view), _counts(theirs, view)), out=best)
    return best


def measure_likeness(ours: Sequence[Sequence[Bar]], theirs: Sequence[Sequence[Bar]]) -> Matrix:
    """If one side has fewer staves, it may be any neighbouring ones of the other's."""
    fewer = min(int(np.median(list(map(len, side)))) for side in (ours, theirs))

    def in_views(*views: int) -> Matrix:
        best = alike(ours, theirs, views)
        for side, measures in enumerate((ours, theirs)):
            most = max(map(len, measures))
            for top in range(most - fewer + 1 if most > fewer else 0):
                some = [bars[top : top + fewer] or bars for bars in measures]
                np.maximum(best, alike(ours, some, views) if side else alike(some, theirs, views), out=best)
        return best

    plain, loose = in_views(BY_POSITION, BY_PITCH), in_views(BY_INTERVAL)
    return np.maximum(plain, loose) if usual_best(loose) > usual_best(plain) + _TRANSPOSED_LEAD else plain


def usual_best(matrix: Matrix) -> float:
    """How alike a measure and its own counterpart are. Either side may hold much that the other lacks."""
    return max(float(np.percentile(matrix.max(axis), 60)) for axis in (0, 1))


def overlap(ours: Sequence[Bar], theirs: Sequence[Bar]) -> float:
    """Unlike `alike`, it is lower if one side has the same notes twice."""
    shares = []
    for view in (BY_POSITION, BY_PITCH, BY_INTERVAL):
        own, other = (Counter(key for bar in side for key in _keys(bar)[view]) for side in (ours, theirs))
        shares.append(
            2 * (own & other).total() / max(own.total() + other.total(), 1) * (1 - 0.2 * (view == BY_INTERVAL))
        )
    return max(shares)
