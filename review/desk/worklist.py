"""The lines and the items of all movements, as they were when the score was last checked or saved."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ...notation.changes.places import MeasureKey, StaffKey
from ..wording import not_compared_lines
from .items import Item, Status, items_of
from .lines import lines_of
from .movement import Movement


class Outdated(Exception):
    """The page speaks of something that the list no longer has."""


class Worklist:
    """`items` are in the order of the score."""

    def __init__(self, movements: Sequence[Movement]) -> None:
        self.movements = movements
        self.lines = [line for movement in movements for line in lines_of(movement)]
        self._places: dict[tuple[Movement, MeasureKey], tuple[int, int]] = {
            (line.movement, key): (number, position)
            for number, line in enumerate(self.lines)
            for position, key in enumerate(line.measures)
        }
        self._lines_of = defaultdict[tuple[Movement, int], set[int]](set)  # each of the input's measures
        for (movement, key), (number, _) in self._places.items():
            self._lines_of[movement, max(key.origin, 0)].add(number)
        items = [item for movement in movements for item in items_of(movement)]
        self.items = sorted(items, key=self._rank_of)
        self._doubts = [item for item in self.items if item.doubt]
        self._by_change = {item.change: item for item in self.items if item.change}
        self.by_key = {item.key: item for item in self.items}
        self.on_line = defaultdict[int, list[Item]](list)
        for item in self.items:
            self.on_line[self.line_of(item)].append(item)
        self.statuses: dict[Item, Status] = {item: item.status for item in self.items}
        self.notices = list(dict.fromkeys(notice for movement in movements for notice in _notices(movement)))

    def line_of(self, item: Item) -> int:
        return self._place_of(item)[0]

    def _rank_of(self, item: Item) -> tuple[tuple[int, int], bool, StaffKey]:
        return self._place_of(item), item.doubt is not None, item.staff

    def _place_of(self, item: Item) -> tuple[int, int]:
        """Its line, and its measure's position there."""
        nearest = MeasureKey(max(item.measure.origin, 0))
        return self._places.get((item.movement, item.measure)) or self._places[item.movement, nearest]

    def update(self) -> tuple[list[Item], list[int]]:
        """After decisions. Returns the items whose status has changed, and the lines that look otherwise."""
        items, lines = list(self._doubts), set[int]()
        for movement in self.movements:
            changes, origins = movement.update()
            items += [self._by_change[change] for change in changes if change in self._by_change]
            lines.update(number for origin in origins for number in self._lines_of[movement, origin])
        statuses = {item: status for item in items if (status := item.status) != self.statuses[item]}
        self.statuses |= statuses
        return sorted(statuses, key=self._rank_of), sorted(lines)

    def left(self) -> dict[str, int]:
        left = Counter(bool(item.change) for item, status in self.statuses.items() if status in ("open", "held"))
        return {"changes": left[True], "doubts": left[False]}


def _notices(movement: Movement) -> list[str]:
    fixed = movement.fixed
    return [*fixed.warnings(), *not_compared_lines({"not_compared": fixed.not_compared()})]
