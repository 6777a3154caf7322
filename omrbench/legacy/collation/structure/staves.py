"""Says which of the page's staves each of the file's is, and what it means if their numbers differ."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np

from ..matching import paired_staves
from .bars import Bar
from .columns import Column
from .faults import MISSING_STAFF, PART, SPREAD, STAFF_ORDER, UNSCANNED_STAVES, Fault, runs_of
from .likeness import overlap

_OTHER_ORDER = 1.3  # times as alike as in the order that they have
_STRAY_NOTES = 0.1  # the share of a spread instrument's notes that may find no staff on the page


@dataclass
class Staffing:
    """`orders` has, by system, the page's staff for each of the file's `count`, and `widths` how many it has.

    If the mended score has the page's staves and not the file's, `width` is their number, and `homes` has the file's
    usual staff for each.
    """

    count: int
    orders: dict[int, list[int | None]]
    widths: dict[int, int]
    width: int = 0
    homes: list[int | None] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    def order(self, row: Sequence[Bar], column: Column) -> list[int | None]:
        """The system's, unless this measure has its notes on other staves, or has another number of them."""
        usual = self.orders.get(column.system)
        if usual and len(row) == self.count:
            is_astray = any(bar.notes and staff is None for bar, staff in zip(row, usual, strict=True))
            if not (is_astray and self.width):
                return usual
        return paired_staves(_overlaps(row, column))

    def nearest_order(self, column: Column) -> list[int | None]:
        """For a measure that the file lacks."""
        width = len(column.bars)
        like = [system for system, own in self.widths.items() if own == width]
        if like:
            return self.orders[min(like, key=lambda system: abs(system - column.system))]
        return [at if 0 <= at < width else None for at in range(width - self.count, width)]

    def home(self, row: Sequence[Bar]) -> list[int | None]:
        """The file's staff for each of the mended score's, where the page does not tell."""
        if not self.width or len(row) != self.count:
            return list(range(len(row)))
        if self.width > self.count:
            return self.homes
        return [*sorted(sorted(range(len(row)), key=lambda at: (-row[at].notes, at not in self.homes))[: self.width])]


def _overlaps(row: Sequence[Bar], column: Column) -> np.ndarray:
    return np.array([[overlap([own], [other]) for other in column.bars] for own in row], np.float32)


def staffing_of(rounds: Sequence[Sequence[Bar]], pairs: Sequence[tuple[int, Column]]) -> Staffing:
    """From the measures that are matched."""
    count = Counter(map(len, rounds)).most_common(1)[0][0]
    pairs = [(row, column) for row, column in pairs if len(rounds[row]) == count]
    by_system: defaultdict[int, list[tuple[int, Column]]] = defaultdict(list)
    for row, column in pairs:
        by_system[column.system].append((row, column))
    alike = {
        system: np.sum(
            [_overlaps(rounds[row], column) for row, column in own[: 2 if _is_even(own, count) else None]], 0
        )
        for system, own in by_system.items()
    }
    orders = {system: paired_staves(each) for system, each in alike.items()}
    staffing = Staffing(count, orders, {system: each.shape[1] for system, each in alike.items()})
    if not pairs:
        return staffing
    widths, last = Counter(len(column.bars) for _, column in pairs), len(rounds) - 1
    width = max(each for each, measures in widths.items() if measures >= 0.2 * max(widths.values()) or each <= count)
    whole = {system: each for system, each in alike.items() if each.shape[1] == width}
    if count == width and (other := _other_order(np.sum(list(whole.values()), 0))):
        staffing.orders |= dict.fromkeys(whole, other)
        staffing.faults.append(Fault(STAFF_ORDER, 0, last))
    elif count < width:
        order = paired_staves(np.sum(list(whole.values()), 0))
        staffing.orders |= dict.fromkeys(whole, order)
        column = next(column for _, column in pairs if len(column.bars) == width)
        if not _is_a_part(order, [each for _, each in pairs if len(each.bars) == width]):
            staffing.width, staffing.homes = width, [order.index(at) if at in order else None for at in range(width)]
        kind = MISSING_STAFF if staffing.width else PART
        staffing.faults.append(Fault(kind, 0, last, (), tuple(order), width, place=column.place))
    elif count > width:
        staffing.width = width * (widths[width] > 0.9 * len(pairs))
        staffing.faults += _surplus(rounds, pairs, staffing, width)
        staffing.width *= any(each.kind == SPREAD for each in staffing.faults)
    return staffing


def _other_order(alike: np.ndarray) -> list[int | None] | None:
    """The page's staff for each of the file's, if some plainly stand in each other's places."""
    staves = np.arange(len(alike))
    if (alike.argmax(1) == staves).all():
        return None
    from scipy.optimize import linear_sum_assignment

    order = linear_sum_assignment(alike + np.diag((_OTHER_ORDER - 1) * alike.diagonal()), maximize=True)[1]
    return order.tolist() if (order != staves).any() else None


def _is_even(pairs: Sequence[tuple[int, Column]], count: int) -> bool:
    return len(pairs[0][1].bars) == count


def _is_a_part(order: list[int | None], columns: list[Column]) -> bool:
    """Less than half of a score, a keyboard at its foot, or one of two like instruments."""
    width = len(columns[0].bars)
    is_duet = width == 2 and fmean([len({bar.clef for bar in each.bars}) == 1 for each in columns]) > 0.95
    return 2 * len(order) < width or order == [width - 2, width - 1] or is_duet


def _surplus(
    rounds: Sequence[Sequence[Bar]], pairs: Sequence[tuple[int, Column]], staffing: Staffing, width: int
) -> Iterator[Fault]:
    """Either the staves take turns with the page's music, or the scan shows only some of them."""
    shown, unshown = np.zeros((2, len(rounds), staffing.count), int)
    for row, column in pairs:
        for at, (bar, staff) in enumerate(zip(rounds[row], staffing.order(rounds[row], column), strict=True)):
            (unshown if staff is None else shown)[row, at] = bar.notes
    home = sorted(np.argsort(-shown.sum(0), kind="stable")[:width].tolist())
    others = [at for at in range(staffing.count) if at not in home]
    staffing.homes = list(home)
    if staffing.width and unshown.sum() < _STRAY_NOTES * shown.sum() and shown[:, others].any():
        runs = runs_of(np.flatnonzero(shown[:, others].any(1)).tolist())
        used = tuple(at for at in others if shown[:, at].any())
        place = next(column.place for row, column in pairs if row == runs[0][0])
        yield Fault(SPREAD, runs[0][0], runs[-1][1], used, None, width, tuple(runs), place)
    elif unscanned := tuple(np.flatnonzero(unshown.sum(0) > shown.sum(0)).tolist()):
        yield Fault(UNSCANNED_STAVES, 0, len(rounds) - 1, unscanned)
