"""The changes of whole measures that a matching calls for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from statistics import fmean

import numpy as np

from ..notation.changes import change as kinds
from ..notation.changes.change import Change
from ..notation.changes.draft import Draft
from ..notation.changes.edits import (
    AddMeasures,
    DivideMeasure,
    Edit,
    JoinMeasures,
    MoveMeasures,
    RemoveMeasures,
    SetRestCount,
)
from ..notation.changes.inheriting import lost_with
from ..notation.changes.places import MeasureKey
from ..notation.tokens.spelling import barline_name
from .differences import Difference
from .likeness import overlap
from .matching import LONGEST_SLIP, PLAIN_BARLINE, Group, Matching, fill_of
from .notices import NotScanned
from .readings import Column, Reading

_THE_SAME = 0.88  # the overlap of a measure with its copy
_FIRST_ADDED = 100  # measures that are put in count on from here, after any that a division makes


@dataclass
class Structure:
    """`placed` has the column of each measure that has one as the score stands."""

    draft: Draft
    reading: Reading
    matching: Matching
    placed: dict[MeasureKey, Column] = field(default_factory=dict)
    differences: list[Difference] = field(default_factory=list)

    def propose(self, kind: str, row: int, edits: list[Edit], column: Column, **facts: float) -> Difference:
        is_legible = not (self.reading.scan and self.reading.scan.page(column.page).warnings)
        facts = {"sureness": column.sureness, "is_legible": is_legible} | facts
        change = Change(kind, MeasureKey(row), None, edits)
        self.differences.append(Difference(change, self.reading, column, facts=facts))
        return self.differences[-1]


def compare_structure(draft: Draft, reading: Reading, matching: Matching) -> Structure:
    """The draft has no change yet, so a measure's index is its key."""
    structure = Structure(draft, reading, matching)
    runs = [list(run) for _, run in groupby(matching.groups, key=lambda group: bool(group.rows and group.columns))]
    for position, run in enumerate(runs):
        if run[0].rows and run[0].columns:
            for group in run:
                _compare_group(structure, group)
        else:
            before = runs[position - 1][-1] if position else None
            _explain_gap(structure, run, before, runs[position + 1][0] if position + 1 < len(runs) else None)
    _find_moves(structure)
    return structure


def _keys(rows: Sequence[int]) -> tuple[MeasureKey, ...]:
    return tuple(map(MeasureKey, rows))


def _compare_group(structure: Structure, group: Group) -> None:
    rows, columns, matching = group.rows, group.columns, structure.matching
    if len(columns) == 1 and (len(rows) == 1 or columns[0].rests > 1):
        structure.placed |= dict.fromkeys(_keys(rows), columns[0])
        if len(rows) != columns[0].rests:
            _count_rests(structure, rows, columns[0])
        return
    top = structure.draft.staves[0].bars
    file_fills, read_fills = list(map(matching.fill, rows)), list(map(fill_of, columns))
    inner = [column.barline for column in columns[:-1]] + [barline_name(top[row], top[row + 1]) for row in rows[:-1]]
    facts = {
        "file_misfit": fmean(abs(fill - 1) for fill in file_fills),
        "read_misfit": fmean(abs(fill - 1) for fill in read_fills),
        "is_at_a_repeat": any(barline != PLAIN_BARLINE for barline in inner),
    }
    if len(rows) == 1:
        keys = tuple(MeasureKey(rows[0], added) for added in range(len(columns)))
        edit = DivideMeasure(keys, tuple(column.length for column in columns[:-1]))
        difference = structure.propose(kinds.DIVIDED, rows[0], [edit], columns[0], **facts)
        difference.placing = dict(zip(keys, columns, strict=True))
    else:
        lengths = tuple(_length_of(structure.draft, row) for row in rows[:-1])
        difference = structure.propose(kinds.JOINED, rows[0], [JoinMeasures(_keys(rows), lengths)], columns[0], **facts)
        difference.placing = {MeasureKey(rows[0]): columns[0]}


