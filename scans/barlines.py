"""Finds the barlines of a system. A stem can be as long as a barline, but it has a notehead or a beam on it."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import pairwise
from statistics import fmean

import cv2
import numpy as np
from numpy.typing import NDArray

from .frame import PAGE_SPACE, Ink
from .staves import StaffLines

INKED = 70
# In staff spaces: the room that a clef takes, and the widest gap within a double barline.
_CLEF_WIDTH, _SAME_BARLINE = 4.2, 1.3
_NARROWEST_MEASURE = 3.5
_HEAVY = 0.5  # the least width of a line that no stem has
_WAVY = 0.42  # pixels, by which half of a line strays from its course
_MOST_DOUBT = 1.8
_BEYOND = 2 * PAGE_SPACE
_TOP, _BOTTOM = _BEYOND, _BEYOND + 4 * PAGE_SPACE


@dataclass(frozen=True)
class _Stroke:
    """An upright line through one staff. `cover` is the share of the staff's height that it inks.

    `clutter` is how many staff spaces of its length have something attached, and `overshoot` how far it runs on,
    above and below. `head` is how much ink lies where a stem of this length would have its notehead. `hanging` is
    the clutter that lies on one side only, which leaves out a tie that crosses.
    """

    x: float
    width: float
    cover: float
    clutter: float
    overshoot: tuple[float, float]
    head: float
    hanging: float


def _cover(inked: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The share of each column that is inked, give or take a pixel."""
    widened = cv2.dilate(inked.astype(np.uint8), np.ones((1, 3), np.uint8))
    return np.asarray(cv2.reduce(widened, 0, cv2.REDUCE_SUM, dtype=cv2.CV_32S)[0] / len(inked))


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
    starts, stops = edges.T
    is_kept = (staff.left < starts * step) & (starts * step < staff.right + staff.space)
    edges = edges[is_kept & (starts > 8) & (stops < len(cover) - 8)]
    if not len(edges):
        return []
    # A row for each stroke. A short one repeats its last column.
    columns = np.minimum(edges[:, :1] + np.arange(np.ptp(edges, axis=1).max()), edges[:, 1:] - 1)
    is_solid = exact[columns] >= 0.75 * exact[columns].max(1, keepdims=True)
    first, last = np.where(is_solid, columns, len(cover)).min(1), np.where(is_solid, columns, 0).max(1)

    def beside(nearest: int, furthest: int) -> NDArray[np.int64]:
        """These columns to the left of each stroke, and to its right."""
        steps = np.arange(nearest, furthest + 1)
        return np.array([first[:, None] - steps, last[:, None] + steps])

    # The other line of a double barline is no notehead, although a soft picture runs the two together.
    twins = exact[beside(2, 8)].max(2) > 0.9
    left, right = (band[:, beside(1, 5)].all(3) & ~twins).swapaxes(0, 1)
    solid_beside = (left & thick[:, first - 4]) | (right & thick[:, last + 4])
    # A slur crosses thinly, on both sides. A notehead or a beam is thick or, if it is hollow, on one side.
    one_sided = np.abs(left[near & off_lines].sum(0) - right[near & off_lines].sum(0))
    clutter, hanging = (np.maximum(one_sided, e[near].sum(0)) for e in (solid_beside, solid_beside & (left ^ right)))
    inked = band[:, np.minimum(first[:, None] - 1 + np.arange((last - first).max() + 3), last[:, None] + 1)].max(2)
    above, below = (np.logical_and.accumulate(each).sum(0) for each in (inked[_TOP::-1], inked[_BOTTOM:]))
    corners = spaces[-per_space:, beside(1, 8)[0]], spaces[:per_space, beside(1, 8)[1]]
    head = (np.array([each.mean((0, 2)) for each in corners]) * ~twins).max(0)
    in_spaces = np.array([last + 1 - first, clutter, above, below, hanging]) / PAGE_SPACE
    return [
        _Stroke(x, width, most, clutter, (above, below), head, hanging)
        for x, most, head, width, clutter, above, below, hanging in np.vstack(
            [(first + last + 1) / 2 * step, cover[columns].max(1), head, in_spaces]
        ).T.tolist()
    ]


