"""Cuts a movement into lines, one for each system of the scan, so that both can be shown side by side."""

from dataclasses import dataclass
from itertools import groupby

from ...notation.changes.places import MeasureKey
from .movement import Movement

_WITHOUT_A_PAGE = 4  # measures to a line


@dataclass(eq=False)
class Line:
    """`measures` are all that it may have, whichever changes are made. `system` is its index in the scan, if any."""

    movement: Movement
    measures: list[MeasureKey]
    system: int | None


def lines_of(movement: Movement) -> list[Line]:
    """A few measures that the scan lacks stay on the line before them, and more get lines of their own."""
    lines: list[Line] = []
    for system, group in groupby(_all_measures(movement), key=lambda key: _system_of(movement, key)):
        run = list(group)
        if system is None and (len(run) > _WITHOUT_A_PAGE or not lines):
            starts = range(0, len(run), _WITHOUT_A_PAGE)
            lines += [Line(movement, run[start : start + _WITHOUT_A_PAGE], None) for start in starts]
            continue
        for key in run:
            goes_on = lines and system in (None, lines[-1].system) and _follows(lines[-1].measures[-1], key)
            if goes_on:
                lines[-1].measures.append(key)
            else:
                lines.append(Line(movement, [key], system))
    return lines


def _follows(first: MeasureKey, second: MeasureKey) -> bool:
    return second.origin - first.origin in (0, 1)


def _all_measures(movement: Movement) -> list[MeasureKey]:
    """In the order that the likely changes give them. One that those take out stays behind the one before it."""
    fixed = movement.fixed
    kept, count = fixed.collation.draft.index_of, len(fixed.before.measure_numbers[0])
    ranks: dict[MeasureKey, tuple[int, int]] = {key: (index, -1) for key, index in kept.items()}
    index = -1
    for key in map(MeasureKey, range(count)):
        index = kept.get(key, index)
        ranks.setdefault(key, (index, key.origin))
    return sorted(ranks, key=ranks.__getitem__)


def _system_of(movement: Movement, measure: MeasureKey) -> int | None:
    pages = movement.fixed.locator.with_pages
    place = pages.placed[measure].place() if pages and measure in pages.placed else None
    return place.system if place else None