def _length_of(draft: Draft, row: int) -> int:
    notes = [note for staff in draft.staves for note in staff.bars[row].notes if not note.fills_measure]
    return round(max((note.onset + note.duration for note in notes), default=0))


def _count_rests(structure: Structure, rows: list[int], column: Column) -> None:
    """Measures come or go after the first, which has the signs, and before the last, which has the barline."""
    count, lacking = SetRestCount(MeasureKey(rows[0]), column.rests), column.rests - len(rows)
    if lacking > 0:
        keys = tuple(MeasureKey(rows[0], _FIRST_ADDED + index) for index in range(lacking))
        edits: list[Edit] = [AddMeasures(keys, (column.length,) * lacking), count]
        structure.propose(kinds.ADDED, rows[0], edits, column, is_count=True).placing = dict.fromkeys(keys, column)
    else:
        edits = [RemoveMeasures(_keys(rows[1 : 1 - lacking])), count]
        structure.propose(kinds.REMOVED, rows[1], edits, column, is_count=True)


def _explain_gap(structure: Structure, run: list[Group], before: Group | None, after: Group | None) -> None:
    """If both sides have measures there, and those were not paired, nothing can be said of them."""
    rows, columns = [row for group in run for row in group.rows], [one for group in run for one in group.columns]
    if not structure.reading.plan:
        columns = _in_this_piece(structure, columns, before, after)
    if rows and any(column.notes for column in columns) and not structure.reading.plan:
        return
    for _, numbered in groupby(enumerate(rows), key=lambda entry: entry[1] - entry[0]):
        _explain_rows(structure, [row for _, row in numbered], before, after)
    if columns and (structure.reading.plan or not rows):
        _explain_columns(structure, columns, before, after)


def _in_this_piece(structure: Structure, free: list[Column], before: Group | None, after: Group | None) -> list[Column]:
    """Beyond either end of the score, the measures as far as the reading's own music begins or ends."""
    if before and after:
        return free
    if before:
        last = structure.draft.staves[0].bars[before.rows[-1]]
        if barline_name(last, None) == "final" and _ends_music(before.columns[-1]):
            return []
    outwards = [before.columns[-1], *free] if before else [*(after.columns[:1] if after else []), *reversed(free)]
    for count, pair in enumerate(pairwise(outwards)):
        earlier, later = pair if before else pair[::-1]
        starts_anew = later.opens_system and later.states_meter and (not count or _ends_music(earlier))
        if earlier.barline == "final" or earlier.parts != later.parts or starts_anew:
            return free[:count] if before else free[len(free) - count :]
    return free


def _ends_music(column: Column) -> bool:
    return column.closes_system and column.barline != PLAIN_BARLINE


