"""Names for staves that let a person find them on the page."""

import re
from collections import Counter

from .events import Staff


def name_staves(staves: list[Staff]) -> None:
    """A part with no name, or with another's, is told by its clef and its place."""
    sizes = Counter(staff.part for staff in staves)
    uses = Counter({staff.part: staff.part_name for staff in staves}.values())
    seen: Counter[int] = Counter()
    for index, staff in enumerate(staves):
        seen[staff.part] += 1
        staff.name = staff.part_name or f"Part {staff.part + 1}"
        if sizes[staff.part] > 1:
            staff.name += f", staff {seen[staff.part]}"
        if not staff.part_name or uses[staff.part_name] > 1:
            hints = ", ".join(filter(None, (_clef(staff), _place(index, len(staves)))))
            staff.name += f" ({hints})" * bool(hints)


def _clef(staff: Staff) -> str | None:
    clef = next((bar.clef for bar in staff.bars if bar.clef), None)
    return clef and re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", clef).lower() + " clef"


def _place(index: int, count: int) -> str | None:
    if count == 1:
        return None
    return {0: "top staff", count - 1: "bottom staff"}.get(index, f"staff {index + 1} of {count}")
