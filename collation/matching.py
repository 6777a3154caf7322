"""Gives each of a score's measures its counterpart in a reading, and groups those that do not go one to one."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from statistics import fmean, median

import numpy as np

from ..notation.editing.plan import Plan
from ..notation.tokens.grammar import REGULAR_BARLINE
from .likeness import BY_POSITION, Matrix, Measures, likeness, measure_likeness, overlap
from .notices import Notice, PageOrder, RepeatedPage
from .path import Matches, matched, page_order
from .readings import Column, Reading
from .staffing import Staffing, staffing_of

LONGEST_SLIP = 3  # measures. A longer gap is music that the other side lacks, and no lost or false barline
PLAIN_BARLINE = REGULAR_BARLINE.removeprefix("barline.")
_BETTER_TOGETHER = 0.08  # the overlap that measures must gain, to be taken as one
_WEIGHT_OF_LENGTHS = 0.15  # beside that overlap
_EXACT = 0.01  # of a measure: lengths this close are the same
_SAME_MEASURE, _SAME_PAGE = 0.75, 0.7  # a likeness, and the share of a page's measures that have it with another's
_UNRELATED = 0.3  # the likeness of two measures that have only their key in common
# The mean overlap that the matched staves must have, and the share of the smaller side's notes that that makes.
_OVERLAP_OF_ONE_PIECE, _SHARE_OF_ONE_PIECE = 0.42, 0.22


@dataclass(eq=False)
class Group:
    """Measures of the score, by index, and of the reading that hold the same music. Either list may be empty."""

    rows: list[int]
    columns: list[Column]


@dataclass
class Matching:
    """`groups` hold every measure of both sides, in the reading's order. There are none if it is another piece."""

    file: Measures
    groups: list[Group]
    staffing: Staffing
    notices: list[Notice] = field(default_factory=list)

    def fit(self, rows: Sequence[int], columns: Sequence[Column]) -> float:
        """The overlap of the staves that both sides have."""
        homes = self.staffing.of(columns[0])
        own = [self.file[row][home] for row in rows for home in homes.values()]
        return overlap(own, [column.outlines[staff] for column in columns for staff in self.staffing.of(column)])

    def fill(self, row: int) -> float:
        return median([staff.fill for staff in self.file[row] if staff.notes] or [max(s.fill for s in self.file[row])])


def fill_of(column: Column) -> float:
    return median([staff.fill for staff in column.outlines if staff.notes] or [column.outlines[0].fill])


def match(file: Measures, reading: Reading) -> Matching:
    if reading.plan:
        return _as_planned(file, reading.columns, reading.plan)
    columns, notices = reading.columns, list[Notice]()
    if not columns:
        return Matching(file, [], Staffing(len(file[0])))
    alike = measure_likeness(file, [[column.outlines[staff] for staff in column.shown] for column in columns])
    notes = [sum(staff.notes for staff in staves) for staves in file]
    matches = matched(alike, notes, columns)
    repeated = _repeated_pages(columns, matches)
    pages = [page for page in page_order(matches, columns) if page not in repeated]
    if repeated or pages != sorted(pages):
        notices += [RepeatedPage(page, twin) for page, twin in repeated.items()]
        kept = _in_order_of_pages(columns, pages, repeated)
        columns, alike = [columns[index] for index in kept], alike[:, kept]
        matches = matched(alike, notes, columns)
        if (pages := page_order(matches, columns)) != sorted(pages):
            notices.append(PageOrder(tuple(pages)))
    pairs = [(row, columns[index]) for row, index in enumerate(matches.tolist()) if index >= 0]
    matching = Matching(file, [], staffing_of(file, pairs), notices)
    if _is_one_piece(matching, pairs, columns):
        matching.groups = _groups(matches, columns)
        for _ in range(LONGEST_SLIP - 1):
            _join_slips(matching)
        _pair_across_gaps(matching, alike, {column: index for index, column in enumerate(columns)})
    return matching


