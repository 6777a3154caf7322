"""Finds the rows of letters beside a page's staves, by the sizes of its blots of ink. No network is needed for that."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from ..frame import PAGE_SPACE, Ink
from ..staves import StaffLines
from ..systems import SystemLines

_INK = 100
# In staff spaces.
_LOWEST_LETTER, _TALLEST_LETTER, _TALLEST_IN_A_TITLE, _WIDEST_LETTERS = 0.65, 3.4, 7.0, 9.0
_THICKEST_DASH, _SHORTEST_DASH, _LONGEST_HYPHEN = 0.42, 0.3, 1.7
_SAME_BASELINE, _ABOVE_A_SYSTEM, _FAR_APART = 0.3, 9.0, 15.0
# In heights of a small letter.
ABOVE_BASELINE, BELOW_BASELINE = 1.8, 0.75
_WIDE_GAP = 0.9
_LETTERS_IN_A_WORD = 3


class Blot(NamedTuple):
    label: int
    left: int
    top: int
    right: int
    bottom: int
    area: int

    @property
    def width(self) -> int:
        return self.right - self.left

    @property
    def height(self) -> int:
        return self.bottom - self.top


@dataclass
class Stretch:
    """Blots with no wide gap and no dash between them. It `is_followed_by` a `hyphen`, an `extender` or neither."""

    blots: list[Blot]
    is_followed_by: str = ""

    @property
    def left(self) -> int:
        return self.blots[0].left

    @property
    def right(self) -> int:
        return max(blot.right for blot in self.blots)


@dataclass
class Row:
    """Its baseline is `offset` pixels below the middle line of a `staff`. `size` is the height of a small letter."""

    staff: StaffLines
    offset: float
    size: float
    is_framed: bool = False
    bracket: tuple[float, float] | None = None
    stretches: list[Stretch] = field(default_factory=list)

    def baseline_at(self, x: float) -> float:
        return _middle(self.staff, x) + self.offset

    def holds(self, blot: Blot) -> bool:
        baseline = self.baseline_at(blot.left)
        reaches_down = blot.bottom > baseline - 1.75 * self.size and blot.top < baseline + 0.3 * self.size
        return reaches_down and baseline - 2.2 * self.size < blot.top and blot.bottom < baseline + self.size


def _middle(staff: StaffLines, x: float) -> float:
    return float(staff.middle[min(max(int(x) // (3 * PAGE_SPACE), 0), len(staff.middle) - 1)])


def find_rows(ink: Ink, systems: Sequence[SystemLines]) -> tuple[list[Row], NDArray[np.int32]]:
    """With a picture of the blots' labels. Those with most letters are found first, and take all the blots in line."""
    staves = [staff for system in systems for staff in system.staves]
    _, found, stats, _ = cv2.connectedComponentsWithStats((ink > _INK).view(np.uint8), connectivity=8)
    labels = np.asarray(found, np.int32)
    blots = [Blot(label, x, y, x + w, y + h, area) for label, (x, y, w, h, area) in enumerate(stats.tolist()) if label]
    blots = [blot for blot in blots if blot.area > 2 and not any(_is_on(staff, blot) for staff in staves)]
    frames = [blot for blot in blots if _is_a_frame(blot, labels) and any(_encloses(blot, each) for each in blots)]
    first_staff = min(float(staff.middle.min()) for staff in staves)
    letters = {blot for blot in blots if _is_a_letter(blot, first_staff)} - set(frames)
    free, rows = set(blots) - set(frames), []
    brackets = [blot for blot in blots if _is_a_bracket(blot, labels)]
    for outline in (*frames, *brackets):
        if inside := sorted((blot for blot in letters & free if _encloses(outline, blot)), key=lambda blot: blot.left):
            rows.append(_row_within(outline, inside, staves, outline in frames))
            free -= {outline, *rows[-1].stretches[0].blots}
    for level in sorted(_levels(letters, staves), key=lambda level: -len(level[1])):
        staff, own = level[0], [blot for blot in level[1] if blot in free]
        if own and (_makes_a_word(own) or any(_is_above(system, own[0]) for system in systems)):
            row = Row(staff, median(blot.bottom - _middle(staff, blot.left) for blot in own), _size_of(own))
            held = sorted((blot for blot in free if row.holds(blot)), key=lambda blot: blot.left)
            row.stretches = _stretches(row, held, own, letters)
            free -= {blot for stretch in row.stretches for blot in stretch.blots}
            rows += [row] * bool(row.stretches)
    return rows, labels