def _gap(ink: Ink, upper: StaffLines, lower: StaffLines, top_x: float, bottom_x: float, reach: float) -> Ink:
    """The way between two staves, `reach` pixels to either side of the line given."""
    top = float(upper.middle_at(top_x)) + 2.3 * upper.space
    bottom = float(lower.middle_at(bottom_x)) - 2.3 * lower.space
    count = max(2, round(bottom - top))
    along, aside = np.arange(count)[:, None] / (count - 1), np.arange(-reach, reach + 0.5) - 0.5
    xs, ys = np.empty((2, count, len(aside)), np.float32)
    np.add(top_x + along * (bottom_x - top_x), aside, out=xs)
    ys[:] = top + along * (bottom - top)
    return np.asarray(cv2.remap(ink, xs, ys, cv2.INTER_LINEAR), np.uint8)


def gap_cover(ink: Ink, upper: StaffLines, lower: StaffLines, top_x: float, bottom_x: float, reach: float) -> float:
    """How much of the way between two staves is inked, by the best line within `reach` pixels of the one given."""
    return float(_cover(_gap(ink, upper, lower, top_x, bottom_x, reach) > INKED).max())


def _is_wavy(gap: Ink) -> bool:
    """As an arpeggio through both of a piano's staves is."""
    middles = (gap @ np.arange(gap.shape[1]) + 1) / (gap.sum(1) + 1)
    steady = cv2.blur(middles[None], (PAGE_SPACE, 1)).ravel()
    return bool(np.median(np.abs(middles - steady)) > _WAVY)


def barline_agreement(ink: Ink, upper: StaffLines, lower: StaffLines) -> float:
    """The share of either staff's plain barlines that have a stroke in line with them in the other; 0.5 of none."""
    strokes = [_strokes(ink, staff) for staff in (upper, lower)]
    matched = [
        any(abs(each.x - other.x) < 0.45 * staff.space for other in others)
        for staff, own, others in zip((upper, lower), strokes, strokes[::-1], strict=True)
        for each in own
        if each.cover > 0.9 and each.clutter < 0.15 and each.head < 0.3
        if staff.left + _CLEF_WIDTH * staff.space < each.x < staff.right - 2 * staff.space
    ]
    return (sum(matched) + 0.25) / (len(matched) + 0.5)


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
    if len(found) == len(column):
        return list(found.values())
    return list(map(float, np.interp(range(len(column)), list(found), list(found.values()))))


def _doubt(column: list[_Stroke | None], gaps: NDArray[np.float64], ruled: NDArray[np.bool_]) -> float:
    """0 for a clean barline; from 1 on it is something else. `ruled` says which gaps this system's barlines cross."""
    open_ends, is_ruled = [True, *(~ruled).tolist(), True], bool(ruled.any())
    if all(each and each.width > _HEAVY for each in column):  # a repeat sign may have wings
        open_ends = [False] * len(open_ends)
    doubts = []
    for staff, stroke in enumerate(column):
        if stroke is None:
            doubts.append(_MOST_DOUBT)
            continue
        beyond = max(each * is_open for each, is_open in zip(stroke.overshoot, open_ends[staff:], strict=False))
        if is_ruled:  # a line through the gaps may be broken, or touched by a neighbour, but not both
            doubt = (1 - stroke.cover) * (0.8 + 8 * stroke.clutter) + min(stroke.clutter, 0.9)
        else:
            doubt = 8 * (1 - stroke.cover) + 3 * stroke.clutter + 2 * max(0.0, stroke.head - 0.3)
        doubts.append(min(_MOST_DOUBT, doubt + 2 * max(0.0, beyond - 0.4)))
    if not is_ruled:
        return fmean(doubts)
    # Stems that stand below each other nearly bridge a gap, but each has its noteheads.
    are_stems = 2 * sum(each.clutter >= 1 for each in column if each) > len(column)
    return fmean(doubts) + (3.0 if are_stems else 0.9) * (1 - fmean(gaps[ruled]))


