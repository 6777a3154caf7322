"""Gives each of the file's measures one of the page's, in any order."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..support.jit import inner_kernel, interpreted, kernel
from .likeness import Matrix, usual_best

Matches = NDArray[np.int64]

# Costs and gains are in the units of likeness, of which a measure has 1 with its copy.
_GAP_OPENING, _GAP_STEP, _JUMP = 0.45, 0.04, 1.1
_AT_A_BREAK = 0.03  # among equal explanations, whole systems are lost sooner than parts of two
_GOING_BACK = 0.002  # where the music repeats, the path goes on to its next copy
_LONGEST_SLIP = 3
_UNLIKE, _PLAINLY_BETTER, _SLIGHTLY_BETTER = 0.3, 0.2, 0.05
_TWO_SILENCES = 0.15  # what their match gains
_NEARLY_AS_ALIKE = 0.88  # as a measure and its counterpart usually are, for one to be taken as displaced
_FOR_EACH_MEASURE, _LONG_STRETCH = 0.002, 40  # what a stretch's length adds to its claim, up to so many measures
_WORTH_COMPILING = 1600  # pairs of measures, which Python gets through in a fortieth of a second


class Column(Protocol):
    """A printed measure. `rests` is how many measures it stands for, if it is a multi-measure rest."""

    @property
    def notes(self) -> int: ...
    @property
    def rests(self) -> int: ...
    @property
    def page(self) -> int: ...
    @property
    def opens_system(self) -> bool: ...


def matched(alike: Matrix, row_notes: Sequence[int], columns: Sequence[Column]) -> Matches:
    """The column of each row, or -1. Only the rows of a multi-measure rest share one."""
    is_silent, usual = np.array(row_notes) == 0, usual_best(alike)
    by_chance = np.clip(0.55 * usual, _UNLIKE, 0.5)  # the likeness above which a match gains anything
    gains = alike - np.float32(by_chance)
    gains[np.ix_(is_silent, [not each.notes for each in columns])] = _TWO_SILENCES
    is_long_rest, opens_system = np.array([(each.rests > 1, each.opens_system) for each in columns]).T.copy()
    best_path = _best_path if gains.size > _WORTH_COMPILING else interpreted(_best_path)
    path = best_path(gains, is_silent, is_long_rest, opens_system, True)
    matches = _without_second_claims(path, alike, is_silent, columns)
    if (matches != path).any():
        # Where both sides have the music twice, the path may go through the copy that is read better both times.
        onward = best_path(gains, is_silent, is_long_rest, opens_system, False)
        if _total(gains, onward) > _total(gains, matches) + 2 * _JUMP:
            matches = _without_second_claims(onward, alike, is_silent, columns)
    _find_displaced(matches, alike, row_notes, usual)
    _fill_even_gaps(matches, alike, is_silent)
    _exchange_look_alikes(matches, alike)
    return matches


def _total(gains: Matrix, matches: Matches) -> float:
    rows = np.flatnonzero(matches >= 0)
    return float(gains[rows, matches[rows]].sum())


@inner_kernel
def _left_over(rows: int, is_at_a_break: bool) -> float:
    if rows == 0 and is_at_a_break:
        return 0.0
    return min(_GAP_OPENING + _GAP_STEP * rows, _JUMP)


@kernel
def _best_path(
    gains: Matrix,
    is_silent: NDArray[np.bool_],
    is_long_rest: NDArray[np.bool_],
    opens_system: NDArray[np.bool_],
    may_go_back: bool,
) -> Matches:
    """A state is the last column matched, and whether this row is matched with it. Gaps go as late as they can.

    Music that is left over at either end is a gap too, unless it is whole systems of the page.
    """
    rows, columns = gains.shape
    totals = np.full(2 * columns, -1e9)
    origins = np.empty((rows, 2 * columns), np.int32)
    states, before = np.empty(columns, np.int64), np.empty(columns)
    best, last_row, last_state = 0.0, -1, -1
    for row in range(rows):
        lateness = 1e-5 * row / rows
        now, anywhere, skipping, skipped_from = np.empty(2 * columns), 0, -1e9, 0
        for column in range(columns):  # with `argmax`, loading this kernel would import SciPy
            states[column] = column if totals[column] >= totals[columns + column] else columns + column
            before[column] = totals[states[column]]
            anywhere = column if may_go_back and before[column] > before[anywhere] else anywhere
        for column in range(columns):
            if not may_go_back and column and before[column - 1] > before[anywhere]:
                anywhere = column - 1
            skipping -= _GAP_STEP
            if column > 1:
                fresh = before[column - 2] - _GAP_OPENING + _AT_A_BREAK * opens_system[column - 1] + lateness
                if fresh >= skipping:
                    skipping, skipped_from = fresh, column - 2
            bonus = _AT_A_BREAK * opens_system[column]
            total, origin = bonus - _left_over(row, opens_system[column]), -1
            jump = _JUMP + (_GOING_BACK if column <= anywhere else 1e-7 * (column - anywhere))
            if (may_go_back or column) and before[anywhere] - jump + bonus + lateness > total:
                total, origin = before[anywhere] - jump + bonus + lateness, states[anywhere]
            if skipping + bonus > total:
                total, origin = skipping + bonus, states[skipped_from]
            if column and before[column - 1] >= total:
                total, origin = before[column - 1], states[column - 1]
            if is_silent[row] and is_long_rest[column] and totals[column] - 0.01 > total:
                total, origin = totals[column] - 0.01, column
            now[column], origins[row, column] = total + gains[row, column], origin
            opened, continued = totals[column] - _GAP_OPENING + lateness, totals[columns + column] - _GAP_STEP
            now[columns + column] = max(opened, continued)
            origins[row, columns + column] = column if opened >= continued else columns + column
            closes_system = column + 1 == columns or opens_system[column + 1]
            ending = total + gains[row, column] - _left_over(rows - 1 - row, closes_system)
            if ending > best:
                best, last_row, last_state = ending, row, column
        totals = now
    matches = np.full(rows, -1)
    while last_row >= 0 and last_state >= 0:
        matches[last_row] = last_state if last_state < columns else -1
        last_row, last_state = last_row - 1, origins[last_row, last_state]
    return matches


def _stretches(matches: Matches) -> NDArray[np.int64]:
    """For each row, a number that changes where the path jumps."""
    rows = np.flatnonzero(matches >= 0)
    steps = np.diff(matches[rows], prepend=0)
    numbers = np.zeros(len(matches), np.int64)
    numbers[rows] = np.cumsum((steps < 0) | (steps > _LONGEST_SLIP + 1))
    return numbers


def _without_second_claims(
    path: Matches, alike: Matrix, is_silent: NDArray[np.bool_], columns: Sequence[Column]
) -> Matches:
    """Music that the file has twice is on the page once. The stretch that fits better, or is longer, keeps it."""
    matches, stretch = path.copy(), _stretches(path)
    lengths = np.bincount(stretch[matches >= 0], minlength=1)
    claims: defaultdict[int, list[int]] = defaultdict(list)
    for row in np.flatnonzero(matches >= 0).tolist():
        claims[matches[row]].append(row)
    fits: defaultdict[tuple[int, ...], defaultdict[int, list[float]]] = defaultdict(lambda: defaultdict(list))
    for column, rows in claims.items():
        for row in rows:
            fits[tuple(stretch[rows])][stretch[row]].append(float(alike[row, column]))
    for column, rows in claims.items():
        rivals = fits[tuple(stretch[rows])]
        strengths = {
            rival: np.mean(fit) + _FOR_EACH_MEASURE * min(int(lengths[rival]), _LONG_STRETCH)
            for rival, fit in rivals.items()
        }
        winner = max(strengths, key=strengths.__getitem__)
        kept = [row for row in rows if stretch[row] == winner]
        kept = kept if columns[column].rests > 1 and is_silent[kept].all() else kept[:1]
        matches[[row for row in rows if row not in kept]] = -1
    return matches


def _find_displaced(matches: Matches, alike: Matrix, row_notes: Sequence[int], usual: float) -> None:
    """A measure or two in the wrong place do not pay for the jumps there and back."""
    own = np.where(matches >= 0, alike[np.arange(len(matches)), matches], 0)
    holders = {int(column): row for row, column in enumerate(matches) if column >= 0}
    telling = (row for row, notes in enumerate(row_notes) if notes > 2 or (notes and matches[row] < 0))
    poor = [row for row in telling if own[row] < usual - _PLAINLY_BETTER]
    if not holders:
        return

    def fits(row: int, column: int) -> bool:
        return bool(alike[row, column] > max(_NEARLY_AS_ALIKE * usual, own[row] + _PLAINLY_BETTER))

    for row in poor:
        if matches[row] >= 0:
            other = next((each for each in poor if matches[each] >= 0 and fits(row, matches[each])), None)
            if other is not None and fits(other, matches[row]):
                matches[[row, other]] = matches[[other, row]]
                own[[row, other]] = 1
    for column in (each for each in range(min(holders), max(holders) + 3) if each < alike.shape[1]):
        near = [holders[each] for each in range(column - 4, column + 5) if each in holders]
        if column in holders or not near:
            continue
        for row in poor:
            if matches[row] < 0 and min(near) - 2 <= row <= max(near) + 2 and fits(row, column):
                matches[row] = column
                break


def _exchange_look_alikes(matches: Matches, alike: Matrix) -> None:
    """Where measures are out of order anyway, two that are nearly alike may have each other's places."""
    rows = np.flatnonzero(matches >= 0)
    for at in np.flatnonzero(np.diff(matches[rows]) < 0):
        for row in rows[at : at + 2]:
            own = alike[rows, matches[rows]]
            gains = np.minimum(alike[row, matches[rows]] - alike[row, matches[row]], alike[rows, matches[row]] - own)
            if gains.max() > _SLIGHTLY_BETTER:
                other = rows[gains.argmax()]
                matches[[row, other]] = matches[[other, row]]


