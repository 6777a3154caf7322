"""Places a score's measures on a scan, and lays the page's measures out in the score's order of staves."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from ...notation.tokens.layout import Layout
from ...scans.scan import Place as Place
from ...scans.scan import Scan
from .matching import best_path, likeness, note_counts, paired_staves

# A gap of up to this many measures is a lost or an extra barline. A longer one is music that the other side lacks.
_LONGEST_SLIP = 3
_NEIGHBOURS = 3
_LEAST_ALIKE = 0.38
# Measures are compared in stretches of about this many, so that the time grows with their number and not its square.
_STRETCH = 80


@dataclass(frozen=True)
class Stretch:
    """The score's measures `rounds` go with `columns`, each a place (or None) for every staff of the score.

    A column without places stands for a measure within a multi-measure rest.
    """

    rounds: range
    columns: list[list[Place | None]]


@dataclass(frozen=True)
class Placement:
    """`places[measure][staff]` is None where the page could not be matched, or does not print that staff."""

    places: list[list[Place | None]]
    stretches: list[Stretch]


def place_measures(texts: Sequence[str], layout: Layout, scan: Scan) -> Placement:
    rounds = layout.by_round()
    staves = max(map(len, rounds), default=0)
    ours = np.zeros((len(rounds), staves, len(note_counts([]))), np.float32)
    for measure in layout.measures:
        ours[measure.measure, measure.staff] = note_counts(texts[measure.start : measure.stop])
    columns = [(at, index) for at, system in enumerate(scan.systems) for index in range(len(system.measures))]
    theirs = [np.array(list(map(note_counts, scan.systems[at].measures[index].printed))) for at, index in columns]
    places: list[list[Place | None]] = [[None] * staves for _ in rounds]
    if not rounds or not columns:
        return Placement(places, [])
    alike, is_silent = likeness(ours.sum(1), np.array([each.sum(0) for each in theirs])), ours.sum((1, 2)) == 0
    matched = _without_doubtful(_extended(best_path(alike, is_silent), len(columns)), alike, is_silent)
    pairs = [(row, int(column)) for row, column in enumerate(matched) if column >= 0]
    orders = {}
    for system, own in groupby(pairs, key=lambda pair: columns[pair[1]][0]):
        orders[system] = paired_staves(np.sum([likeness(ours[row], theirs[column]) for row, column in own], 0))

    def column_places(column: int) -> list[Place | None]:
        system, index = columns[column]
        usual = range(staves) if scan.systems[system].staves == staves else [None] * staves
        return [None if staff is None else Place(system, index, staff) for staff in orders.get(system, usual)]

    stretches = []
    for run in _runs(pairs, is_silent):
        laid_out = [column_places(run[0][1])]
        for (row_before, column_before), (row, column) in pairwise(run):
            for skipped in range(row_before + 1, row):
                places[skipped] = column_places(column_before)
            rested = int(is_silent[row_before + 1 : row].sum()) if is_silent[row_before] or is_silent[row] else 0
            laid_out += [[None] * staves] * max(0, rested - (column - column_before - 1))
            laid_out += map(column_places, range(column_before + 1, column + 1))
        for row, column in run:
            places[row] = column_places(column)
        stretches.append(Stretch(range(run[0][0], run[-1][0] + 1), laid_out))
    return Placement(places, stretches)


def _extended(matched: NDArray[np.int64], columns: int) -> NDArray[np.int64]:
    """A local alignment leaves out a first or last measure that is misread."""
    found = np.flatnonzero(matched >= 0)
    for edge, step, left in (
        ((found[0], -1, found[0]), (found[-1], 1, len(matched) - 1 - found[-1])) if len(found) else ()
    ):
        for distance in range(1, left + 1 if left <= _LONGEST_SLIP else 0):
            if 0 <= (column := matched[edge] + step * distance) < columns:
                matched[edge + step * distance] = column
    return matched


def _without_doubtful(
    matched: NDArray[np.int64], alike: NDArray[np.float32], is_silent: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """Where several measures in a row are unlike their matches, the page is other music or is badly read."""
    rows = np.flatnonzero((matched >= 0) & ~is_silent)
    values = alike[rows, matched[rows]]
    for at, row in enumerate(rows):
        if values[max(0, at - _NEIGHBOURS) : at + _NEIGHBOURS + 1].mean() < _LEAST_ALIKE:
            matched[row] = -1
    return matched if (matched[rows] >= 0).any() else np.full_like(matched, -1)


def _runs(pairs: list[tuple[int, int]], is_silent: NDArray[np.bool_]) -> list[list[tuple[int, int]]]:
    runs: list[list[tuple[int, int]]] = []
    in_step = 0
    for (row_before, column_before), (row, column) in pairwise([(-1, -1), *pairs]):
        skipped = max(int((~is_silent[row_before + 1 : row]).sum()), column - column_before - 1)
        in_step = in_step + 1 if (row - row_before, column - column_before) == (1, 1) else 0
        if not runs or skipped > _LONGEST_SLIP or (len(runs[-1]) >= _STRETCH and in_step > 2 * _LONGEST_SLIP):
            runs.append([])
        runs[-1].append((row, column))
    return runs