def _as_planned(file: Measures, columns: Sequence[Column], plan: Plan) -> Matching:
    groups = [Group(list(step.old), [columns[index] for index in step.new]) for step in plan.steps]
    homes = {staff: home for staff, home in enumerate(plan.staves) if home is not None}
    if len(plan.staves) < len(file[0]):  # the corrector has joined parts, and the notes show which
        pairs = [(group.rows[0], group.columns[0]) for group in groups if group.rows and group.columns]
        return Matching(file, groups, staffing_of(file, pairs))
    return Matching(file, groups, Staffing(len(file[0]), columns[0].parts, {columns[0].parts: homes}))


def _repeated_pages(columns: Sequence[Column], matches: Matches) -> dict[int, int]:
    """Each page that shows what another does, with that other, unless the score has the music twice too."""
    pages = {page: list(own) for page, own in groupby(range(len(columns)), key=lambda index: columns[index].page)}
    is_used = np.isin(np.arange(len(columns)), matches)
    share_used = {page: is_used[own].mean() for page, own in pages.items()}
    unused = [page for page in pages if share_used[page] < _SAME_PAGE]
    if len(pages) < 2 or not unused:
        return {}
    outlines = [column.outlines for column in columns]
    alike, repeated = likeness(outlines, outlines, [BY_POSITION]) > _SAME_MEASURE, dict[int, int]()
    for page in sorted(unused, key=lambda page: (share_used[page], -page)):
        for other in (other for other in pages if other != page and other not in repeated):
            is_same = alike[np.ix_(pages[page], pages[other])]
            used_on_both = _count_in_step(is_same & np.outer(is_used[pages[page]], is_used[pages[other]]))
            if _count_in_step(is_same) > _SAME_PAGE * max(is_same.shape) and used_on_both <= LONGEST_SLIP:
                repeated[page] = other
                break
    return dict(sorted(repeated.items()))


def _count_in_step(is_same: np.ndarray) -> int:
    """Of one page's measures, those that the other has at about the same place."""
    rows, columns = np.nonzero(is_same)
    return len(set(rows[np.abs(rows - columns) <= LONGEST_SLIP].tolist()))


def _in_order_of_pages(columns: Sequence[Column], pages: list[int], left_out: dict[int, int]) -> list[int]:
    """The indices of the columns. A page that holds none of the score's music stays behind the one before it."""
    ranks, rank = [], -1
    for column in columns:
        rank = pages.index(column.page) if column.page in pages else rank
        ranks.append(rank)
    return sorted((at for at, column in enumerate(columns) if column.page not in left_out), key=ranks.__getitem__)


def _is_one_piece(matching: Matching, pairs: Sequence[tuple[int, Column]], columns: Sequence[Column]) -> bool:
    """Either side may hold more music than the other."""
    placed = agreeing = 0.0
    for row, column in pairs:
        for staff, home in matching.staffing.of(column).items():
            notes = min(column.outlines[staff].notes, matching.file[row][home].notes)
            placed += notes
            agreeing += notes * overlap([column.outlines[staff]], [matching.file[row][home]])
    fewer = min(sum(staff.notes for staves in matching.file for staff in staves), sum(each.notes for each in columns))
    return agreeing > max(_OVERLAP_OF_ONE_PIECE * placed, _SHARE_OF_ONE_PIECE * fewer)


def _groups(matches: Matches, columns: Sequence[Column]) -> list[Group]:
    """A measure with no counterpart stays behind the one that the score has before it."""
    ranked, rank = [], -1
    for index, run in groupby(range(len(matches)), key=lambda row: int(matches[row])):
        rows = list(run)
        if index >= 0:
            rank = index
            ranked.append(((rank, 0), Group(rows, [columns[index]])))
        else:
            ranked += [((rank, 1), Group([row], [])) for row in rows]
    used = set(matches.tolist())
    ranked += [((index, 0), Group([], [column])) for index, column in enumerate(columns) if index not in used]
    return [group for _, group in sorted(ranked, key=lambda entry: entry[0])]


def _join_slips(matching: Matching) -> None:
    """Where one side lacks a barline, one of its measures goes with two of the other's."""
    groups = matching.groups
    for index, lone in enumerate(groups):
        if bool(lone.rows) == bool(lone.columns):
            continue
        options = []
        for step in (-1, 1):
            host = _neighbour(groups, index, step)
            if host is None:
                continue
            rows = sorted(host.rows + lone.rows)
            columns = lone.columns + host.columns if step > 0 else host.columns + lone.columns
            if min(len(rows), len(columns)) == 1 and rows[-1] - rows[0] == len(rows) - 1:
                options.append((_gain(matching, host, rows, columns), host, rows, columns))
        gain, host, rows, columns = max(options, key=lambda option: option[0], default=(0, lone, [], []))
        if gain > _BETTER_TOGETHER:
            host.rows, host.columns, lone.rows, lone.columns = rows, columns, [], []
    matching.groups = [group for group in groups if group.rows or group.columns]


