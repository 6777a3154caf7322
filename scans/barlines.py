"""Finds the barlines of a system. A stem can be as long as a barline, but it has a notehead or a beam on it."""

from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from numpy.typing import NDArray

from .frame import PAGE_SPACE, Ink
from .staves import StaffLines

INKED = 70
# In staff spaces: the room that a clef takes, and the widest gap within a double barline.
_CLEF_WIDTH, _SAME_BARLINE = 4.2, 1.3
_MOST_DOUBT = 1.8
_BEYOND = 2 * PAGE_SPACE
_TOP, _BOTTOM = _BEYOND, _BEYOND + 4 * PAGE_SPACE


@dataclass(frozen=True)
class _Stroke:
    """An upright line through one staff. `cover` is the share of the staff's height that it inks.

    `clutter` is how many staff spaces of its length have something attached, and `overshoot` how far it runs on,
    above and below. `head` is how much ink lies where a stem of this length would have its notehead.
    """

    x: float
    width: float
    cover: float
    clutter: float
    overshoot: tuple[float, float]
    head: float


def _cover(inked: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The share of each column that is inked, give or take a pixel."""
    return np.asarray(cv2.dilate(inked.astype(np.uint8), np.ones((1, 3), np.uint8)).mean(0))


def _strokes(ink: Ink, staff: StaffLines) -> list[_Stroke]:
    band = staff.straightened(ink, 0, ink.shape[1], 4, 8 * PAGE_SPACE, PAGE_SPACE) > INKED
    step = staff.space / PAGE_SPACE
    rows = np.arange(len(band))
    off_lines = np.abs(rows % PAGE_SPACE - (PAGE_SPACE - 1) / 2) < 0.34 * PAGE_SPACE
    inside = (rows >= _TOP) & (rows < _BOTTOM)
    spaces = band[inside & off_lines]
    cover, exact, per_space = _cover(spaces), spaces.mean(0), len(spaces) // 4
    hairlines = _cover(spaces & ~np.roll(spaces, 3, 1) & ~np.roll(spaces, -3, 1))  # all that is left of a worn one
    edges = np.flatnonzero(np.diff(np.pad((cover > 0.66) | (hairlines > 0.25), 1))).reshape(-1, 2)
    near = (rows >= _TOP - 7) & (rows < _BOTTOM + 7)
    off_lines |= (rows < _TOP - 2) | (rows > _BOTTOM + 1)
    thick = cv2.morphologyEx(band.astype(np.uint8), cv2.MORPH_OPEN, np.ones((PAGE_SPACE // 2, 3), np.uint8)) > 0
    strokes = []
    for start, stop in edges.tolist():
        if not (staff.left < start * step < staff.right + staff.space and start > 8 and stop < len(cover) - 8):
            continue
        solid = start + np.flatnonzero(exact[start:stop] >= 0.75 * exact[start:stop].max())
        first, last = int(solid[0]), int(solid[-1])
        left, right = band[:, first - 5 : first].min(1), band[:, last + 1 : last + 6].min(1)
        solid_beside = (left & thick[:, first - 4]) | (right & thick[:, last + 4])
        # A slur crosses thinly, on both sides. A notehead or a beam is thick or, if it is hollow, on one side.
        one_sided = abs(int(left[near & off_lines].sum()) - int(right[near & off_lines].sum()))
        clutter = max(one_sided, solid_beside[near].sum()) / PAGE_SPACE
        column = np.append(band[:, first - 1 : last + 2].any(1), False)
        overshoot = (np.append(column[_TOP::-1], False).argmin(), column[_BOTTOM:].argmin())
        corners = spaces[:per_space, last + 1 : last + 9], spaces[-per_space:, first - 8 : first]
        strokes.append(
            _Stroke(
                (first + last + 1) / 2 * step,
                (last + 1 - first) / PAGE_SPACE,
                float(cover[start:stop].max()),
                float(clutter),
                (overshoot[0] / PAGE_SPACE, overshoot[1] / PAGE_SPACE),
                max(float(each.mean()) for each in corners),
            )
        )
    return strokes


def gap_cover(ink: Ink, upper: StaffLines, lower: StaffLines, top_x: float, bottom_x: float, reach: float) -> float:
    """How much of the way between two staves is inked, by the best line within `reach` pixels of the one given."""
    top = float(upper.middle_at(top_x)) + 2.3 * upper.space
    bottom = float(lower.middle_at(bottom_x)) - 2.3 * lower.space
    count = max(2, round(bottom - top))
    xs = np.linspace(top_x, bottom_x, count)[:, None] + np.arange(-reach, reach + 0.5) - 0.5
    ys = np.broadcast_to(np.linspace(top, bottom, count)[:, None], xs.shape)
    return float(_cover(cv2.remap(ink, xs.astype(np.float32), ys.astype(np.float32), cv2.INTER_LINEAR) > INKED).max())


def _columns(strokes: list[list[_Stroke]], space: float) -> list[list[_Stroke | None]]:
    """Strokes that stand below each other in most of the staves."""
    columns: list[list[_Stroke | None]] = []
    for staff, own in enumerate(strokes):
        lasts = np.array([next(filter(None, reversed(column))).x for column in columns])
        for column in columns:
            column.append(None)
        for stroke in own:
            distances = np.abs(lasts - stroke.x)
            at = int(distances.argmin()) if len(lasts) else None
            if at is None or distances[at] > 0.45 * space:
                columns.append([*[None] * staff, stroke])
            elif (taken := columns[at][-1]) is None or distances[at] < abs(lasts[at] - taken.x):
                columns[at][-1] = stroke
    return [column for column in columns if sum(each is not None for each in column) >= 0.5 * len(strokes)]


def _place(column: list[_Stroke | None]) -> list[float]:
    found = {staff: each.x for staff, each in enumerate(column) if each}
    return list(map(float, np.interp(range(len(column)), list(found), list(found.values()))))


def _doubt(column: list[_Stroke | None], gaps: NDArray[np.float64], ruled: NDArray[np.bool_]) -> float:
    """0 for a clean barline; from 1 on it is something else. `ruled` says which gaps this system's barlines cross."""
    open_ends = np.pad(~ruled, 1, constant_values=True)
    doubts = []
    for staff, stroke in enumerate(column):
        if stroke is None:
            doubts.append(_MOST_DOUBT)
            continue
        beyond = max(each * is_open for each, is_open in zip(stroke.overshoot, open_ends[staff:], strict=False))
        if ruled.any():  # a line through the gaps may be broken, or touched by a neighbour, but not both
            doubt = (1 - stroke.cover) * (0.8 + 8 * stroke.clutter) + min(stroke.clutter, 0.9)
        else:
            doubt = 8 * (1 - stroke.cover) + 3 * stroke.clutter + 2 * max(0.0, stroke.head - 0.3)
        doubts.append(min(_MOST_DOUBT, doubt + 2 * max(0.0, beyond - 0.4)))
    return float(np.mean(doubts) + (0.9 * (1 - gaps[ruled].mean()) if ruled.any() else 0))


def find_barlines(ink: Ink, staves: list[StaffLines]) -> list[list[float]]:
    """The edges of the measures from left to right, the system's ends included. Each has an x for every staff."""
    space = float(np.mean([staff.space for staff in staves]))
    columns = [
        column
        for column in _columns([_strokes(ink, staff) for staff in staves], space)
        if _place(column)[0] > staves[0].left + _CLEF_WIDTH * space
    ]
    places = list(map(_place, columns))
    gaps = np.array(
        [
            [gap_cover(ink, *pair, *xs, 1) for pair, xs in zip(pairwise(staves), pairwise(place), strict=True)]
            for place in places
        ]
    ).reshape(len(columns), len(staves) - 1)
    # The cleanest strokes are surely barlines, and show which gaps the others should cross.
    clutter = np.array(
        [np.mean([each.clutter + 1 - each.cover if each else 1 for each in column]) for column in columns]
    )
    surest = gaps[clutter <= clutter.min() + 0.15] if columns else gaps
    ruled = (surest > 0.55).sum(0) > 0.4 * len(surest)
    found = sorted(
        place for place, column, own in zip(places, columns, gaps, strict=True) if _doubt(column, own, ruled) < 1
    )
    groups: list[list[list[float]]] = []
    for place in found:
        if groups and place[0] - groups[-1][-1][0] < _SAME_BARLINE * space:
            groups[-1].append(place)
        else:
            groups.append([place])
    edges = [[staff.left for staff in staves], *(np.mean(group, 0).tolist() for group in groups)]
    ends = [staff.right for staff in staves]
    return edges + [ends] * (len(edges) == 1 or bool(np.median(np.subtract(ends, edges[-1])) > 3 * space))
