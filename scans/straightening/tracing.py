"""Follows staves through a picture at any size, slope and bend. Their course is what straightens the page."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...support.jit import inner_kernel, kernel
from ..frame import Ink

Points = NDArray[np.float64]

_COLUMNS_TRIED = 160
_RIDGE_HEIGHTS = (24.0, 6.0)  # noise hides a staff from the lower, and pale ink from the higher
_STEEPEST, _SLOPE_STEP = 1.1, 0.05
_SLOPES_TRIED = ceil(2 * _STEEPEST / _SLOPE_STEP)
_SMALLEST_SPACE = 3.2
# In staff spaces.
_STEP, _LONGEST_BREAK, _SHORTEST = 0.25, 1.75, 7.0
_SURELY_FIVE = 150
_RULED_SHARE = 0.1
_COVER_CELL = 4


@dataclass(frozen=True, eq=False)
class Trace:
    """Part of a staff, from left to right: `points` on its middle line, and its staff space at each.

    `depth` is how much of its lines' darkness is gone halfway between them. A staff of chant has four `lines`, and
    its middle lies between two. One that `is_ruled` has unbroken lines, unlike rows of text or a cover's grain.
    """

    points: Points
    spaces: Points
    depth: float
    lines: int = 5
    is_ruled: bool = False

    @cached_property
    def space(self) -> float:
        return float(np.median(self.spaces))

    @cached_property
    def length(self) -> float:
        """In staff spaces."""
        return float(np.hypot(*(self.points[-1] - self.points[0]))) / self.space

    @property
    def angle(self) -> float:
        across, down = self.points[-1] - self.points[0]
        return float(np.arctan2(down, across))

    def nears_the_edge(self, size: tuple[int, int], spaces: float) -> bool:
        """Whether either end is within so many staff spaces of the edge of a picture of this width and height."""
        ends = self.points[[0, -1]]
        return bool(min(ends.min(), (size - ends).min()) < spaces * self.space)

    def moved(self, affine: Points) -> "Trace":
        scale = np.sqrt(abs(np.linalg.det(affine[:, :2])))
        return replace(self, points=self.points @ affine[:, :2].T + affine[:, 2], spaces=self.spaces * scale)


def typical(traces: list[Trace], values: list[float]) -> float:
    """The median of a value for each trace, by their lengths."""
    order = np.argsort(values)
    reach = np.cumsum([traces[at].length for at in order])
    return values[int(order[np.searchsorted(reach, reach[-1] / 2)])]


def space_of(traces: list[Trace]) -> float:
    return typical(traces, [each.space for each in traces])


def length_traced(traces: list[Trace]) -> float:
    return sum(each.length for each in traces)


def trace_staves(dark: Ink, lines: int = 5) -> list[Trace]:
    """Those of so many lines that run within about 45 degrees of level."""
    dark = np.require(dark, requirements=["C", "W"])
    covered = np.zeros([side // _COVER_CELL + 1 for side in dark.shape], np.bool_)
    traces = []
    for height in _RIDGE_HEIGHTS:
        for steps in _staves_from(_seeds(dark, height, lines), dark, covered, lines):
            clear = steps[steps[:, 4] >= lines - 1]
            darkness, paper = np.median(clear[:, 5:7], 0)
            upright = steps[:, 2] / np.hypot(1, steps[:, 3])
            trace = Trace(steps[:, :2].copy(), upright, float(1 - paper / darkness), lines)
            traces.append(replace(trace, is_ruled=_is_ruled(dark, trace)))
    return traces


def trace_either(dark: Ink) -> list[Trace]:
    """Staves of five lines, or else of four. Rows of heavy script pass for lines, so only unbroken ones decide."""
    five = trace_staves(dark)
    surely_five = length_traced([each for each in five if each.is_ruled])
    if surely_five > _SURELY_FIVE:
        return five
    four = [each for each in trace_staves(dark, 4) if each.is_ruled]
    four = [each for each in four if abs(np.log(each.space / space_of(four))) < 0.3]
    return four if length_traced(four) > max(2 * surely_five, 0.15 * length_traced(five), 2 * _SHORTEST) else five


def _is_ruled(dark: Ink, trace: Trace) -> bool:
    """Whether each of its lines stands clear of the paper for some of its length, and no further line does."""
    points, spaces = trace.points, trace.spaces / np.cos(trace.angle)
    offsets = np.arange(-1, trace.lines + 1)[:, None] - (trace.lines - 1) / 2 + np.array([-0.3, -0.08, 0, 0.08, 0.3])
    rows = (points[:, 1] + offsets[..., None] * spaces).round().astype(int).clip(0, len(dark) - 1)
    seen = dark[rows, points[:, 0].astype(int).clip(0, dark.shape[1] - 1)].astype(float)
    on, beside = seen[:, 1:-1].max(1), seen[:, [0, -1]].max(1)
    is_clear = on > 1.4 * beside + 4
    clear = (is_clear[:, :-2] & is_clear[:, 1:-1] & is_clear[:, 2:]).mean(1)  # the top of a letter is shorter
    own = clear[1:-1]
    return bool(own.min() > max(_RULED_SHARE, 0.22 * own.max()) and clear[[0, -1]].max() < 0.4 * np.median(own))


# These kernels keep to loops over single numbers. Numba takes seconds to compile an operation on whole arrays.


@inner_kernel
def _at(dark: Ink, x: float, y: float) -> float:
    column, row = int(x + 0.5), int(y)
    if x < 0 or y < 0 or column >= dark.shape[1] or row + 1 >= dark.shape[0]:
        return 0.0
    return float(dark[row, column] * (1 - (y - row)) + dark[row + 1, column] * (y - row))


def _seeds(dark: Ink, height: float, lines: int) -> Points:
    """Where so many ridges follow each other down a column at even distances: x, y and that distance."""
    xs = np.arange(1, dark.shape[1] - 1, max(2, dark.shape[1] // _COLUMNS_TRIED))
    sums = dark[:, xs - 1].astype(np.float32) + dark[:, xs] + dark[:, xs + 1]
    columns = np.ascontiguousarray(sums.T / 3, np.float32)
    found = np.empty((columns.size // 2 + 1, 2))
    found = found[: _find_ridges(columns, height, found)]
    if len(found) < lines:
        return np.zeros((0, 3))
    in_column, ridges = (sliding_window_view(found[:, field], lines) for field in range(2))
    spaces = (ridges[:, -1] - ridges[:, 0]) / (lines - 1)
    uneven = np.abs(np.diff(ridges) - spaces[:, None]).max(1)
    is_seed = (in_column[:, 0] == in_column[:, -1]) & (spaces > _SMALLEST_SPACE) & (uneven <= 0.5 + 0.08 * spaces)
    return np.column_stack([xs[in_column[is_seed, 0].astype(int)], ridges[is_seed].mean(1), spaces[is_seed]])


@kernel
def _find_ridges(columns: NDArray[np.float32], height: float, found: Points) -> int:
    """Puts the column and the y of each ridge that stands out by this height into `found`, and counts them."""
    count = 0
    for index in range(columns.shape[0]):
        extreme, peak, is_rising = 255.0, 0, False
        for y in range(columns.shape[1]):
            value = columns[index, y]
            if value > extreme if is_rising else value < extreme:
                extreme, peak = value, y
            elif abs(value - extreme) > height:
                if is_rising:
                    top = peak
                    while top and columns[index, top - 1] > extreme - height:
                        top -= 1
                    found[count, 0], found[count, 1] = index, (top + y - 1) / 2
                    count += 1
                is_rising, extreme, peak = not is_rising, value, y
    return count


@kernel
def _slope(dark: Ink, x: float, y: float, space: float, lines: int) -> tuple[float, float, float]:
    """That at which the lines stand out most nearby, by how much the weakest does, and the darkness at the seed."""
    best, best_slope = 0.0, 0.0
    for tried in range(_SLOPES_TRIED):
        slope, weakest = -_STEEPEST + tried * _SLOPE_STEP, 255.0
        for index in range(lines):
            line, total = index - (lines - 1) / 2, 0.0
            for step in range(-4, 5):
                across = step * space / 2
                down = y + line * space + slope * across
                beside = _at(dark, x + across, down - space / 2) + _at(dark, x + across, down + space / 2)
                total += _at(dark, x + across, down) - beside / 2
            if total / 9 < weakest:
                weakest = total / 9
            if weakest <= best:
                break
        if weakest > best:
            best, best_slope = weakest, slope
    return best_slope, best, _at(dark, x, y)


@inner_kernel
def _ridge(dark: Ink, x: float, y: float, space: float) -> tuple[float, float, float]:
    """Of the line expected here: how far off its centre is, its darkness, and that of the darker side."""
    beside = max(_at(dark, x, y - space / 2), _at(dark, x, y + space / 2))
    peak = total = moment = 0.0
    for step in range(-4, 5):
        value = _at(dark, x, y + step * 0.085 * space)
        weight = max(0.0, value - beside) ** 2
        peak, total, moment = max(peak, value), total + weight, moment + weight * step * 0.085 * space
    return moment / max(total, 1e-9), peak, beside


@kernel
def _follow(
    dark: Ink, x: float, y: float, space: float, slope: float, strength: float, way: int, lines: int, steps: Points
) -> int:
    """Counts the steps, and puts a row for each into `steps`.

    A row has x, y, space, slope, clear lines, their darkness, the paper's, and lines beyond them. Any line that is
    clear of symbols steers, so that it keeps its course through clefs and chords.
    """
    last, last_whole, missed, paper, first_space, whole = 0, 0, 0.0, 0.0, space, 1.0
    for at in range(len(steps)):
        present = clear = beyond = 0.0
        off = spread = lever = darkness = between = 0.0
        for index in range(-1, lines + 1):
            line = index - (lines - 1) / 2
            offset, peak, beside = _ridge(dark, x, y + line * space, space)
            is_clear = peak - beside > 0.45 * strength and beside < paper + 0.8 * strength + 255 * (at < 4)
            if not 0 <= index < lines:
                beyond += is_clear and abs(offset) < 0.12 * space
                continue
            present += peak > paper + 0.35 * strength
            if is_clear:
                clear, darkness, between = clear + 1, darkness + peak, between + beside
                off, spread, lever = off + offset, spread + offset * line, lever + line * line
        step = way * _STEP * space
        if clear:
            y += 0.4 * off / (clear + 1)
            slope += 0.035 * off / (clear + 1) / step
        if clear >= lines - 1:
            space += 0.12 * spread / lever * (1.0 if clear == lines else 0.3)
            strength += 0.08 * ((darkness - between) / clear - strength)
            paper += (0.5 if at < 4 else 0.08) * (between / clear - paper)
        steps[at, 0], steps[at, 1], steps[at, 2], steps[at, 3], steps[at, 4] = x, y, space, slope, clear
        steps[at, 5], steps[at, 6], steps[at, 7] = darkness / max(clear, 1.0), between / max(clear, 1.0), beyond
        missed = max(0.0, missed - _STEP) if present >= lines - 1 else missed + _STEP
        if present >= lines - 1 and clear >= 2:
            last = at
        last_whole = at if clear == lines else last_whole
        whole += 0.05 * ((present == lines) - whole)
        if whole < 0.4 and present == lines - 1:  # a beam has led it over by a line
            return last_whole + 1
        is_lost = missed > _LONGEST_BREAK or (at - last) * _STEP > 8 * _LONGEST_BREAK
        if is_lost or not 0.6 < space / first_space < 1.6 or abs(slope) > 1.5:
            break
        x, y = x + step, y + slope * step
    return last + 1


def _staves_from(seeds: Points, dark: Ink, covered: NDArray[np.bool_], lines: int) -> Iterator[Points]:
    """The steps of each staff that a seed leads to. Seeds are skipped where earlier steps have `covered` the page."""
    for x, y, space in seeds.tolist():
        if covered[int(y) // _COVER_CELL, int(x) // _COVER_CELL]:
            continue
        slope, strength, darkness = _slope(dark, x, y, space, lines)
        if strength < max(4.0, 0.3 * darkness):
            continue
        back, on = np.empty((2, int(dark.shape[1] / (0.5 * _STEP * space)) + 2, 8))
        behind = _follow(dark, x, y, space, slope, strength, -1, lines, back)
        ahead = _follow(dark, x, y, space, slope, strength, 1, lines, on)
        if (behind - 1 + ahead) * _STEP < _SHORTEST:
            continue
        steps = np.concatenate((back[behind - 1 : 0 : -1], on[:ahead]))
        # Tablature, ruled paper and the grain of a table have more lines.
        is_clear = (steps[:, 4] >= lines).mean() > 0.05 and (steps[:, 4] >= lines - 1).mean() > 0.18
        is_staff = is_clear and (steps[:, 7] > 0).mean() < 0.45
        fresh = _cover(covered, steps, lines / 2 if is_staff else 0.3)
        if is_staff and fresh * _STEP > _SHORTEST / 2:
            yield steps


@kernel
def _cover(covered: NDArray[np.bool_], steps: Points, spaces: float) -> int:
    """Covers so many staff spaces above and below the steps. Counts those of them that were not covered before."""
    (height, width), fresh = covered.shape, 0
    for at in range(len(steps)):
        row, column = int(steps[at, 1]) // _COVER_CELL, int(steps[at, 0]) // _COVER_CELL
        fresh += 0 <= row < height and 0 <= column < width and not covered[row, column]
    for at in range(len(steps)):
        y, space, left = steps[at, 1], steps[at, 2], max(0, int(steps[at, 0]) // _COVER_CELL)
        top, bottom = max(0, int(y - space * spaces) // _COVER_CELL), max(0, int(y + space * spaces) // _COVER_CELL)
        for row in range(top, min(bottom + 1, height)):
            for column in range(left, min(left + int(_STEP * space) // _COVER_CELL + 2, width)):
                covered[row, column] = True
    return fresh
