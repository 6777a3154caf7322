"""Groups staves into systems: those that a line joins, at their left end or by their barlines."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from operator import attrgetter

import numpy as np

from .barlines import barline_agreement, barline_candidates, find_barlines, gap_cover
from .frame import Ink
from .staves import StaffLines

# Shares of a full staff's size, and of its length.
_SMALL, _TINY, _SHORT = 0.86, 0.72, 0.75
_UNBROKEN, _BROKEN = 0.85, 0.55
# In staff spaces.
_FURTHEST_OSSIA, _DEEPEST_INDENT = 16, 12


@dataclass(frozen=True)
class SystemLines:
    """On a sheet. `edges[i][staff]` and `edges[i + 1][staff]` bound measure i. `doubtful` may be edges too.

    `joined` says of each gap between two staves whether the barlines cross it, if that is known.
    """

    staves: list[StaffLines]
    edges: list[list[float]]
    doubtful: list[list[float]] = field(default_factory=list)
    joined: list[bool] = field(default_factory=list)


def find_systems(ink: Ink, staves: list[StaffLines]) -> list[SystemLines]:
    """Ossias, and music in small print such as a footnote's, are left out."""
    groups: list[list[StaffLines]] = []
    for staff in (each for at, each in enumerate(staves) if not _is_ossia(ink, at, staves)):
        if groups and _are_joined(ink, groups[-1][-1], staff, staves):
            groups[-1].append(staff)
        else:
            groups.append([staff])
    groups = [_with_common_ends(group) for group in groups if not _is_aside(group, groups)]
    return [_system_of(ink, group) for group in groups]


def _system_of(ink: Ink, staves: list[StaffLines]) -> SystemLines:
    edges, doubtful = barline_candidates(ink, staves)
    joined = [
        bool(np.median([gap_cover(ink, upper, lower, edge[gap], edge[gap + 1], 2) for edge in edges[1:]]) > _BROKEN)
        for gap, (upper, lower) in enumerate(pairwise(staves))
    ]
    return SystemLines(staves, edges, doubtful, joined)


def _is_ossia(ink: Ink, at: int, staves: list[StaffLines]) -> bool:
    """A stretch of staff that begins within its neighbour, and is smaller, or tied to it by a line."""
    staff = staves[at]
    for other in (staves[each] for each in (at - 1, at + 1) if 0 <= each < len(staves)):
        upper, lower = sorted((staff, other), key=lambda each: float(each.middle_at(staff.left)))
        is_near = lower.middle_at(staff.left) - upper.middle_at(staff.left) < _FURTHEST_OSSIA * other.space
        if (
            is_near
            and staff.left > other.left + _DEEPEST_INDENT * other.space
            and staff.right < other.right + other.space
        ):
            ends = (gap_cover(ink, upper, lower, x, x, round(other.space)) for x in (staff.left, staff.right))
            if staff.space < _SMALL * other.space or (_length(staff) < _SHORT * _length(other) and max(ends) > 0.4):
                return True
    return False


def _length(staff: StaffLines) -> float:
    return staff.right - staff.left


def _is_aside(group: list[StaffLines], groups: list[list[StaffLines]]) -> bool:
    """Beside the system that has most staff: much smaller, or somewhat smaller and also shorter or of fewer staves."""
    main = max(groups, key=lambda each: sum(map(_length, each)) * max(staff.space for staff in each))
    size, length = (max(map(of, group)) / max(map(of, main)) for of in (attrgetter("space"), _length))
    return bool(size < _SMALL and (size < _TINY or length < _SHORT or len(group) < len(main)))


def _are_joined(ink: Ink, upper: StaffLines, lower: StaffLines, staves: list[StaffLines]) -> bool:
    """A line right at the left end is the opening one. Further out it may be a brace, or the page's edge."""
    most, own = 0.0, False
    for side, reach in (("left", 0.4), ("left", 1.5), ("right", 0.5)):
        xs = list(map(attrgetter(side), (upper, lower)))
        cover = max(gap_cover(ink, upper, lower, x, x, round(reach * upper.space)) for x in xs)
        most, own = max(most, cover), own or (cover > _UNBROKEN and not _runs_on(ink, staves, xs[0], reach))
        if own and reach == 0.4:
            return True
    if most > _BROKEN and barline_agreement(ink, upper, lower) >= (0.5 if own else 0.85):
        return True
    centre = (upper.left + upper.right) / 2
    if gap_cover(ink, upper, lower, centre, centre, round(upper.right - centre - 2 * upper.space)) < 0.6:
        return False  # nothing crosses, which spares looking for barlines
    barlines = find_barlines(ink, [upper, lower])[1:-1]
    return sum(gap_cover(ink, upper, lower, top, bottom, 1) > _UNBROKEN for top, bottom in barlines) > len(barlines) / 2


def _runs_on(ink: Ink, staves: list[StaffLines], x: float, reach: float) -> bool:
    """Whether a line here goes on above the page's first staff or below its last, as no line of the music does."""
    for staff, way in ((staves[0], -1), (staves[-1], 1)):
        beyond = replace(staff, middle=staff.middle + way * 9 * staff.space)
        upper, lower = (beyond, staff) if way < 0 else (staff, beyond)
        is_a_stem = staff.left + 3 * staff.space < x < staff.right - staff.space  # under a system that is indented
        if not is_a_stem and gap_cover(ink, upper, lower, x, x, round((reach + 0.5) * staff.space)) > _UNBROKEN:
            return True
    return False


def _with_common_ends(staves: list[StaffLines]) -> list[StaffLines]:
    """Worn lines stop short, so the staves that reach furthest are believed."""
    left = float(np.percentile([staff.left for staff in staves], 25, method="lower"))
    right = float(np.percentile([staff.right for staff in staves], 75, method="higher"))
    return [replace(staff, left=left, right=right) for staff in staves]
