"""How alike measures are, whatever clef or transposition either is written in."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..notation.music.events import TICKS_PER_QUARTER, Bar
from ..notation.tokens.grammar import QUARTERS, meter_length

T = TypeVar("T")
Matrix = NDArray[np.float32]
BY_POSITION, BY_PITCH, BY_INTERVAL = range(3)

BUCKETS = 1021
_VALUES = {name: index for index, name in enumerate(QUARTERS)}
_BOTH_SILENT = 0.5  # two silences say little
_LEAD_OF_A_TRANSPOSITION = 0.1
_WEIGHT_OF_INTERVALS = 0.8  # since unrelated measures share more of them


@dataclass(frozen=True)
class Outline:
    """One staff's measure, as far as it takes to find it. `fill` is its length over its meter's.

    Each of its `views` holds its notes and its steps from note to note, hashed, with repeats numbered.
    """

    views: tuple[frozenset[tuple[int, int]], ...]
    notes: int
    fill: float

    @classmethod
    def of(cls, notes: Sequence[tuple[int, int, str]], fill: float) -> "Outline":
        """From the position, the pitch and the value of each note, in order."""
        return cls(tuple(map(_numbered, hashed_views(notes))), len(notes), fill)

    @classmethod
    def of_bar(cls, bar: Bar) -> "Outline":
        notes = sorted((n.onset, n.position, n.pitch, n.value) for n in bar.notes if n.pitch is not None)
        end = max((note.onset + note.duration for note in bar.notes + bar.unprinted), default=0)
        return cls.of([note[1:] for note in notes], end / TICKS_PER_QUARTER / (meter_length(bar.meter or "4/4") or 4))


def hashed_views(notes: Sequence[tuple[int, int, str]]) -> list[list[int]]:
    """For each view, the buckets of the notes and of the steps from note to note. The factors only scatter them."""
    positions, pitches = [note[0] for note in notes], [note[1] for note in notes]
    values = [_VALUES.get(note[2], 0) for note in notes]
    intervals = [second - first for first, second in pairwise([*positions[:1], *positions])]
    views = []
    for heights in (positions, pitches, intervals):
        keys = [(173 * height + 31 * value + 500) % BUCKETS for height, value in zip(heights, values, strict=True)]
        keys += [(67 * first + second) % BUCKETS for first, second in pairwise([99, *heights])]
        views.append(keys)
    return views


def _numbered(keys: Iterable[int]) -> frozenset[tuple[int, int]]:
    return frozenset((key, nth) for key, count in Counter(keys).items() for nth in range(count))


Measures = Sequence[Sequence[Outline]]  # each with its staves


def _units(measures: Measures, view: int) -> Matrix:
    cells = [row * BUCKETS + key for row, own in enumerate(measures) for staff in own for key, _ in staff.views[view]]
    counts = np.bincount(np.array(cells, np.intp), minlength=len(measures) * BUCKETS).reshape(-1, BUCKETS)
    return np.asarray(np.sqrt(counts / np.maximum(counts.sum(1, keepdims=True), 1)), np.float32)


def likeness(first: Measures, second: Measures, views: Sequence[int]) -> Matrix:
    """From 0 to 1, for every pair of measures, in whichever of these views they are most alike."""
    best = np.zeros((len(first), len(second)), np.float32)
    for view in views:
        rows, columns = _units(first, view), _units(second, view)
        np.maximum(best, rows @ columns.T, out=best)
    best[np.ix_(~rows.any(1), ~columns.any(1))] = _BOTH_SILENT
    return best


def measure_likeness(file: Measures, reading: Measures) -> Matrix:
    return best_likeness(file, reading, likeness)


def best_likeness(
    file: Sequence[Sequence[T]],
    reading: Sequence[Sequence[T]],
    compare: Callable[[Sequence[Sequence[T]], Sequence[Sequence[T]], Sequence[int]], Matrix],
) -> Matrix:
    """If one side has fewer staves, they may be any neighbouring ones of the other's. One may be transposed."""
    fewer = min(int(np.median(list(map(len, side)))) for side in (file, reading))

    def narrowed(measures: Sequence[Sequence[T]]) -> list[Sequence[Sequence[T]]]:
        surplus = max(map(len, measures)) - fewer
        if not surplus:
            return []
        return [[staves[top : top + fewer] or staves for staves in measures] for top in range(surplus + 1)]

    def in_views(*views: int) -> Matrix:
        best = compare(file, reading, views)
        for pair in [(some, reading) for some in narrowed(file)] + [(file, some) for some in narrowed(reading)]:
            np.maximum(best, compare(*pair, views), out=best)
        return best

    plain, loose = in_views(BY_POSITION, BY_PITCH), in_views(BY_INTERVAL)
    return np.maximum(plain, loose) if usual_best(loose) > usual_best(plain) + _LEAD_OF_A_TRANSPOSITION else plain


def usual_best(matrix: Matrix) -> float:
    """How alike a measure and its own counterpart are. Either side may hold much that the other lacks."""
    return max(float(np.percentile(matrix.max(axis), 60)) for axis in (0, 1))


def overlap(first: Sequence[Outline], second: Sequence[Outline]) -> float:
    """From 0 to 1. Unlike `likeness`, it is lower if one side has the same notes twice."""
    shares = []
    for view, weight in ((BY_POSITION, 1.0), (BY_PITCH, 1.0), (BY_INTERVAL, _WEIGHT_OF_INTERVALS)):
        own, other = (
            side[0].views[view] if len(side) == 1 else _numbered(key for each in side for key, _ in each.views[view])
            for side in (first, second)
        )
        shares.append(weight * 2 * len(own & other) / max(len(own) + len(other), 1))
    return max(shares)
