"""Finds five-line staves, and follows each across the page."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from .frame import PAGE_SPACE, Ink
from .sheet import Sheet, strip_profiles, thin_lines

Floats = NDArray[np.float32]

_STRIP = 3 * PAGE_SPACE
_LINES = np.arange(-2, 3)
_COST_OF_BEND = 0.03
# A staff is at least this many strips long, and its comb answers at least this well in them.
_FEWEST_STRIPS, _FAINTEST = 3, 0.12
_UNBROKEN = 0.78
_THICKEST_LINE = 2.0  # times the usual one of its staff


@dataclass(frozen=True, eq=False)
class StaffLines:
    """On a sheet: `middle` is the height of the middle line at the centre of each vertical strip."""

    left: float
    right: float
    space: float
    middle: Floats
    lines: int = 5

    @classmethod
    def through(cls, points: NDArray[np.float64], space: float, lines: int) -> "StaffLines":
        """From points along its middle, the first and the last of which are its ends."""
        centres = (np.arange(points[-1, 0] // _STRIP + 2) + 0.5) * _STRIP
        return cls(points[0, 0], points[-1, 0], space, np.interp(centres, *points.T).astype(np.float32), lines)

    def middle_at(self, x: float | NDArray[np.floating]) -> NDArray[np.float64]:
        return np.asarray(np.interp(x, (np.arange(len(self.middle)) + 0.5) * _STRIP, self.middle))

    def straightened(self, ink: Ink, left: float, right: float, above: float, height: int, space: int) -> Ink:
        """From `above` staff spaces over the middle line, `height` rows down, at `space` pixels to a staff space."""
        step = self.space / space
        xs = left + (np.arange(max(1, round((right - left) / step))) + 0.5) * step - 0.5
        across, down = np.empty((2, height, len(xs)), np.float32)
        across[:] = xs.astype(np.float32)
        np.add(self.middle_at(xs), ((np.arange(height) + 0.5) * step - above * self.space)[:, None], out=down)
        return np.asarray(cv2.remap(ink, across, down, cv2.INTER_LINEAR))


def find_staves(sheet: Sheet) -> list[StaffLines]:
    """From the top of the page down."""
    thin, whole = (
        np.asarray(cv2.GaussianBlur(strip_profiles(each, _STRIP), (5, 1), 0.8), np.float32)
        for each in (thin_lines(sheet.ink), sheet.ink)
    )
    candidates = [each for space in sheet.spaces for each in _tracks(_comb(thin, whole, space), space)]
    staves, broken = list[StaffLines](), list[StaffLines]()
    for _, space, track, answers in sorted(candidates, key=lambda candidate: -candidate[0]):
        clear = answers > max(_FAINTEST, 0.4 * float(np.percentile(answers, 92)))
        if clear.sum() < _FEWEST_STRIPS or any(_overlaps(each, track[clear], clear, space) for each in staves):
            continue
        staff = _with_ends(_fitted(thin, track, clear, space), sheet.ink)
        if staff is not None:
            staves.append(staff)
            broken += [staff] * (space != PAGE_SPACE and _inked_share(staff, sheet.ink) < _UNBROKEN)
    kept = (each for each in staves if each not in broken)  # only now, or worse candidates would take their places
    return sorted(kept, key=lambda staff: float(staff.middle_at((staff.left + staff.right) / 2)))


def _inked_share(staff: StaffLines, ink: Ink) -> float:
    """Of its lines. The tops and feet of the letters in three verses pass for a staff of another size, but broken."""
    band = staff.straightened(ink, staff.left, staff.right, 2.5, 5 * PAGE_SPACE, PAGE_SPACE)
    return float(_inked_lines(band.reshape(5, PAGE_SPACE, -1)).mean())


def _inked_lines(band: Ink) -> NDArray[np.bool_]:
    """By line and column, from a strip of one staff space around each line."""
    return np.asarray(band[:, PAGE_SPACE // 2 - 2 : PAGE_SPACE // 2 + 2].max(1) > 48)


def _overlaps(staff: StaffLines, heights: Floats, strips: NDArray[np.bool_], space: float) -> bool:
    return bool(np.abs(staff.middle[strips] - heights).min() < 2.6 * (staff.space + space))


def shifted(profiles: Floats, by: float) -> Floats:
    shift = np.array([[1, 0, -by], [0, 1, 0]], np.float32)
    return np.asarray(cv2.warpAffine(profiles, shift, profiles.shape[::-1]), np.float32)


def _comb(thin: Floats, whole: Floats, space: float) -> Floats:
    """How much each row of each strip looks like a middle line: ink on all five lines, and thin ink on most."""
    on_lines = np.mean([shifted(thin, line * space) for line in _LINES], 0)
    between = np.mean([shifted(thin, (line + 0.5) * space) for line in _LINES[:-1]], 0)
    weakest = np.min([shifted(whole, line * space) for line in _LINES], 0)
    return np.asarray(np.sqrt(np.maximum(on_lines - between, 0) * np.minimum(weakest, 1.5 * on_lines)), np.float32)


def _tracks(comb: Floats, space: float) -> list[tuple[float, float, Floats, Floats]]:
    """The best paths from left to right, a row up or down at a time: each one's total, space, rows and answers."""
    totals, moves = comb[0].copy(), np.zeros(comb.shape, np.int8)
    for strip in range(1, len(comb)):
        padded = np.pad(totals, 1)
        options = np.stack([padded[1:-1], padded[:-2] - _COST_OF_BEND, padded[2:] - _COST_OF_BEND])
        moves[strip] = np.array([0, -1, 1])[options.argmax(0)]
        totals = options.max(0) + comb[strip]
    peaks = (totals >= cv2.dilate(totals[None], np.ones((1, 7), np.uint8))[0]) & (totals > _FEWEST_STRIPS * _FAINTEST)
    ends = np.flatnonzero(peaks)
    rows = np.empty((len(comb), len(ends)), np.intp)
    rows[-1] = ends
    for strip in range(len(comb) - 1, 0, -1):
        rows[strip - 1] = np.clip(rows[strip] + moves[strip, rows[strip]], 0, comb.shape[1] - 1)
    strips = np.arange(len(comb))
    return [
        (float(totals[end]), space, track.astype(np.float32), comb[strips, track])
        for end, track in zip(ends, rows.T, strict=True)
    ]


