"""Lays the matched measures out staff by staff, with the file's measures, barlines and staves mended."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np

from ....notation.differences.cells import Cell
from ....notation.differences.pairing import paired
from ....notation.tokens.cutting import MOMENT
from ....notation.tokens.grammar import REGULAR_BARLINE
from ....scans.printed import MEASURE_REST
from .bars import Bar
from .columns import Column
from .faults import EMPTY_STAFF, EXTRA_BARLINE, LOST_BARLINE, Fault
from .order import Group, Order

_OPENING = ("barline.repeat-start", "barline.repeat-both")


@dataclass(eq=False)
class Pair:
    """One staff's measure of the mended score, and the page's if it has one.

    A measure that the file lacks is the page's on both sides. If `is_transposed`, `theirs` is not as it is printed.
    """

    ours: Bar
    theirs: Bar | None
    is_transposed: bool = False


Row = list[Pair]


def rows_of(order: Order) -> tuple[list[Row], list[Fault]]:
    rows: list[Row] = []
    faults: list[Fault] = []
    for group in order.groups:
        own, found = _rows(order, group)
        rows += own
        faults += found
    _move_opening_repeats(rows)
    return rows, faults + list(_fill_empty_staves(rows))


def _move_opening_repeats(rows: list[Row]) -> None:
    """One is spelled in the barline before its measure. Where another measure now follows, the page decides."""
    for row, following in pairwise(rows):
        home, coming = (next((pair.ours.home[0] for pair in own if pair.ours.home), None) for own in (row, following))
        for pair in row if home is not None and coming not in (home, home + 1) else ():
            if pair.theirs and (pair.ours.barline in _OPENING) != (pair.theirs.barline in _OPENING):
                barline = Cell("barline", [str(pair.theirs.barline)])
                music = [cell for cell in pair.ours.cells if cell.kind != "barline"]
                pair.ours = replace(pair.ours, cells=[*music, barline])


def lanes_of(rows: Sequence[Row]) -> list[list[Pair]]:
    """By staff."""
    return [[row[at] for row in rows if at < len(row)] for at in range(max(map(len, rows), default=0))]


def _resting(like: Bar | None = None, barline: str = REGULAR_BARLINE) -> Bar:
    cells = [Cell(MOMENT, [MEASURE_REST]), Cell("barline", [str(barline)])]
    return replace(like, cells=cells, stated={}) if like else Bar(cells, None, None, None)


def _sides(order: Order, row: int | None, column: Column | None) -> tuple[list[Bar | None], list[Bar | None]]:
    """The file's and the page's measure on each staff of the mended score."""
    staffing, bars = order.staffing, order.rounds[row] if row is not None else []
    if column is None:
        home = staffing.home(bars)
        return [None if at is None else bars[at] for at in home], [None] * len(home)
    places = staffing.order(bars, column) if bars else staffing.nearest_order(column)
    if staffing.width == len(column.bars):
        ours = [bars[places.index(at)] if bars and at in places else None for at in range(len(column.bars))]
        return ours, list(column.bars)
    theirs = [None if at is None else column.bars[at] for at in places]
    home = staffing.home(bars or order.rounds[0])
    return [bars[at] if bars and at is not None else None for at in home], [
        None if at is None or at >= len(theirs) else theirs[at] for at in home
    ]


def _rows(order: Order, group: Group) -> tuple[list[Row], list[Fault]]:
    first_row, first_column = next(iter(group.rows), None), next(iter(group.columns), None)
    ours = [_sides(order, row, first_column)[0] for row in group.rows]
    theirs = [_sides(order, first_row, column)[1] for column in group.columns]
    faults = []
    if first_column and (first_column.rests > 1 or (len(ours) > 1 and not first_column.notes)) and len(theirs) == 1:
        theirs = _long_rest(theirs[0], len(ours) or first_column.rests)
    elif first_column and len(ours) * len(theirs) > 1:
        is_lost = len(theirs) > 1
        whole, parts = (ours[0], theirs) if is_lost else (theirs[0], ours)
        if _page_is_right(whole, parts, is_lost, order.rounds[group.rows[0]][0].meter):
            kind = LOST_BARLINE if is_lost else EXTRA_BARLINE
            faults.append(Fault(kind, group.rows[0], group.rows[-1], theirs=len(theirs), place=first_column.place))
            ours = _divided(whole, parts) if is_lost else [_joined(parts)]
        else:
            theirs = [_joined(parts)] if is_lost else _divided(whole, parts)
    ours, theirs = (side or [[None] * len(each) for each in ours or theirs] for side in (ours, theirs))
    return [
        [Pair(bar or _filled(seen, own), seen) for bar, seen in zip(own, other, strict=False)]
        for own, other in zip(ours, theirs, strict=True)
    ], faults


Staves = list[Bar | None]


def _filled(seen: Bar | None, beside: Staves) -> Bar:
    """A measure that the file lacks. It has the barline of the file's other staves, if there are any."""
    bar, other = seen or _resting(), next(filter(None, beside), None)
    return replace(bar, cells=[*bar.cells[:-1], Cell("barline", [str((other or bar).barline)])])


