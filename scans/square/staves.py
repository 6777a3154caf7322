"""Finds four-line staves among script and initials, and puts them in reading order."""

from bisect import bisect
from itertools import groupby

import cv2
import numpy as np
from numpy.typing import NDArray

from ...support.jit import kernel
from ..frame import PAGE_SPACE, Ink
from ..sheet import strip_profiles
from ..staves import Floats, StaffLines, shifted
from ..straightening.flattening import gutters_between
from .glyphs import LINES

Points = NDArray[np.float64]
_OFFSETS = np.arange(LINES) - (LINES - 1) / 2
_SPACES = PAGE_SPACE * np.geomspace(0.8, 1.25, 11)
_CLEAR_LINE, _HEAVY = 45, 170  # shades of ink
# A strip is one staff space wide. A path earns what its comb answers beyond _WORTH.
_WORTH, _BARE, _COST_OF_BEND = 0.2, 0.2, 0.03
_LEAST_EARNED, _SHORTEST, _WIDEST_GAP, _CROWD = 1.2, 4, 3.0, 6
_TAKEN = -100


def find_staves(ink: Ink) -> list[StaffLines]:
    """On a level sheet. Columns and facing pages go from left to right, and a staff that an initial parts is two."""
    lines = _evidence(ink)
    combs = np.array([_comb(lines, space) for space in _SPACES])
    ruled = np.mean([shifted(lines, each * PAGE_SPACE) for each in _OFFSETS], 0)
    ruled = np.asarray(cv2.dilate(ruled, np.ones((1, 3), np.uint8)), np.float32)
    gains, pieces = combs.max(0) - np.float32(_WORTH), []
    while gains[*(path := _best_path(gains)).T].sum() > _LEAST_EARNED:
        path = max(_unbroken(_extended(path, gains), ruled), key=lambda piece: gains[*piece.T].sum())
        answers = combs[:, path[:, 0], path[:, 1]]
        space = float(_SPACES[answers.sum(1).argmax()])
        for strip, row in path:
            gains[strip, max(0, round(row - 3.6 * space)) : round(row + 3.6 * space)] = _TAKEN
        if len(path) >= _SHORTEST:
            pieces.append(_fitted(lines, path, space))
    return _in_order(pieces) if pieces else []


def _extended(path: NDArray[np.int64], gains: Floats) -> NDArray[np.int64]:
    """Straight on at both ends, where a crowd of notes may hide the lines, but not into a staff that is taken."""
    strips = np.arange(max(path[0, 0] - _CROWD, 0), min(path[-1, 0] + _CROWD + 1, len(gains)))
    longer = np.column_stack([strips, np.interp(strips, *path.T).astype(np.int64)])
    return np.asarray(longer[gains[*longer.T] > _TAKEN])


def _unbroken(path: NDArray[np.int64], ruled: Floats) -> list[NDArray[np.int64]]:
    """Its pieces between stretches without lines, such as a gutter or an initial."""
    kept = np.flatnonzero(ruled[*path.T] > _BARE)
    runs = np.split(kept, np.flatnonzero(np.diff(kept) > 2) + 1)
    return [path[run[0] : run[-1] + 1] for run in runs if len(run)] or [path]