def _neighbour(groups: Sequence[Group], index: int, step: int) -> Group | None:
    """The matched group next to a lone one, past those that are lone on the other side."""
    has_rows = bool(groups[index].rows)
    nearby = (groups[at] for at in range(index + step, len(groups) if step > 0 else -1, step))
    for other in nearby:
        if other.rows and other.columns:
            return other
        if other.rows if has_rows else other.columns:
            return None
    return None


def _gain(matching: Matching, host: Group, rows: list[int], columns: list[Column]) -> float:
    """Where the notes do not tell, as with rests, the lengths do. A multi-measure rest takes any silent measures."""
    if any(column.rests > 1 for column in columns):
        return float(len(columns) == 1 and not any(staff.notes for row in rows for staff in matching.file[row]))

    def misfit(rows: list[int], columns: list[Column]) -> float:
        return min(abs(sum(map(matching.fill, rows)) - sum(map(fill_of, columns))), 1)

    by_notes = matching.fit(rows, columns) - matching.fit(host.rows, host.columns)
    apart, together = misfit(host.rows, host.columns), misfit(rows, columns)
    gain = by_notes + _WEIGHT_OF_LENGTHS * (apart - together)
    return gain + _BETTER_TOGETHER if together < _EXACT < apart else gain


def _pair_across_gaps(matching: Matching, alike: Matrix, index_of: dict[Column, int]) -> None:
    """Between two matched measures, those that are badly read on either side are still each other's."""
    runs = [list(run) for _, run in groupby(matching.groups, key=lambda group: bool(group.rows and group.columns))]
    matching.groups = []
    for position, run in enumerate(runs):
        rows = [row for group in run for row in group.rows]
        columns = [column for group in run for column in group.columns]
        is_inside = 0 < position < len(runs) - 1
        if rows and columns and not (run[0].rows and run[0].columns):
            block = alike[np.ix_(rows, [index_of[column] for column in columns])]
            pairs = _monotone_pairs(block)
            is_broken = fmean(abs(matching.fill(row) - 1) > _EXACT or not _notes(matching, row) for row in rows) > 0.5
            is_short = len(rows) + len(columns) <= 2 * LONGEST_SLIP + 1
            is_alike = fmean(block[pair] for pair in pairs) > _UNRELATED
            is_even = abs(len(rows) - len(columns)) <= LONGEST_SLIP
            if (is_inside and (is_short or is_broken)) or (is_alike and is_even):
                run = _interleaved(rows, columns, pairs)
        matching.groups += run


def _notes(matching: Matching, row: int) -> int:
    return sum(staff.notes for staff in matching.file[row])


def _monotone_pairs(alike: Matrix) -> list[tuple[int, int]]:
    """A counterpart for every measure of the shorter side, in order."""
    if len(alike) > alike.shape[1]:
        return [(row, column) for column, row in _monotone_pairs(alike.T)]
    slack = alike.shape[1] - len(alike)
    totals = np.zeros((len(alike) + 1, slack + 1))
    for row in range(len(alike)):
        totals[row + 1] = np.maximum.accumulate(totals[row]) + alike[row, row : row + slack + 1]
    pairs = []
    for row in reversed(range(len(alike))):
        slack = int(totals[row + 1, : slack + 1].argmax())
        pairs.append((row, row + slack))
    return pairs[::-1]


def _interleaved(rows: list[int], columns: list[Column], pairs: list[tuple[int, int]]) -> list[Group]:
    groups = []
    for (last_row, last_column), (row, column) in pairwise([(-1, -1), *pairs, (len(rows), len(columns))]):
        groups += [Group([each], []) for each in rows[last_row + 1 : row]]
        groups += [Group([], [each]) for each in columns[last_column + 1 : column]]
        if row < len(rows):
            groups.append(Group([rows[row]], [columns[column]]))
    return groups
