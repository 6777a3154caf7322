"""Groups staves into systems: those that a line joins, at their left end or by their barlines."""

from dataclasses import dataclass, replace

import numpy as np

from .barlines import find_barlines, gap_cover
from .frame import Ink
from .staves import StaffLines


@dataclass(frozen=True)
class SystemLines:
    """On a sheet. `edges[i][staff]` and `edges[i + 1][staff]` bound measure i."""

    staves: list[StaffLines]
    edges: list[list[float]]


def find_systems(ink: Ink, staves: list[StaffLines]) -> list[SystemLines]:
    groups: list[list[StaffLines]] = []
    for staff in staves:
        if groups and _are_joined(ink, groups[-1][-1], staff):
            groups[-1].append(staff)
        else:
            groups.append([staff])
    return [SystemLines(group, find_barlines(ink, group)) for group in map(_with_common_ends, groups)]


def _are_joined(ink: Ink, upper: StaffLines, lower: StaffLines) -> bool:
    def joined_at(top_x: float, bottom_x: float, spaces: float) -> bool:
        return gap_cover(ink, upper, lower, top_x, bottom_x, round(spaces * upper.space)) > 0.85

    ends = ((upper.left, lower.left), (upper.right, lower.right))
    if any(joined_at(x, x, 1.5) for pair in ends for x in pair):
        return True
    barlines = find_barlines(ink, [upper, lower])[1:-1]
    return sum(joined_at(top, bottom, 0.1) for top, bottom in barlines) > len(barlines) / 2


def _with_common_ends(staves: list[StaffLines]) -> list[StaffLines]:
    """Worn lines stop short, so the staves that reach furthest are believed."""
    left = float(np.percentile([staff.left for staff in staves], 25, method="lower"))
    right = float(np.percentile([staff.right for staff in staves], 75, method="higher"))
    return [replace(staff, left=left, right=right) for staff in staves]