def find_barlines(ink: Ink, staves: list[StaffLines]) -> list[list[float]]:
    """The edges of the measures from left to right, the system's ends included. Each has an x for every staff."""
    return barline_candidates(ink, staves)[0]


def barline_candidates(ink: Ink, staves: list[StaffLines]) -> tuple[list[list[float]], list[list[float]]]:
    """The edges, and the other places that are barlines unless a note turns out to have its stem there."""
    space = float(np.mean([staff.space for staff in staves]))
    columns = [
        column
        for column in _columns([_strokes(ink, staff) for staff in staves], space)
        if _place(column)[0] > staves[0].left + _CLEF_WIDTH * space
    ]
    places = list(map(_place, columns))

    @cache
    def gaps(at: int) -> NDArray[np.float64]:
        spans = zip(pairwise(staves), pairwise(places[at]), strict=True)
        return np.array([gap_cover(ink, *pair, *xs, 1) for pair, xs in spans])

    def passes(at: int, column: list[_Stroke | None]) -> bool:
        """Most strokes fail whatever the gaps hold, which spares measuring those."""
        if _doubt(column, np.ones(len(ruled)), ruled) >= 1 or _doubt(column, gaps(at), ruled) >= 1:
            return False
        spans = zip(pairwise(staves), pairwise(places[at]), ruled & (gaps(at) > 0.8), strict=True)
        waves = [_is_wavy(_gap(ink, *pair, *xs, 5)) for pair, xs, is_crossed in spans if is_crossed]
        return not (waves and all(waves))

    def crosses_alone(at: int) -> bool:
        """A clean line through all gaps, where a double barline that stops at each staff has outvoted it."""
        return len(staves) > 1 and at in cleanest and _doubt(columns[at], gaps(at), np.ones_like(ruled)) < 0.2

    # The cleanest strokes are surely barlines, and show which gaps the others should cross.
    clutter = np.array([fmean([each.clutter + 1 - each.cover if each else 1 for each in column]) for column in columns])
    cleanest = np.flatnonzero(clutter <= clutter.min(initial=np.inf) + 0.15).tolist()
    surest = np.array(list(map(gaps, cleanest))).reshape(len(cleanest), len(staves) - 1)
    ruled = (surest > 0.55).sum(0) > 0.4 * len(surest)
    if len(cleanest) == 1:  # it may be a time signature, or stems that stand in line
        whole = [at for at, column in enumerate(columns) if all(each and each.cover > 0.95 for each in column)]
        ruled |= sum((gaps(at) > 0.95 for at in whole), np.zeros(len(ruled))) >= 3
    found = sorted(places[at] for at, column in enumerate(columns) if passes(at, column))
    groups: list[list[list[float]]] = []
    for place in found:
        if groups and place[0] - groups[-1][-1][0] < _SAME_BARLINE * space:
            groups[-1].append(place)
        else:
            groups.append([place])
    edges = [[staff.left for staff in staves], *(np.mean(group, 0).tolist() for group in groups)]
    ends = [staff.right for staff in staves]
    edges += [ends] * (len(edges) == 1 or bool(np.median(np.subtract(ends, edges[-1])) > 3 * space))
    doubtful: list[list[float]] = []
    for at, (place, column) in enumerate(zip(places, columns, strict=True)):
        is_apart = all(abs(place[0] - other[0]) > _NARROWEST_MEASURE * space for other in edges + doubtful)
        untied = [each and replace(each, clutter=each.hanging / 2) for each in column]
        if is_apart and (passes(at, untied) or crosses_alone(at)):
            doubtful.append(place)
    return edges, doubtful