def _fill_even_gaps(matches: Matches, alike: Matrix, is_silent: NDArray[np.bool_]) -> None:
    """Measures that are badly read, on either side, are still in their places between the others."""
    rows, columns = alike.shape
    free = np.ones(columns, bool)
    free[matches[matches >= 0]] = False
    runs = [list(run) for is_open, run in groupby(range(rows), key=lambda row: matches[row] < 0) if is_open]
    for run in (run for run in runs if len(run) < rows):
        start = matches[run[0] - 1] + 1 if run[0] else matches[run[-1] + 1] - len(run)
        stop = matches[run[-1] + 1] if run[-1] + 1 < rows else start + len(run)
        if not (0 <= start < stop <= columns and free[start:stop].all()):
            continue
        count, is_inside = min(len(run), stop - start), run[0] and run[-1] + 1 < rows
        open_rows, free_columns = np.array(run[:count]), np.arange(start, start + count)
        is_like = alike[open_rows, free_columns].mean() > _UNLIKE or (is_inside and is_silent[open_rows].all())
        if max(len(run), stop - start) <= _LONGEST_SLIP or (len(run) == stop - start and is_like):
            matches[open_rows], free[free_columns] = free_columns, False


def page_order(matches: Matches, columns: Sequence[Column]) -> list[int]:
    """The pages that hold the file's music, in its order."""
    rows: defaultdict[int, list[int]] = defaultdict(list)
    for row in np.flatnonzero(matches >= 0).tolist():
        rows[columns[matches[row]].page].append(row)
    return sorted(rows, key=lambda page: float(np.median(rows[page])))