def _explain_rows(structure: Structure, rows: list[int], before: Group | None, after: Group | None) -> None:
    """Measures that the reading lacks are extra, or else the reading does not show them."""
    file, draft = structure.matching.file, structure.draft
    beside = [*(before.columns[-1:] if before else []), *(after.columns[:1] if after else [])]
    twin = next((start for start in (rows[0] - len(rows), rows[-1] + 1) if _repeats(structure, rows, start)), None)
    is_silent = not any(staff.notes for row in rows for staff in file[row])
    if before and after:
        # A reader may lose a whole system, but only a single part has systems of nothing but rests.
        is_lost_system = beside[0].closes_system and len(rows) > (LONGEST_SLIP if is_silent else 1)
        is_bounded = not is_lost_system or (is_silent and len(file[0]) > 1)
    else:
        is_bounded = len(rows) <= LONGEST_SLIP and (_ends_music(beside[0]) if before else beside[0].states_meter)
    if is_bounded or twin is not None or structure.reading.plan:
        lost: list[str] = []
        placing = {}
        if twin is not None and _syllables(draft, rows) > _syllables(draft, range(twin, twin + len(rows))):
            kept, rows, twin = rows, list(range(twin, twin + len(rows))), rows[0]
            pairs = zip(_keys(kept), _keys(rows), strict=True)
            placing = {new: column for new, old in pairs if (column := _column_of(structure, old.origin))}
        for part in draft.parts:
            copies = [] if twin is None else range(twin, twin + len(rows))
            gone, twins = ([draft.measure(part, key) for key in _keys(own)] for own in (rows, copies))
            lost += lost_with(gone, twins)
        edit = RemoveMeasures(_keys(rows), None if twin is None else MeasureKey(twin), tuple(dict.fromkeys(lost)))
        facts: dict[str, float] = {"is_twin": twin is not None, "is_silent": is_silent, "count": len(rows)}
        facts["file_misfit"] = fmean(abs(structure.matching.fill(row) - 1) for row in rows)
        facts["read_misfit"] = max(abs(fill_of(column) - 1) for column in beside)
        facts["sureness"] = min(column.sureness for column in beside)
        structure.propose(kinds.REMOVED, rows[0], [edit], beside[0], **facts).placing = placing
    elif len(beside) == 1 or beside[0].page != beside[1].page:
        structure.matching.notices.append(NotScanned(tuple(rows)))


def _syllables(draft: Draft, rows: Sequence[int]) -> int:
    """Of two copies, the one with more of them stays."""
    return sum(len(draft.measure(part, key).findall("note/lyric")) for part in draft.parts for key in _keys(rows))


def _column_of(structure: Structure, row: int) -> Column | None:
    return next((group.columns[0] for group in structure.matching.groups if row in group.rows and group.columns), None)


def _repeats(structure: Structure, rows: list[int], start: int) -> bool:
    file = structure.matching.file
    if start < 0 or start + len(rows) > len(file):
        return False
    return fmean(overlap(file[row], file[start + offset]) for offset, row in enumerate(rows)) > _THE_SAME


def _explain_columns(structure: Structure, columns: list[Column], before: Group | None, after: Group | None) -> None:
    """Measures that the score lacks."""
    row = before.rows[-1] if before else -1
    each_once = [column for column in columns for _ in range(column.rests)]
    keys = tuple(MeasureKey(row, _FIRST_ADDED + index) for index in range(len(each_once)))
    facts = {
        "sureness": fmean(column.sureness for column in columns),
        "read_misfit": fmean(bool(column.printed and column.printed.faults) for column in columns),
        "is_silent": not any(column.notes for column in columns),
        "is_inside": bool(before and after),
        "count": len(keys),
    }
    edit = AddMeasures(keys, tuple(column.length for column in each_once))
    difference = structure.propose(kinds.ADDED, row, [edit], columns[0], **facts)
    difference.placing = dict(zip(keys, each_once, strict=True))


def _find_moves(structure: Structure) -> None:
    """Each shortest stretch whose measures are the reading's, but not in its order, is one change."""
    groups = [group for group in structure.matching.groups if group.rows]
    order = [row for group in groups for row in group.rows]
    group_of = {row: group for group in groups for row in group.rows}
    for start, stop in _shuffled_stretches(order):
        matched = [group_of[row] for row in order[start:stop] if group_of[row].columns]
        if [group.rows for group in matched] != sorted(group.rows for group in matched):
            fit = fmean(structure.matching.fit(group.rows, group.columns) for group in matched)
            edit = MoveMeasures(_keys(order[start:stop]))
            structure.propose(kinds.MOVED, start, [edit], matched[0].columns[0], fit=fit)


def _shuffled_stretches(order: Sequence[int]) -> Iterator[tuple[int, int]]:
    ends = np.flatnonzero(np.maximum.accumulate(order or [0]) == np.arange(len(order) or 1)) + 1
    return (span for span in pairwise([0, *ends.tolist()]) if span[1] - span[0] > 1)