def _is_on(staff: StaffLines, blot: Blot) -> bool:
    middle, half = _middle(staff, blot.left), 2 * staff.space
    return (
        blot.bottom > middle - half and blot.top < middle + half and staff.left < blot.right and blot.left < staff.right
    )


def _is_above(system: SystemLines, blot: Blot) -> bool:
    """Where a chord symbol or a rehearsal mark of one letter may stand."""
    rise = _middle(system.staves[0], blot.left) - blot.bottom
    return 2.3 < rise / PAGE_SPACE < _ABOVE_A_SYSTEM and blot.height > 1.1 * PAGE_SPACE


def _is_a_letter(blot: Blot, first_staff: float) -> bool:
    """Or several that touch. Slurs and hairpins have too little ink for their size."""
    tallest = _TALLEST_IN_A_TITLE if blot.bottom < first_staff - 5 * PAGE_SPACE else _TALLEST_LETTER
    has_the_size = _LOWEST_LETTER <= blot.height / PAGE_SPACE <= tallest and blot.width < _WIDEST_LETTERS * PAGE_SPACE
    return has_the_size and blot.area > (0.27 if blot.width > 1.7 * blot.height else 0.13) * blot.width * blot.height


def _is_a_frame(blot: Blot, labels: NDArray[np.int32]) -> bool:
    if not (2 * PAGE_SPACE < blot.height < 6 * PAGE_SPACE and 1.6 * PAGE_SPACE < blot.width < 14 * PAGE_SPACE):
        return False
    own = labels[blot.top : blot.bottom, blot.left : blot.right] == blot.label
    sides = own[:4].any(0), own[-4:].any(0), own[:, :4].any(1), own[:, -4:].any(1)
    return all(side.mean() > 0.7 for side in sides) and not own[8:-8, 8:-8].any()


def _is_a_bracket(blot: Blot, labels: NDArray[np.int32]) -> bool:
    """A volta's: a long level line, with a hook down at its left end."""
    if not (1.3 * PAGE_SPACE < blot.height < 4.5 * PAGE_SPACE and blot.width > 4 * PAGE_SPACE):
        return False
    own = labels[blot.top : blot.bottom, blot.left : blot.right] == blot.label
    return bool(own[:6].any(0).mean() > 0.9 and own[:, :4].any(1).mean() > 0.7 and own[7:, 5:-5].mean() < 0.1)


def _encloses(outline: Blot, blot: Blot) -> bool:
    is_within = outline.left < blot.left and blot.right < outline.right
    return is_within and outline.top < blot.top < outline.bottom - blot.height / 2


def _row_within(outline: Blot, letters: list[Blot], staves: Sequence[StaffLines], is_framed: bool) -> Row:
    """A bracket's number stands at its hook."""
    own = [blot for blot in letters if is_framed or blot.left - letters[0].left < 3 * PAGE_SPACE]
    staff = min(staves, key=lambda staff: abs(_middle(staff, outline.left) - outline.bottom))
    offset, bracket = own[0].bottom - _middle(staff, own[0].left), None if is_framed else (outline.left, outline.right)
    return Row(staff, offset, _size_of(own), is_framed, bracket, [Stretch(own)])