def _evidence(ink: Ink) -> Floats:
    """By strip and row, from 0 to 1: thin level lines. A faint line counts as much as a dark one."""
    soft = cv2.blur(ink, (3, 1))
    ridges = cv2.morphologyEx(soft, cv2.MORPH_TOPHAT, np.ones((5, 1), np.uint8))
    long = cv2.morphologyEx(cv2.dilate(ridges, np.ones((3, 1), np.uint8)), cv2.MORPH_OPEN, np.ones((1, 9), np.uint8))
    capped = np.asarray(cv2.convertScaleAbs(cv2.min(ridges, long), alpha=255 / _CLEAR_LINE), np.uint8)
    # The tops and feet of a row of letters make a line too, but they hang on upright strokes.
    strokes = cv2.morphologyEx(ink, cv2.MORPH_OPEN, np.ones((PAGE_SPACE // 2 + 1, 1), np.uint8))
    capped[cv2.dilate(strokes, np.ones((5, 3), np.uint8)) > _HEAVY] = 0
    lines = cv2.GaussianBlur(strip_profiles(capped, PAGE_SPACE), (5, 1), 0.9)
    return np.asarray(np.minimum(1.3 * lines, 1), np.float32)


def _comb(lines: Floats, space: float) -> Floats:
    on = np.array([shifted(lines, each * space) for each in _OFFSETS])
    between = np.mean([shifted(lines, each * space) for each in (-1, 0, 1)], 0)
    beyond = np.maximum(shifted(lines, -2.5 * space), shifted(lines, 2.5 * space))
    # Notes hide a line here and there, so the weakest is judged with the strips beside it.
    weakest = np.min([cv2.dilate(each, np.ones((3, 1), np.uint8)) for each in on], 0)
    return np.asarray(0.6 * on.mean(0) + 0.4 * weakest - 0.6 * between - 0.15 * beyond, np.float32)


@kernel
def _best_path(gains: Floats) -> NDArray[np.int64]:
    """Strips and rows. It starts and ends wherever that earns most, and bends by up to two rows a strip."""
    totals, moves = gains.copy(), np.full(gains.shape, 9, np.int8)
    for strip in range(1, len(gains)):
        for row in range(2, gains.shape[1] - 2):
            best = 0.0
            for move in range(-2, 3):
                earned = totals[strip - 1, row + move] - _COST_OF_BEND * move * move
                if earned > best:
                    best, moves[strip, row] = earned, move
            totals[strip, row] += best
    strip, row = divmod(totals.argmax(), gains.shape[1])
    path = [(strip, row)]
    while moves[strip, row] != 9:
        strip, row = strip - 1, row + moves[strip, row]
        path.append((strip, row))
    return np.array(path[::-1])


def _fitted(lines: Floats, path: NDArray[np.int64], space: float) -> tuple[Points, float]:
    """Its middle from end to end, and its staff space to a fraction of a pixel."""
    from scipy.ndimage import gaussian_filter1d, median_filter  # slow to import, and print does without

    rows = gaussian_filter1d(median_filter(path[:, 1].astype(float), 3, mode="nearest"), 1.2, mode="nearest")
    spaces = space * np.linspace(0.96, 1.04, 9)
    ys = (rows[:, None] + np.outer(spaces, _OFFSETS).ravel()).astype(np.float32)
    strips = np.broadcast_to(path[:, :1], ys.shape).astype(np.float32)
    fit = cv2.remap(lines, ys, strips, cv2.INTER_LINEAR).sum(0).reshape(-1, LINES).sum(1)
    xs = (path[:, 0] + 0.5) * PAGE_SPACE
    xs[[0, -1]] += (-PAGE_SPACE / 2, PAGE_SPACE / 2)
    return np.column_stack([xs, rows]), float(spaces[fit.argmax()])


def _in_order(pieces: list[tuple[Points, float]]) -> list[StaffLines]:
    gutters = gutters_between([(points[0, 0], points[-1, 0]) for points, _ in pieces], PAGE_SPACE)
    parted = [
        (column, np.array(list(own)), space)
        for points, space in pieces
        for column, own in groupby(points, key=lambda point: bisect(gutters, point[0]))
    ]
    staves: list[StaffLines] = []
    for column in range(len(gutters) + 1):
        rows: list[list[tuple[Points, float]]] = []
        for _, points, space in sorted((each for each in parted if each[0] == column), key=lambda each: each[1][0, 0]):
            if len(points) < _SHORTEST:
                continue
            row = next((each for each in rows if abs(each[-1][0][-1, 1] - points[0, 1]) < 2.5 * space), None)
            if row is None:
                rows.append([(points, space)])
            elif 0 <= points[0, 0] - row[-1][0][-1, 0] < _WIDEST_GAP * space:
                row[-1] = np.vstack([row[-1][0], points]), max(row[-1], (points, space), key=lambda e: len(e[0]))[1]
            else:
                row.append((points, space))
        rows.sort(key=lambda row: np.vstack([points for points, _ in row])[:, 1].mean())
        staves += [StaffLines.through(points, space, LINES) for row in rows for points, space in row]
    return staves
