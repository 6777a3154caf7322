"""How alike measures are, whatever clef or transposition either is written in."""

from collections import Counter
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from ....collation.likeness import BUCKETS, best_likeness, hashed_views
from ....collation.likeness import BY_INTERVAL as BY_INTERVAL
from ....collation.likeness import BY_PITCH as BY_PITCH
from ....collation.likeness import BY_POSITION as BY_POSITION
from ....collation.likeness import Matrix as Matrix
from ....collation.likeness import usual_best as usual_best
from ....notation.music.pitch import bottom_line_of
from ..matching import likeness
from .bars import Bar

_KEYS: WeakKeyDictionary[Bar, list[list[int]]] = WeakKeyDictionary()


def _keys(bar: Bar) -> list[list[int]]:
    """For each view, the buckets of its notes and of its steps from note to note."""
    if bar in _KEYS:
        return _KEYS[bar]
    notes = [
        (each.token.position, each.token.position + bottom_line_of(clef), each.token.value or "")
        for cell, clef in bar.with_clefs()
        for each in cell.sounding
        if each.token.position is not None
    ]
    _KEYS[bar] = hashed_views(notes)
    return _KEYS[bar]


def _counts(measures: Sequence[Sequence[Bar]], view: int) -> Matrix:
    cells = [at * BUCKETS + key for at, bars in enumerate(measures) for bar in bars for key in _keys(bar)[view]]
    counts = np.bincount(np.array(cells, np.intp), minlength=len(measures) * BUCKETS)
    return counts.reshape(len(measures), BUCKETS).astype(np.float32)


def alike(ours: Sequence[Sequence[Bar]], theirs: Sequence[Sequence[Bar]], views: Sequence[int]) -> Matrix:
    """From 0 to 1, for every pair of measures, each given by its staves."""
    best = np.zeros((len(ours), len(theirs)), np.float32)
    for view in views:
        np.maximum(best, likeness(_counts(ours, view), _counts(theirs, view)), out=best)
    return best


def measure_likeness(ours: Sequence[Sequence[Bar]], theirs: Sequence[Sequence[Bar]]) -> Matrix:
    """If one side has fewer staves, it may be any neighbouring ones of the other's."""
    return best_likeness(ours, theirs, alike)


def overlap(ours: Sequence[Bar], theirs: Sequence[Bar]) -> float:
    """Unlike `alike`, it is lower if one side has the same notes twice."""
    shares = []
    for view in (BY_POSITION, BY_PITCH, BY_INTERVAL):
        own, other = (Counter(key for bar in side for key in _keys(bar)[view]) for side in (ours, theirs))
        shares.append(
            2 * (own & other).total() / max(own.total() + other.total(), 1) * (1 - 0.2 * (view == BY_INTERVAL))
        )
    return max(shares)
