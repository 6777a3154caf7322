"""Says which of a reading's staves each of a score's is, system by system."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from .likeness import Measures, overlap
from .readings import Column

Homes = dict[int, int]  # the score's staff for each of the reading's
Parts = tuple[int, ...]
Table = NDArray[np.float64]

_LEAD_OF_ANOTHER_ORDER = 1.3  # times as alike as in the order that they have
_ALIKE_ELSEWHERE, _LEAD_ELSEWHERE = 0.3, 0.25  # in the mean overlap of a system's measures


@dataclass
class Staffing:
    """`homes` are the usual ones for each layout of parts that the reading has, and `by_system` those of each system.

    `usual` is the layout of most measures.
    """

    count: int
    usual: Parts = ()
    homes: dict[Parts, Homes] = field(default_factory=dict)
    by_system: dict[int, Homes] = field(default_factory=dict)

    def of(self, column: Column) -> Homes:
        if column.system in self.by_system:
            return self.by_system[column.system]
        # An accompaniment is at the bottom, and stays.
        from_below = {staff: staff + self.count - len(column.bars) for staff in range(len(column.bars))}
        return self.homes.get(column.parts, {staff: home for staff, home in from_below.items() if home >= 0})


def staffing_of(file: Measures, pairs: Sequence[tuple[int, Column]]) -> Staffing:
    """From the measures that are matched: each one's index in the `file`, and its column."""
    staffing = Staffing(len(file[0]))
    by_system = defaultdict[int, list[tuple[int, Column]]](list)
    for row, column in pairs:
        by_system[column.system].append((row, column))
    alike = {system: _overlaps(file, own) for system, own in by_system.items()}
    layouts = Counter(column.parts for _, column in pairs)
    for parts in layouts:
        total = sum(alike[system][0] for system, own in by_system.items() if own[0][1].parts == parts)
        staffing.homes[parts] = _usual_homes(np.asarray(total))
    for system, own in by_system.items():
        staffing.by_system[system] = _homes_in_system(*alike[system], staffing.homes[own[0][1].parts])
    staffing.usual = max(layouts, key=layouts.__getitem__, default=())
    return staffing


def _overlaps(file: Measures, pairs: Sequence[tuple[int, Column]]) -> tuple[Table, Table]:
    """Of each of the reading's staves with each of the file's: in all, and for a measure that has notes."""
    total = np.zeros((len(pairs[0][1].bars), len(file[0])))
    counts = np.zeros((len(total), 1))
    for row, column in pairs:
        for staff, outline in enumerate(column.outlines):
            if outline.notes:
                counts[staff] += 1
                total[staff] += [overlap([outline], [own]) if own.notes else 0.0 for own in file[row]]
    return total, total / np.maximum(counts, 1)


def pairs_in_order(alike: NDArray[np.floating], bonus: float) -> dict[int, int]:
    """A column for each row that gets one, without crossing. Each pair counts for its likeness and the `bonus`."""
    rows, columns = alike.shape
    totals = np.zeros((rows + 1, columns + 1))
    for row, column in np.ndindex(rows, columns):
        together = totals[row, column] + alike[row, column] + bonus
        totals[row + 1, column + 1] = max(together, totals[row, column + 1], totals[row + 1, column])
    homes = {}
    while rows and columns:
        if totals[rows, columns] == totals[rows - 1, columns]:
            rows -= 1
        elif totals[rows, columns] == totals[rows, columns - 1]:
            columns -= 1
        else:
            rows, columns = rows - 1, columns - 1
            homes[rows] = columns
    return dict(sorted(homes.items()))


def _usual_homes(alike: Table) -> Homes:
    """In the same order, unless some staves plainly stand in each other's places."""
    homes = pairs_in_order(alike, bonus=1 + alike.sum())  # so that as many are paired as can be
    if all(alike[staff].max() <= _LEAD_OF_ANOTHER_ORDER * alike[staff, home] for staff, home in homes.items()):
        return homes
    from scipy.optimize import linear_sum_assignment

    favoured = alike.copy()
    for staff, home in homes.items():
        favoured[staff, home] = _LEAD_OF_ANOTHER_ORDER * alike[staff, home] + 1e-6
    staves, others = linear_sum_assignment(favoured, maximize=True)
    return dict(zip(staves.tolist(), others.tolist(), strict=True))


def _homes_in_system(total: Table, alike: Table, usual: Homes) -> Homes:
    """The usual ones, but for staves whose music the file plainly has elsewhere."""
    at_home = {staff: alike[staff, home] for staff, home in usual.items()}
    holder = {home: staff for staff, home in usual.items()}
    homes: Homes = {}
    for staff, other in sorted(np.ndindex(*alike.shape), key=lambda cell: -alike[cell]):
        is_free = staff not in homes and other not in homes.values()
        is_free &= other not in holder or total[staff, other] > total[holder[other], other]
        if is_free and alike[staff, other] > max(_ALIKE_ELSEWHERE, at_home.get(staff, 0.0) + _LEAD_ELSEWHERE):
            homes[staff] = other
    # A staff that is much misread has moved as far as its neighbour.
    moves = {other - usual[staff] for staff, other in homes.items() if staff in usual}
    for staff, home in usual.items():
        elsewhere = [] if at_home[staff] else [home + move for move in moves]
        for candidate in (*elsewhere, home):
            is_alike = candidate == home or (0 <= candidate < alike.shape[1] and alike[staff, candidate] > 0)
            if staff not in homes and candidate not in homes.values() and is_alike:
                homes[staff] = candidate
    return dict(sorted(homes.items()))