def _long_rest(printed: Staves, count: int) -> list[Staves]:
    if count == 1:
        return [printed]
    first = [bar and replace(bar, cells=[*bar.signs, *_resting().cells]) for bar in printed]
    inner = [[bar and _resting(bar) for bar in printed] for _ in range(count - 2)]
    return [first, *inner, [bar and _resting(bar, bar.barline) for bar in printed]]


def _page_is_right(whole: Staves, parts: list[Staves], is_lost: bool, meter: str | None) -> bool:
    """The side whose measures are full is. A measure that a repeat sign divides may be written either way."""

    def fill(staves: Staves) -> float:
        return float(np.median([bar.fill(meter) for bar in staves if bar] or [0]))

    if any(bar and bar.barline != REGULAR_BARLINE for staves in parts[:-1] for bar in staves) and fill(whole) < 1.3:
        return False
    if is_lost:
        return fill(whole) > 1.4 and min(map(fill, parts)) > 0.6
    return 0.7 < fill(whole) < 1.2 and (abs(fill(whole) - 1) < 0.01 or min(map(fill, parts)) < 0.99)


def _music(bar: Bar, clef: str | None) -> list[Cell]:
    """Without its barline, or a clef that is in force already."""
    return [
        cell for cell in bar.cells if cell.kind != "barline" and (cell.kind, cell.texts) != ("clef", [f"clef.{clef}"])
    ]


def _joined(parts: list[Staves]) -> Staves:
    joined: Staves = []
    for staff in zip(*parts, strict=False):
        bars = [bar for bar in staff if bar]
        cells = [cell for at, bar in enumerate(bars) for cell in _music(bar, bars[at - 1].last_clef if at else None)]
        if bars and not any(bar.notes for bar in bars) and bars[0].fill(bars[0].meter) >= 1:
            cells = _music(bars[0], None)
        joined.append(replace(bars[0], cells=[*cells, bars[-1].cells[-1]]) if bars else None)
    return joined


def _divided(whole: Staves, parts: list[Staves]) -> list[Staves]:
    staves = [_cut(bar, [each[at] if at < len(each) else None for each in parts]) for at, bar in enumerate(whole)]
    return list(map(list, zip(*staves, strict=True)))


def _cut(whole: Bar | None, parts: Staves) -> Staves:
    if not whole:
        return [None] * len(parts)
    part_of = {cell: at for at, bar in enumerate(parts) if bar for cell in bar.body if cell.kind != "barline"}
    pieces: list[list[Cell]] = [list(whole.signs), *([] for _ in parts[1:])]
    at = 0
    for own, other in paired([cell for cell in whole.body if cell.kind != "barline"], list(part_of)):
        at = part_of[other] if other else at
        pieces[at] += [own] if own else []
    bars: list[Bar] = []
    for cells, like in zip(pieces, parts, strict=True):
        cells += [] if any(cell.kind == MOMENT for cell in cells) else _resting().cells[:1]
        is_last = len(bars) == len(parts) - 1
        cells.append(whole.cells[-1] if is_last else Cell("barline", [str(like.barline) if like else REGULAR_BARLINE]))
        bar = replace(whole, cells=cells, stated={} if bars else whole.stated)
        bar.clef = next(
            (cell.value for cell in bar.signs if cell.kind == "clef"), bars[-1].last_clef if bars else bar.clef
        )
        bars.append(bar)
    return list(bars)


def _fill_empty_staves(rows: list[Row]) -> Iterator[Fault]:
    """Notes that are only on another of the row's staves are left to the comparison of symbols."""

    def is_empty(row: Row, at: int) -> bool:
        if at >= len(row) or not row[at].ours.home or row[at].ours.notes or not (seen := row[at].theirs):
            return False
        lacking = sum(each.theirs.notes - each.ours.notes for each in row if each.theirs)
        return lacking > 0.6 * seen.notes > 0

    for at in range(max(map(len, rows), default=0)):
        for is_lost, group in groupby(rows, key=lambda row: is_empty(row, at)):
            run = [row[at] for row in group] if is_lost else []
            homes = [each.ours.home for each in run if each.ours.home]
            if len(run) > 1 and run[0].theirs:
                yield Fault(EMPTY_STAFF, homes[0][0], homes[-1][0], (homes[0][1],), place=run[0].theirs.place)
                for pair in run:
                    pair.ours = replace(pair.theirs or pair.ours)
