"""Explains the measures that only one side has, and those that stand in another order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np

from ....collation.path import Matches
from ....notation.tokens.cutting import MOMENT
from ....notation.tokens.grammar import REGULAR_BARLINE
from ..comparison import Seen
from .bars import SURE, Bar, sureness
from .columns import Column
from .faults import EXTRA, MISSING, NOT_SCANNED, REORDERED, REPEATED_PAGE, UNMATCHED, Fault, runs_of
from .likeness import BY_POSITION, alike, overlap
from .staves import Staffing

_LONGEST_SLIP = 3
_BETTER_TOGETHER, _THE_SAME, _LEGIBLE = 0.08, 0.88, 0.75
_FINAL = "barline.final"


@dataclass(eq=False)
class Group:
    """Measures of the file and of the page that hold the same music. Either list may be empty."""

    rows: list[int]
    columns: list[Column]


@dataclass
class Order:
    """`groups` are in the order that the mended score has. `doubtful_pages` were not read well."""

    rounds: Sequence[Sequence[Bar]]
    columns: Sequence[Column]
    staffing: Staffing
    doubtful_pages: frozenset[int]
    groups: list[Group] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    _taken: set[int] = field(default_factory=set)

    def settle(self, matches: Matches) -> None:
        for column, run in groupby(range(len(matches)), key=lambda row: int(matches[row])):
            rows = list(run)
            self.groups += [Group(rows, [self.columns[column]])] if column >= 0 else [Group([row], []) for row in rows]
        self._taken = set(matches[matches >= 0].tolist())
        if not self._taken:
            self.faults.append(Fault(UNMATCHED, 0, len(matches) - 1))
            return
        for _ in range(_LONGEST_SLIP - 1):
            self._join_slips()
        self._explain_rows()
        self._sort()
        self._explain_columns()

    def _fit(self, rows: list[int], columns: list[Column]) -> float:
        """By the staves that both sides have."""
        pairs = [
            (bar, column, staff)
            for row in rows
            for column in columns
            for bar, staff in zip(self.rounds[row], self.staffing.order(self.rounds[row], column), strict=True)
            if staff is not None
        ]
        theirs = dict.fromkeys(column.bars[staff] for _, column, staff in pairs)
        return overlap(list(dict.fromkeys(bar for bar, _, _ in pairs)), list(theirs))

    def _join_slips(self) -> None:
        """Where one side lacks a barline, one of its measures goes with two of the other's."""
        for at, group in [(at, each) for at, each in enumerate(self.groups) if not each.columns]:
            hosts = [each for each in self.groups[max(at - 1, 0) : at + 2] if len(each.columns) == 1 and each.rows]
            gains = {each: self._gain(each, sorted(each.rows + group.rows), each.columns) for each in hosts}
            if gains and gains[host := max(gains, key=gains.__getitem__)] > _BETTER_TOGETHER:
                host.rows, group.rows = sorted(host.rows + group.rows), []
        self.groups = [each for each in self.groups if each.rows]
        holders = {column.number: group for group in self.groups for column in group.columns if len(group.rows) == 1}
        for column in (each for each in self.columns if each.number not in self._taken):
            options = {
                host: sorted([*host.columns, column], key=lambda each: each.number)
                for host in filter(None, (holders.get(column.number - 1), holders.get(column.number + 1)))
            }
            gains = {host: self._gain(host, host.rows, columns) for host, columns in options.items()}
            if gains and gains[host := max(gains, key=gains.__getitem__)] > _BETTER_TOGETHER:
                host.columns = options[host]
                self._taken.add(column.number)

    def _gain(self, host: Group, rows: list[int], columns: list[Column]) -> float:
        """Where the notes do not tell, as with rests, the lengths do."""

        def misfit(rows: list[int], columns: list[Column]) -> float:
            meter = self.rounds[rows[0]][0].meter
            ours, theirs = (
                sum(float(np.median([bar.fill(meter) for bar in bars])) for bars in side)
                for side in ([self.rounds[row] for row in rows], [each.bars for each in columns])
            )
            return min(abs(ours - theirs), 1)

        by_notes = self._fit(rows, columns) - self._fit(host.rows, host.columns)
        apart, together = misfit(host.rows, host.columns), misfit(rows, columns)
        return by_notes + 0.15 * (apart - together) + _BETTER_TOGETHER * (together < 0.01 < apart)

    def _explain_rows(self) -> None:
        runs = [list(run) for _, run in groupby(self.groups, key=lambda group: bool(group.columns))]
        self.groups = []
        for at, run in enumerate(runs):
            before, after = runs[at - 1][-1] if at else None, runs[at + 1][0] if at + 1 < len(runs) else None
            rows = [row for group in run for row in group.rows]
            if run[0].columns:
                self.groups += run
            elif host := next((each for each in (before, after) if each and self._may_rest(each, rows)), None):
                host.rows = sorted(host.rows + rows)
            else:
                beside = before.columns[-1] if before else None, after.columns[0] if after else None
                self.faults.append(self._explained(rows, *beside))
                self.groups += run * (self.faults[-1].kind != EXTRA)

    def _may_rest(self, host: Group, rows: list[int]) -> bool:
        """Whether its measure could be a multi-measure rest that stands for these too."""
        (column, *others), own = host.columns, [bar for row in host.rows + rows for bar in self.rounds[row]]
        return not (others or column.notes or any(bar.notes for bar in own)) and (column.rests or _sure(column)) != 1

    def _explained(self, rows: list[int], before: Column | None, after: Column | None) -> Fault:
        first, last, beside = rows[0], rows[-1], before or after
        assert beside
        unread = self._free_from(before.number + 1, 1) if before else self._free_from(beside.number - 1, -1)
        unread = unread if before and after else self._in_this_movement(unread, beside)
        if any(each.notes for each in unread):
            self._taken.update(each.number for each in unread)
            return Fault(UNMATCHED, first, last)
        source = next((at for at in (first - len(rows), last + 1) if self._are_the_same(rows, at)), None)
        is_short = len(rows) <= _LONGEST_SLIP
        if before and after:
            is_sure = (not before.closes_system or len(rows) == 1) and min(_sure(before), _sure(after)) > SURE
            otherwise = NOT_SCANNED if before.page != after.page else UNMATCHED
        else:
            is_sure = is_short and (_ends_music(before) if before else "time" in beside.bars[0].stated)
            otherwise = NOT_SCANNED
        if (is_sure or source is not None) and beside.page not in self.doubtful_pages:
            return Fault(EXTRA, first, last, ours=source, place=beside.place)
        return Fault(otherwise, first, last)

    def _are_the_same(self, rows: list[int], start: int) -> bool:
        others = self.rounds[start : start + len(rows)] if start >= 0 else []
        fits = [overlap(self.rounds[row], other) for row, other in zip(rows, others, strict=False)]
        return len(others) == len(rows) and float(np.mean(fits)) > _THE_SAME

    def _free_from(self, number: int, step: int) -> list[Column]:
        free = []
        while 0 <= number < len(self.columns) and number not in self._taken:
            free.append(self.columns[number])
            number += step
        return free

    def _in_this_movement(self, free: list[Column], beside: Column) -> list[Column]:
        """Of the measures that lead away from `beside`, those before the music ends or after it begins."""
        for count, pair in enumerate(pairwise([beside, *free])):
            earlier, later = sorted(pair, key=lambda each: each.number)
            barline, states_time = earlier.bars[0].barline, "time" in later.bars[0].stated
            if barline == _FINAL or (later.opens_system and states_time and (not count or _ends_music(earlier))):
                return free[:count]
        return free

    def _sort(self) -> None:
        """Each shortest stretch whose measures are the page's, but not in its order, is one fault."""
        placed = [each for each in self.groups if each.columns]
        ranks = np.argsort(np.argsort([each.columns[0].number for each in placed]))
        ends = np.flatnonzero(np.maximum.accumulate(ranks) == np.arange(len(ranks))) + 1
        for start, stop in (span for span in pairwise([0, *ends.tolist()]) if span[1] - span[0] > 1):
            first, last = self.groups.index(placed[start]), self.groups.index(placed[stop - 1]) + 1
            places, number = {}, 0
            for group in self.groups[first:last]:
                places[group] = number = group.columns[0].number if group.columns else number
            self.groups[first:last] = moved = sorted(places, key=places.__getitem__)
            runs = tuple(runs_of([row for group in moved for row in group.rows]))
            span = placed[start].rows[0], placed[stop - 1].rows[-1]
            self.faults.append(Fault(REORDERED, *span, theirs=runs, place=moved[0].columns[0].place))

    def _explain_columns(self) -> None:
        groups: list[Group] = []
        for group in self.groups:
            if group.columns and group is self.groups[0]:
                free = self._without_repeated_pages(self._free_from(group.columns[0].number - 1, -1)[::-1], group)
                groups += self._missing(self._in_this_movement(free[::-1], group.columns[0])[::-1], group, True)
            groups.append(group)
            if group.columns:
                free = self._free_from(group.columns[-1].number + 1, 1)
                is_last = free and free[-1].number == len(self.columns) - 1
                free = self._without_repeated_pages(free, group)
                if is_last:
                    is_over = self.rounds[group.rows[-1]][0].barline == _FINAL and _ends_music(group.columns[-1])
                    free = [] if is_over else self._in_this_movement(free, group.columns[-1])
                groups += self._missing(free, group, False)
        self.groups = groups

    def _without_repeated_pages(self, free: list[Column], beside: Group) -> list[Column]:
        for page, on_page in groupby(list(free), key=lambda each: each.page):
            own = list(on_page)
            if twin := self._twin_of(page, own):
                self.faults.append(Fault(REPEATED_PAGE, beside.rows[0], beside.rows[-1], theirs=(twin, page)))
                free = [each for each in free if each not in own]
        return free

    def _missing(self, free: list[Column], beside: Group, is_before: bool) -> Iterator[Group]:
        if not free or not _are_legible(free) or {each.page for each in free} <= self.doubtful_pages:
            return
        meter = self.rounds[beside.rows[0]][0].meter
        if len(free) == 1 and not free[0].notes and max(bar.fill(meter) for bar in free[0].bars) < 1:
            return
        row, count = beside.rows[0 if is_before else -1], sum(max(each.rests, 1) for each in free)
        self.faults.append(Fault(MISSING, row, row, (), is_before, count, place=free[0].place))
        yield from (Group([], [each]) for each in free)

    def _twin_of(self, page: int, own: list[Column]) -> int | None:
        """Another page that shows just what this one does."""
        pages: dict[int, list[Column]] = {
            number: list(each) for number, each in groupby(self.columns, key=lambda each: each.page)
        }
        for number, others in pages.items() if len(own) == len(pages[page]) else ():
            if number != page and len(others) == len(own) and any(each.number in self._taken for each in others):
                matrix = alike([each.bars for each in own], [each.bars for each in others], [BY_POSITION])
                if matrix.diagonal().mean() > _THE_SAME:
                    return number
        return None


def _ends_music(column: Column) -> bool:
    return column.closes_system and column.bars[0].barline != REGULAR_BARLINE


def _are_legible(columns: list[Column]) -> bool:
    """A short measure is not given up for one doubtful accidental, if all its notes and rests are sure."""
    timed = [item.text for each in columns for bar in each.bars for cell in bar.cells for item in cell.sounding]
    are_sure = all(isinstance(each, Seen) and each.symbol.probability > SURE for each in timed)
    return are_sure or bool(np.mean(list(map(_sure, columns))) >= _LEGIBLE)


def _sure(column: Column) -> float:
    """1 if all its moments are surely read, and else their mean probability."""
    values = [sureness(cell) for bar in column.bars for cell in bar.cells if cell.kind == MOMENT]
    return 1.0 if min(values) > SURE else float(np.mean(values))