def _levels(letters: set[Blot], staves: Sequence[StaffLines]) -> list[tuple[StaffLines, list[Blot]]]:
    """The letters that end at one distance from their nearest staff, from left to right."""
    by_staff: dict[StaffLines, list[tuple[float, Blot]]] = {}
    for blot in sorted(letters):
        staff = min(staves, key=lambda staff: abs(_middle(staff, blot.left) - blot.bottom + 2 * PAGE_SPACE))
        by_staff.setdefault(staff, []).append((blot.bottom - _middle(staff, blot.left), blot))
    levels = []
    for staff, own in by_staff.items():
        while own:
            offsets = np.array([offset for offset, _ in own])
            is_near = np.abs(offsets[:, None] - offsets) <= _SAME_BASELINE * PAGE_SPACE
            chosen = is_near[is_near.sum(1).argmax()].tolist()
            level = [blot for (_, blot), is_chosen in zip(own, chosen, strict=True) if is_chosen]
            levels += [(staff, run) for run in _of_one_size(sorted(level, key=lambda blot: blot.left))]
            own = [entry for entry, is_chosen in zip(own, chosen, strict=True) if not is_chosen]
    return levels


def _of_one_size(letters: Sequence[Blot]) -> list[list[Blot]]:
    """Words that stand far apart on one level may be in different types, as a tempo and a composer are."""
    runs: list[list[Blot]] = []
    for blot in letters:
        if not runs or blot.left - runs[-1][-1].right > _FAR_APART * PAGE_SPACE:
            runs.append([])
        runs[-1].append(blot)
    joined = runs[:1]
    for run in runs[1:]:
        if min(len(run), len(joined[-1])) > 4 and not 0.85 < _size_of(run) / _size_of(joined[-1]) < 1.18:
            joined.append([])
        joined[-1] += run
    return joined


def _makes_a_word(letters: Sequence[Blot]) -> bool:
    """Whether a few stand side by side, or touch."""
    run = 0.0
    for before, blot in zip([None, *letters], letters, strict=False):
        is_next = before is not None and blot.left - before.right < 0.6 * min(blot.height, before.height)
        run = run * is_next + max(blot.width / blot.height, 1)
        if run >= _LETTERS_IN_A_WORD - 0.5 and (is_next or blot.width > 3 * PAGE_SPACE):
            return True
    return False


def _size_of(letters: Sequence[Blot]) -> float:
    """Where all are as tall, they are capitals."""
    heights = sorted(blot.height for blot in letters)
    low, high = heights[len(heights) // 5], heights[len(heights) * 9 // 10]
    return max(min(low, high / 1.35), high / 1.7)


def _stretches(row: Row, held: Sequence[Blot], on_baseline: Sequence[Blot], letters: set[Blot]) -> list[Stretch]:
    """Of the blots in line, those that have a letter on the baseline, or in a long row any letter."""
    stretches: list[Stretch] = []
    for blot in held:
        if _is_a_dash(row, blot):
            if stretches and blot.left > stretches[-1].right - 3 and not stretches[-1].is_followed_by:
                is_long = blot.width > _LONGEST_HYPHEN * PAGE_SPACE
                stretches[-1].is_followed_by = "extender" if is_long else "hyphen"
        elif blot in letters or blot.width < 1.2 * row.size:
            last = stretches[-1] if stretches else None
            if last and not last.is_followed_by and blot.left - last.right < _WIDE_GAP * row.size:
                last.blots.append(blot)
            else:
                stretches.append(Stretch([blot]))
    reach, wanted = _FAR_APART * PAGE_SPACE, letters if len(on_baseline) > 12 else set(on_baseline)
    nearby = (each for each in stretches if on_baseline[0].left - reach < each.left < on_baseline[-1].right + reach)
    return [stretch for stretch in nearby if wanted.intersection(stretch.blots)]


def _is_a_dash(row: Row, blot: Blot) -> bool:
    is_flat = blot.height <= _THICKEST_DASH * PAGE_SPACE and blot.width > 1.5 * blot.height
    rise = row.baseline_at(blot.left) - blot.top
    return is_flat and blot.width >= _SHORTEST_DASH * PAGE_SPACE and rise < 0.8 * row.size