def _fitted(thin: Floats, track: Floats, clear: NDArray[np.bool_], space: float) -> StaffLines:
    """The lines' distance and course to a fraction of a pixel, from the strips where they are clear."""
    strips = np.flatnonzero(clear)
    offsets, spaces = np.linspace(-2, 2, 17), space * np.linspace(0.93, 1.07, 29)
    ys = track[strips, None, None, None] + spaces[:, None, None] * _LINES + offsets[:, None]
    rows = np.broadcast_to(strips[:, None], (len(strips), ys[0].size))
    found = cv2.remap(thin, ys.reshape(len(strips), -1).astype(np.float32), rows.astype(np.float32), cv2.INTER_LINEAR)
    fit = found.reshape(ys.shape).sum(3)
    best = int(fit.max(2).sum(0).argmax())
    middle = np.interp(np.arange(len(track)), strips, track[strips] + offsets[fit[:, best].argmax(1)])
    steady = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(middle, 2, "edge"), 5), 1)
    smooth = np.convolve(np.pad(steady, 1, "edge"), (0.25, 0.5, 0.25), "valid")
    return StaffLines(0, 0, float(spaces[best]), smooth.astype(np.float32))


def _stands_out(band: Ink) -> NDArray[np.bool_]:
    """By line and column, from a strip of one staff space around each line."""
    lines = band[:, PAGE_SPACE // 2 - 2 : PAGE_SPACE // 2 + 2].max(1).astype(np.int16)
    return np.asarray(lines - np.maximum(band[:, 0], band[:, -1]) > 30)


def _is_paper(band: Ink) -> NDArray[np.bool_]:
    """By column. Where the spaces are inked too for long, it is the table that the page lies on."""
    inked = (np.vstack([band[:, 0], band[-1:, -1]]) > 48).mean(0, dtype=np.float32)
    return np.asarray(cv2.blur(inked[None], (4 * PAGE_SPACE, 1))[0] < 0.75)


def _where_striped(inked: NDArray[np.bool_], band: Ink) -> NDArray[np.bool_]:
    """Keeps the runs in which lines stand out. A carpet or a book's gutter has ink on the lines too, and all around."""
    stand_out = _stands_out(band).sum(0) >= 4
    for start, stop in np.flatnonzero(np.diff(np.pad(inked, 1))).reshape(-1, 2):
        is_scrap = stop - start < 6 * PAGE_SPACE and min(start, len(inked) - stop) < 2 * PAGE_SPACE  # at the very edge
        inked[start:stop] = stand_out[start:stop].mean() > 0.2 and not is_scrap
    return inked


def _has_a_sixth_line(staff: StaffLines, ink: Ink, inside: NDArray[np.intp]) -> bool:
    """As tablature has. Level beams may run along a whole staff too, but are thicker than its lines."""
    band = staff.straightened(ink, 0, ink.shape[1], 3.5, 7 * PAGE_SPACE, PAGE_SPACE).reshape(7, PAGE_SPACE, -1)
    thickness = np.median(band[:, :, inside].sum(1), 1)
    is_thin = thickness[[0, -1]] < _THICKEST_LINE * np.median(thickness[1:-1])
    return bool(np.any(is_thin & (_stands_out(band[[0, -1]])[:, inside].mean(1) > 0.7)))


def _with_ends(staff: StaffLines, ink: Ink) -> StaffLines | None:
    """None if the lines are too short, or not unbroken enough, to be a staff."""
    step = staff.space / PAGE_SPACE
    band = staff.straightened(ink, 0, ink.shape[1], 2.5, 5 * PAGE_SPACE, PAGE_SPACE).reshape(5, PAGE_SPACE, -1)
    lines = _inked_lines(band) & _is_paper(band)
    ruled = (lines.sum(0) >= 4).astype(np.uint8)[None]
    mended = cv2.morphologyEx(ruled, cv2.MORPH_CLOSE, np.ones((1, 5), np.uint8))
    long_runs = cv2.morphologyEx(mended, cv2.MORPH_OPEN, np.ones((1, 3 * PAGE_SPACE + 1), np.uint8))
    inside = np.flatnonzero(_where_striped(long_runs[0] > 0, band))
    if len(inside) < 8 * PAGE_SPACE or lines[:, inside].mean(1).min() < 0.55:
        return None
    if (band[1:, 0][:, inside] < 128).mean() < 0.45:  # between the lines there is mostly paper
        return None
    if _has_a_sixth_line(staff, ink, inside):
        return None
    left, right = int(inside[0]), int(inside[-1])
    # Worn lines are broken at the ends too, so go on while most of them keep turning up.
    partly = cv2.morphologyEx((lines.sum(0) >= 3).astype(np.uint8)[None], cv2.MORPH_CLOSE, np.ones((1, 7), np.uint8))[0]
    while left and partly[left - 1]:
        left -= 1
    while right + 1 < len(partly) and partly[right + 1]:
        right += 1
    return StaffLines(left * step, (right + 1) * step, staff.space, staff.middle)
